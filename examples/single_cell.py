"""
Cells, from points to clusters and metacells
============================================

We simulate an experiment, cluster its cells, summarise them as metacells, and place the cells of a
later batch. This needs the extras ``anndata`` and ``plot``.
"""

# %%
# Here are 4,000 cells of six types, with counts of 200 genes. With real data, scanpy's
# ``sc.pp.pca`` would fill ``obsm["X_pca"]``.
import anndata
import matplotlib.pyplot as plt
import numpy as np
from sklearn.decomposition import PCA

from nx_walktrap import Walktrap, cluster_anndata, metacells

rng = np.random.default_rng(0)
kind = rng.choice(6, 4000, p=[0.3, 0.25, 0.2, 0.12, 0.08, 0.05])
counts = rng.poisson(np.exp(rng.normal(0.5, 0.35, (6, 200)))[kind])
adata = anndata.AnnData(counts)
adata.obs["type"] = np.array(list("ABCDEF"))[kind]
adata.obsm["X_pca"] = PCA(8, svd_solver="full").fit_transform(np.log1p(counts))

# %%
# Clusters
# --------
# ``cluster_anndata`` works like ``sc.tl.leiden``. Given ``use_rep``, it clusters the graph of
# shared nearest neighbours. The tree stays in ``adata.uns``, so other resolutions are only cuts.
best = {"use_rep": "X_pca", "steps": "auto", "method": "balanced"}
for resolution in (8, 4, 1):
    cluster_anndata(adata, resolution=resolution, **best)
    print(f"resolution {resolution}: {adata.obs['walktrap'].nunique()} clusters")

# %%
# Metacells
# ---------
# A metacell is a small group of nearly equal cells, with their counts added up. ``gamma`` is its
# mean size. The balanced tree makes them even.
summed = metacells(adata, gamma=40, method="balanced")
print(f"from {summed.obs['size'].min()} to {summed.obs['size'].max()} cells each")
print(summed.obs.head())

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 4), sharex=True, sharey=True)
left.scatter(*adata.obsm["X_pca"][:, :2].T, s=3, c=adata.obs["walktrap"].cat.codes, cmap="tab10")
right.scatter(*summed.obsm["X_pca"][:, :2].T, s=summed.obs["size"], c="grey", alpha=0.6)
left.set(title="cells, by cluster", xlabel="PC 1", ylabel="PC 2")
_ = right.set(title="metacells, by size", xlabel="PC 1")

# %%
# New cells
# ---------
# The scikit-learn estimator places new points in its clusters without changing those. It places
# every point, however foreign.
old, new = np.split(adata.obsm["X_pca"], [3500])
model = Walktrap(steps="auto", method="balanced").fit(old)
print("new cells by cluster:", np.bincount(model.predict(new)))
