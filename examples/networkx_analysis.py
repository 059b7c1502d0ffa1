"""
A network, from graph to explored levels
========================================

Who belongs together in *Les Misérables*? We find the communities, look at the tree behind them,
open them up, and refresh them. This needs the extras ``plot`` and ``explore``.
"""

# %%
# NetworkX ships the graph. Two characters are joined by the number of chapters that they share,
# so a heavy edge means a close tie, which is what Walktrap expects.
import matplotlib.pyplot as plt
import networkx as nx

G = nx.les_miserables_graph()
best = {"steps": "auto", "method": "balanced", "refine": "nodes"}
communities = nx.community.walktrap_communities(G, n_communities=5, **best)
for community in communities:
    leaders = sorted(community, key=lambda name: (-G.degree(name, "weight"), name))
    print(f"{len(community):3} characters, around {', '.join(leaders[:3])}")

# %%
# The tree
# --------
# We asked for five communities. They come from one cut through a tree of merges, and other cuts
# of it are free. Even a random graph gives such a tree, so check that there is evidence: the bits
# that communities save in describing the graph.
tree = nx.community.walktrap_dendrogram(G, steps="auto", method="balanced")
print(tree)
print(f"evidence: {tree.evidence:.0f} bits")
figure = tree.plot()

# %%
# Levels
# ------
# A large tree cannot be read. ``walktrap_levels`` keeps a few nested partitions instead, until no
# community has more than ten members. Each level is also a graph of its communities.
levels = nx.community.walktrap_levels(G, **best)
print(levels)

H = levels.graph(0)
H.remove_edges_from(list(nx.selfloop_edges(H)))
names = {i: max(sorted(members), key=G.degree) for i, members in enumerate(levels.partitions[0])}
plt.figure(figsize=(7, 4.5))
nx.draw(
    H,
    nx.kamada_kawai_layout(H, weight=None),
    labels=names,
    node_size=[120 * H.nodes[i]["size"] for i in H],
    node_color="lightsteelblue",
    width=[6 * ratio for *_, ratio in H.edges(data="ratio")],
    edge_color="grey",
)

# %%
# A thick edge joins two communities that have much weight between them for their size.
#
# When the graph grows, refresh the levels. Communities keep their ids, and tell if they changed.
G.add_edges_from([("Reader", "Myriel"), ("Reader", "Napoleon")])
levels = nx.community.walktrap_levels(G, previous=levels, **best)
for row in levels.table():
    if row["status"] != "same":
        print(f"community {row['community']}, around {row['hubs'][0]}: {row['status']}")

# %%
# Last, a picture to click into. In a script, save it with ``write_html("levels.html")``.
levels.explore()
