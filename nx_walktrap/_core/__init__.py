"""From edges to merges. Nothing here imports a graph library. Start reading at `plain`."""

import os

__path__.append(os.path.join(os.path.dirname(__path__[0]), "_former", "core"))
