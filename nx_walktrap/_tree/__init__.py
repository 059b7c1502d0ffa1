"""The Dendrogram, and what is done with one."""
