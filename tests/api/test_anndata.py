import anndata
import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs

from nx_walktrap import (
    Continuous,
    Walktrap,
    WalktrapWarning,
    cluster_anndata,
    shared_neighbor_graph,
)

POINTS, TRUTH = make_blobs([40, 80, 60], 10, random_state=0)
EXPECTED = ["201"[label] for label in TRUTH]
GRAPH = sparse.csr_matrix(shared_neighbor_graph(POINTS), dtype=np.float32)


@pytest.fixture
def adata():
    return anndata.AnnData(POINTS.copy(), obsm={"X_pca": POINTS.copy()})


@pytest.mark.parametrize(
    ("key", "uns", "source"),
    [
        ("connectivities", {}, {}),
        ("mine", {"neighbors": {"connectivities_key": "mine"}}, {}),
        ("mine", {"wide": {"connectivities_key": "mine"}}, {"neighbors_key": "wide"}),
        ("mine", {}, {"obsp": "mine"}),
        ("unused", {}, {"use_rep": "X_pca"}),
        ("unused", {}, {"use_rep": "X"}),
    ],
)
def test_it_finds_the_graph_and_writes_a_categorical_of_strings(adata, key, uns, source):
    adata.obsp[key] = GRAPH
    adata.uns.update(uns)
    assert cluster_anndata(adata, **source) is None
    assert adata.obs["walktrap"].tolist() == EXPECTED
    assert adata.obs["walktrap"].cat.categories.tolist() == ["0", "1", "2"]
    assert adata.uns["walktrap"]["params"].items() >= (source | {"steps": 4}).items()
    assert list(adata.obsp) == [key]


def test_a_copy_leaves_the_original_alone_and_survives_a_file(adata, tmp_path):
    options = {"steps": Continuous(2), "max_size": 9, "n_neighbors": 5, "method": "sketch"}
    seed = np.random.RandomState(0)
    copy = cluster_anndata(adata, key_added="k", use_rep="X_pca", copy=True, seed=seed, **options)
    assert (list(adata.obs), list(adata.uns)) == ([], [])
    copy.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad")
    labels = Walktrap(random_state=np.random.RandomState(0), **options).fit_predict(POINTS)
    assert stored.obs["k"].tolist() == list(map(str, labels))
    assert stored.obs["k"].cat.categories.tolist() == list(map(str, range(labels.max() + 1)))
    assert stored.uns["k"]["params"]["steps"] == "Continuous(time=2.0)"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, r"run sc\.pp\.neighbors\(adata\) first, or pass use_rep"),
        ({"neighbors_key": "wide"}, r"sc\.pp\.neighbors\(adata, key_added='wide'\)"),
        ({"obsp": "absent"}, "no graph 'absent'"),
        ({"use_rep": "X_scvi"}, r"only \['X_pca'\]"),
        ({"obsp": "a", "use_rep": "X"}, "obsp and use_rep each say"),
        ({"n_neighbors": 20}, "need points to work on"),
    ],
)
def test_without_a_graph_it_says_what_to_run(adata, arguments, message):
    with pytest.raises(ValueError, match=message):
        cluster_anndata(adata, **arguments)


def test_distances_draw_a_warning(adata):
    adata.obsp["distances"] = GRAPH
    with pytest.warns(WalktrapWarning, match="weights as similarities"):
        cluster_anndata(adata, obsp="distances")
