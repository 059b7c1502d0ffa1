"""Who belongs together in Les Misérables, and how clear-cut is it?"""

import networkx as nx

G = nx.les_miserables_graph()  # Weighted by the chapters that two characters share.
tree = nx.community.walktrap_dendrogram(G)
print(tree)

for community in tree.communities():
    leaders = sorted(community, key=lambda name: (-G.degree(name, "weight"), name))
    print(f"{len(community):3} characters, around {', '.join(leaders[:3])}")

# Other cuts of the same tree take no new walks.
for resolution in (0.5, 1, 2):
    print(f"resolution {resolution}: {len(tree.communities(resolution=resolution))} communities")
print("the most marked levels have", [len(level) for level in tree.scales(3)], "communities")
