"""From points to their nearest neighbours, and from those to a graph."""
