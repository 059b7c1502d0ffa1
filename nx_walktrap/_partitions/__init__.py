"""What is done with a partition of a graph. Nothing here knows a tree."""
