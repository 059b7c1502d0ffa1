"""From one validated graph to its merges. Nothing here imports a graph library."""
