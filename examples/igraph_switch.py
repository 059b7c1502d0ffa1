"""An igraph script, switched over in either of two ways."""

import igraph

from nx_walktrap import cluster_walktrap_py, patch_igraph


def analyse(graph):
    """The script as it was."""
    return graph.community_walktrap(steps=4).as_clustering()


graph = igraph.Graph.Famous("Zachary")
before = analyse(graph)

direct = cluster_walktrap_py(graph, steps=4).as_clustering()  # Change the call,
patch_igraph()  # or add this line and change nothing.
patched = analyse(graph)

print(patched)
print("the same as igraph's:", before.membership == direct.membership == patched.membership)
