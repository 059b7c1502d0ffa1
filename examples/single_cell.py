"""Clustering cells from a neighbour matrix, and cutting the tree in several ways.

The cells are simulated. With scanpy, the matrix would be `adata.obsp["connectivities"]`.
"""

import numpy as np
from scipy import sparse, spatial

from nx_walktrap import walktrap_dendrogram

# Three lineages of three cell types each, in 20 principal components.
rng, cells, k = np.random.default_rng(0), 3000, 11
centres = np.repeat(rng.normal(0, 1, (3, 20)), 3, axis=0) + rng.normal(0, 0.8, (9, 20))
points = centres[rng.integers(9, size=cells)] + rng.normal(size=(cells, 20))

# Join cells that share neighbours, weighted by the Jaccard index.
nearest = spatial.KDTree(points).query(points, k)[1]
sets = sparse.csr_array((np.ones(cells * k), nearest.ravel(), np.arange(cells + 1) * k))
neighbours = sets @ sets.T
neighbours.setdiag(0)
neighbours.data /= 2 * k - neighbours.data

tree = walktrap_dendrogram(neighbours)
print(tree)
for cut in ({}, {"n_communities": 3}, {"resolution": 0.2}, {"criterion": "subtree"}):
    print(f"{cut or 'best modularity'!s:26} cluster sizes {np.bincount(tree.labels(**cut))}")
