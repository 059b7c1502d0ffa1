"""Clustering simulated cells by their shared neighbours, and cutting the tree again.

Needs the extra `sklearn`. With scanpy, call `cluster_anndata(adata, use_rep="X_pca")` instead.
"""

import numpy as np
from sklearn.datasets import make_blobs

from nx_walktrap import Walktrap

cells, _ = make_blobs(3000, 20, centers=9, center_box=(-2, 2), random_state=0)
model = Walktrap().fit(cells)
print(model.dendrogram_)
print("cluster sizes:", np.bincount(model.labels_))
print("in 12 clusters:", np.bincount(model.dendrogram_.labels(12)))
