"""What metacells carry, and how even they are."""

import anndata
import graphs
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import blobs, no_walks

from nx_walktrap import WalktrapWarning, metacells


@pytest.fixture
def adata():
    rng = np.random.default_rng(0)
    counts = rng.poisson(1, (3, 300, 6))
    cells = anndata.AnnData(sparse.csr_matrix(counts[0]), obsm={"X_pca": blobs()[0]})
    cells.raw = cells
    cells.layers.update(spliced=counts[1], unspliced=sparse.csr_matrix(counts[2]))
    cells.obs["depth"] = np.where(np.arange(300) % 7, rng.random(300), np.nan)
    cells.obs["size"] = pd.array(rng.integers(9, size=300), "Int64")
    cells.obs["is_doublet"] = rng.random(300) < 0.1
    cells.obsm["X_umap"] = rng.normal(size=(300, 2)).astype(np.float32)
    cells.obsm["table"] = pd.DataFrame({"x": rng.random(300), "word": "a"}, cells.obs_names)
    cells.obsm["words"] = np.full((300, 1), "a")
    return cells[:, :4].copy()


def by_metacell(adata, values):
    values = values.toarray() if sparse.issparse(values) else values
    return pd.DataFrame(np.asarray(values, float)).groupby(
        adata.obs["metacell"].cat.codes.to_numpy()
    )


@pytest.mark.parametrize("is_backed", [False, True])
def test_layers_raw_and_means(adata, is_backed, tmp_path):
    stored = adata
    if is_backed:
        adata.write_h5ad(tmp_path / "cells.h5ad")
        stored = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    found = metacells(stored, layer=["unspliced", "spliced"])
    for sums, name in [
        (found.X, "unspliced"),
        *((found.layers[each], each) for each in adata.layers),
    ]:
        sums = sums.toarray() if sparse.issparse(sums) else sums
        assert (sums == by_metacell(stored, adata.layers[name]).sum().to_numpy()).all()
    raw = metacells(stored, use_raw=True)
    assert raw.var_names.tolist() == adata.raw.var_names.tolist()
    assert (raw.X.toarray() == by_metacell(stored, adata.raw.X).sum().to_numpy()).all()

    columns = adata.obs[["depth", "size", "is_doublet"]].astype(float)
    means = found.obs[["depth", "size_", "is_doublet"]].to_numpy()
    assert means == pytest.approx(by_metacell(stored, columns).mean().to_numpy())
    assert found.obs["size"].sum() == 300
    umap = by_metacell(stored, adata.obsm["X_umap"]).mean().to_numpy()
    assert found.obsm["X_umap"] == pytest.approx(umap, abs=1e-6)
    assert (set(found.obsm), list(found.obsm["table"])) == ({"X_pca", "X_umap", "table"}, ["x"])
    found.write_h5ad(tmp_path / "metacells.h5ad")


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"layer": []}, "list of names"),
        ({"layer": ["spliced", "other"]}, "layer is 'other'"),
        ({"layer": "spliced", "use_raw": True}, "give one"),
        ({"use_raw": True}, "has no raw"),
    ],
)
def test_counts_that_are_not_there_are_refused_before_any_walk(adata, bad, words):
    del adata.raw
    with no_walks(), pytest.raises((TypeError, ValueError), match=words):
        metacells(adata, **bad)
    assert not adata.uns


def test_real_cells_get_even_metacells_where_the_default_warns(data_folder):
    points, types = graphs.labelled_points("cytometry 66215")
    adata = anndata.AnnData(np.ones((len(points), 1)), obsm={"X_pca": points})
    adata.obs["type"] = pd.Categorical(types)
    with pytest.warns(WalktrapWarning, match='method="balanced"'):
        default = metacells(adata).obs
    even = metacells(adata, method="balanced").obs
    assert even["size"].max() <= 80
    assert (even["size"] < 3).mean() < 0.01
    purity = [np.average(each["type_purity"], weights=each["size"]) for each in (default, even)]
    assert purity[1] >= purity[0] + 0.02
