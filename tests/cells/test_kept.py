"""The tree that `cluster_anndata` keeps, and what it writes beside the clusters."""

import copy
from unittest import mock

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.cluster import hierarchy
from support import blobs, no_walks

from nx_walktrap import Continuous, WalktrapWarning, cluster_anndata, shared_neighbor_graph
from nx_walktrap._points.search import Search

POINTS = {"use_rep": "X"}


@pytest.fixture
def adata():
    points, groups = blobs()
    graph = sparse.csr_matrix(shared_neighbor_graph(points))  # AnnData 0.10 takes no sparse array.
    cells = anndata.AnnData(points, obsp={"connectivities": graph})
    cells.obs["group"] = pd.Categorical(groups.astype(str))
    return cells


def no_search():
    return mock.patch.object(Search, "lists", side_effect=AssertionError("it searched"))


def holders(adata):
    return [key for key, entry in adata.uns.items() if "merges" in entry]


@pytest.mark.parametrize("source", [{}, POINTS])
@pytest.mark.parametrize(
    "recipe", [{}, {"steps": "auto", "method": "balanced"}, {"steps": Continuous(2)}]
)
def test_other_cuts_come_from_the_kept_tree_even_after_a_file(adata, source, recipe, tmp_path):
    fresh = adata.copy()
    cluster_anndata(adata, **source, **recipe)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    adata = anndata.read_h5ad(tmp_path / "cells.h5ad")
    cuts = [{"resolution": 3}, {"n_communities": 7}, {"criterion": "subtree"}]
    for at, cut in enumerate([*cuts, {"n_communities": 7, "refine": "nodes"}]):
        with no_walks(), mock.MagicMock() if "refine" in cut else no_search():
            cluster_anndata(adata, key_added=f"k{at}", **source, **recipe, **cut)
        expected = cluster_anndata(fresh, copy=True, **source, **recipe, **cut)
        assert adata.obs[f"k{at}"].tolist() == expected.obs["walktrap"].tolist()
        assert adata.uns[f"k{at}"]["params"] == expected.uns["walktrap"]["params"]
        G = nx.from_scipy_sparse_array(adata.obsp["connectivities"])
        found = adata.obs.groupby(f"k{at}", observed=True).indices.values()
        assert adata.uns[f"k{at}"]["modularity"] == pytest.approx(nx.community.modularity(G, found))
    assert holders(adata) == ["walktrap"]


@pytest.mark.parametrize(
    "change",
    [
        {"steps": 3},
        {"strict": True},
        {"method": "balanced"},
        {"use_weights": False},
        {"n_neighbors": 9},
        {"n_pcs": 5},
        {"metric": "cosine"},
        {"weighting": "number"},
        {"search": "approximate"},
        {"restrict_to": ("group", ["0"])},
        {"use_rep": None},
    ],
)
def test_it_is_not_used_for_other_options(adata, change):
    cluster_anndata(adata, **POINTS)
    with no_walks(), pytest.raises(AssertionError, match="it walked"):
        cluster_anndata(adata, **POINTS | change)


def test_nor_for_other_cells_points_graphs_or_seeds(adata):
    sketch = {"method": "sketch", "random_state": 1}
    for key, options in {"a": {}, "b": POINTS, "c": sketch}.items():
        cluster_anndata(adata, key_added=key, **options)
    moved = adata.copy()
    moved.X[5, 5] += 1e-9
    moved.obsp["connectivities"] = moved.obsp["connectivities"].power(2)
    cases = [(other, each) for other in (moved, adata[::-1].copy()) for each in ({}, POINTS)]
    for other, options in [*cases, (adata, sketch | {"random_state": 2})]:
        with no_walks(), pytest.raises(AssertionError, match="it walked"):
            cluster_anndata(other, **options)
    with no_walks():
        cluster_anndata(adata, method="sketch", seed=1)
    with pytest.raises(ValueError, match="give one of the two"):
        cluster_anndata(adata, seed=1, random_state=1)


def test_the_tree_moves_to_another_key_when_its_own_is_overwritten(adata):
    for key in "abc":
        cluster_anndata(adata, key_added=key)
    cluster_anndata(adata, key_added="a", steps=2)
    assert sorted(holders(adata)) == ["a", "b"]
    with no_walks():
        cluster_anndata(adata, key_added="b", resolution=2)
    assert len(holders(adata)) == 2


@pytest.mark.parametrize("bad", [{"n_communities": 2}, {"n_communities": 301}, {"dendrogram": 1}])
def test_a_failed_call_leaves_the_cells_untouched(adata, bad):
    cluster_anndata(adata, dendrogram=True, **POINTS)
    before = copy.deepcopy(adata.uns), adata.obs.copy()
    with no_walks(), no_search(), pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        cluster_anndata(adata, **POINTS, **bad)
    np.testing.assert_equal(dict(adata.uns), dict(before[0]))
    assert adata.obs.equals(before[1])


@pytest.mark.parametrize(
    "options",
    [{}, {"refine": "nodes"}, {"restrict_to": ("group", ["0", "1"]), "key_added": "walktrap_R"}],
)
def test_the_tree_of_the_clusters_is_scipys_and_joins_them_as_the_cells_tree_does(adata, options):
    key = options.get("key_added", "walktrap")
    cluster_anndata(adata, n_communities=9, dendrogram=True, **options)
    drawn, categories = adata.uns[f"dendrogram_{key}"], adata.obs[key].cat.categories.tolist()
    expected = hierarchy.dendrogram(drawn["linkage"], labels=categories, no_plot=True)
    for name in ("icoord", "dcoord"):
        assert sorted(drawn["dendrogram_info"][name]) == sorted(expected[name])
    assert (drawn["categories_ordered"], drawn["groupby"]) == (expected["ivl"], [key])
    assert drawn["categories_idx_ordered"] == expected["leaves"]
    assert (np.diff(drawn["linkage"][:, 2]) == 1).all()
    for count in range(3, 9) if not options else [3]:
        coarse = hierarchy.cut_tree(drawn["linkage"], count)[adata.obs[key].cat.codes, 0]
        cluster_anndata(adata, n_communities=count, key_added="coarse")
        assert len(set(zip(coarse, adata.obs["coarse"], strict=True))) == count


def test_a_stale_tree_of_clusters_is_removed_and_one_cluster_has_none(adata, tmp_path):
    cluster_anndata(adata, dendrogram=True)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    cluster_anndata(adata, resolution=3)
    assert "dendrogram_walktrap" not in adata.uns
    one = adata[adata.obs["group"] == "0"].copy()
    with pytest.warns(WalktrapWarning, match="only one cluster"):
        cluster_anndata(one, n_communities=1, dendrogram=True)
