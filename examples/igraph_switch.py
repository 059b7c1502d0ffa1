"""
Switching an igraph script
==========================

One line moves a script from igraph's Walktrap to this one, with the same answer. This needs the
extras ``igraph`` and ``plot``.
"""

# %%
# Here is the script as it was.
import igraph
import matplotlib.pyplot as plt

from nx_walktrap import cluster_walktrap_py, patch_igraph, walktrap_communities


def analyse(graph):
    return graph.community_walktrap(steps=4).as_clustering()


graph = igraph.Graph.Famous("Zachary")
before = analyse(graph)

# %%
# Change the call, or patch igraph and change nothing. The patch also reaches libraries that call
# igraph for you.
direct = cluster_walktrap_py(graph, steps=4).as_clustering()
with patch_igraph():
    patched = analyse(graph)
print("the same as igraph's:", before.membership == direct.membership == patched.membership)

# %%
# Going further
# -------------
# The other functions take an igraph graph too, and return sets of vertices. Two lines make a
# ``VertexClustering`` of those.
found = walktrap_communities(graph, steps="auto", method="balanced", refine="nodes")
label_of = {vertex: label for label, members in enumerate(found) for vertex in members}
better = igraph.VertexClustering(graph, [label_of[vertex] for vertex in range(graph.vcount())])

figure, panels = plt.subplots(1, 2, figsize=(9, 4.5))
titles = "four steps", "balanced, with nodes moved"
for axes, clustering, title in zip(panels, (before, better), titles, strict=True):
    igraph.plot(clustering, target=axes, layout="kamada_kawai", vertex_size=18, edge_width=0.5)
    axes.set_title(f"{title}: modularity {clustering.modularity:.3f}")
