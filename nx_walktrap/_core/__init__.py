"""From edges to merges. Nothing here imports a graph library. Start reading at `plain`."""
