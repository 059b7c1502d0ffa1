from unittest import mock

import anndata
import graphs
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import kneighbors_graph
from support import no_walks

from nx_walktrap import WalktrapWarning, metacells, walktrap_dendrogram
from nx_walktrap._cells import summaries

RNG = np.random.default_rng(0)
POINTS, COUNTS = RNG.normal(size=(600, 6)), RNG.poisson(0.5, (600, 30)).astype(np.uint8) * 30


@pytest.fixture
def adata():
    kind = pd.Categorical(np.where(POINTS[:, 0] > 0, "T", "B"), ["T", "B", "unused"])
    obs = pd.DataFrame({"kind": kind, "depth": POINTS[:, 1]}, [f"c{k}" for k in range(600)])
    var = pd.DataFrame({"is_marker": np.arange(30) < 3}, [f"g{k}" for k in range(30)])
    return anndata.AnnData(COUNTS.copy(), obs, var, obsm={"X_pca": POINTS.copy()})


def test_they_are_a_cut_of_the_union_of_nearest_neighbours_and_survive_a_file(adata, tmp_path):
    metacells(adata, 25, n_pcs=4).write_h5ad(tmp_path / "metacells.h5ad")
    found, arcs = anndata.read_h5ad(tmp_path / "metacells.h5ad"), kneighbors_graph(POINTS[:, :4], 4)
    labels = walktrap_dendrogram(arcs.maximum(arcs.T)).labels(24)
    assert adata.obs["metacell"].tolist() == found.obs_names[labels].tolist()
    assert found.var.equals(adata.var)
    assert list(found.obs) == ["size", "kind", "kind_purity", "depth"]
    shares = pd.crosstab(labels, adata.obs["kind"].to_numpy(), normalize="index")[["T", "B"]]
    assert found.obs["size"].tolist() == np.bincount(labels).tolist()
    assert found.obs["kind"].tolist() == shares.idxmax(axis=1).tolist()
    np.testing.assert_allclose(found.obs["kind_purity"], shares.max(axis=1))
    np.testing.assert_allclose(found.obsm["X_pca"], pd.DataFrame(POINTS).groupby(labels).mean())


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("where", ["X", "layer", "backed"])
def test_counts_are_summed_in_chunks_and_keep_their_storage(adata, form, where, tmp_path):
    adata.X, adata.layers["counts"] = form(COUNTS * (where != "layer")), form(COUNTS)
    if where == "backed":
        adata.write_h5ad(tmp_path / "cells.h5ad")
        adata = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    with mock.patch.multiple(summaries, _DENSE_ENTRIES=2000, _SPARSE_ROWS=70):
        found = metacells(adata, layer="counts" if where == "layer" else None)
    adata.file.close()
    expected = (
        pd.DataFrame(COUNTS.astype(int)).groupby(adata.obs["metacell"].cat.codes.to_numpy()).sum()
    )
    assert sparse.issparse(found.X) == (form is not np.asarray)
    np.testing.assert_array_equal(found.to_df(), expected)


@pytest.mark.parametrize("donors", [2, 7, 250])
@pytest.mark.parametrize("options", [{}, {"method": "sketch", "seed": 0, "steps": "auto"}], ids=str)
def test_groups_get_the_metacells_that_each_would_get_apart(adata, donors, options):
    adata.obs["donor"] = np.random.default_rng(0).integers(donors, size=600)
    found = metacells(adata, groupby="donor", **options)
    assert set(found.obs["donor_purity"]) == {1}
    for donor in adata.obs["donor"].unique()[:7]:
        own = adata[adata.obs["donor"] == donor].copy()
        metacells(own, key_added="apart", **options)
        assert adjusted_rand_score(own.obs["apart"], own.obs["metacell"]) == 1


def test_mixed_groups_on_a_finished_graph_draw_a_warning_that_says_what_helps(adata):
    adata.obsp["knn"], adata.obs["sample"] = kneighbors_graph(POINTS, 15), np.arange(600) % 2
    assert set(metacells(adata, obsp="knn", groupby="kind").obs["kind_purity"]) == {1}
    with pytest.warns(WalktrapWarning, match="leave out obsp"):
        found = metacells(adata, obsp="knn", groupby=["kind", "sample"])
    assert set(found.obs["kind_purity"]) == set(found.obs["sample_purity"]) == {1}


def test_more_components_than_metacells_draw_a_warning(adata):
    with pytest.warns(WalktrapWarning, match="asks for 30 metacells.*more neighbours"):
        assert len(metacells(adata, n_neighbors=1)) > 30


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
@pytest.mark.parametrize("is_logged", [True, False])
def test_logged_or_scaled_counts_draw_a_warning_that_names_the_layers(adata, form, is_logged):
    adata.layers["counts"] = form(COUNTS)
    adata.X = form(np.log1p(COUNTS, dtype=float) if is_logged else COUNTS - 15.0)
    adata.uns.update({"log1p": {}} if is_logged else {})
    with pytest.warns(WalktrapWarning, match=r"as layer.*\['counts'\]"):
        metacells(adata)
    metacells(adata, layer="counts")
    adata.X = form(COUNTS.astype(float))  # The counts are put back, and scanpy's note stays.
    metacells(adata)


def test_another_gamma_or_size_walks_nothing_but_other_points_do(adata, tmp_path):
    metacells(adata)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    adata = anndata.read_h5ad(tmp_path / "cells.h5ad")
    with no_walks():
        assert len(metacells(adata, 50, key_added="coarse")) == 12
        assert metacells(adata, 50, max_size=40).obs["size"].max() <= 40
        adata.obsm["X_pca"][0, 0] += 1
        with pytest.raises(AssertionError, match="it walked"):
            metacells(adata)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"gamma": 0.5}, "gamma must be"),
        ({"layer": "raw"}, "adata.layers has only"),
        ({"groupby": "donor"}, "groupby names 'donor'"),
        ({"use_rep": "X_scvi"}, "sc.pp.pca"),
        ({"obsp": "absent"}, "no graph 'absent'"),
        ({"obsp": "graph", "n_neighbors": 9}, "leave out n_pcs, n_neighbors"),
        ({"max_size": 0}, "max_size must be"),
    ],
)
def test_bad_input_is_refused_before_any_walk_and_writes_nothing(adata, arguments, message):
    with no_walks(), pytest.raises(ValueError, match=message):
        metacells(adata, **arguments)
    assert (list(adata.obs), list(adata.uns)) == (["kind", "depth"], [])


def test_on_supercells_graph_they_are_supercells(data_folder):
    graph = graphs.load(data_folder / "supercell.npz")
    adata = anndata.AnnData(np.ones((graph.n, 1)), obsp={"knn": graph.to_matrix()})
    assert len(metacells(adata, obsp="knn")) == 196
    assert adjusted_rand_score(graph.labels, adata.obs["metacell"]) == 1
