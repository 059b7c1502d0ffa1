"""steps="auto"."""

import os
from unittest import mock

import anndata
import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from sklearn.metrics import adjusted_rand_score
from support import assert_same_tree, forced, grow, labels_of, no_walks, random_graphs, run_python

import nx_walktrap as walktrap
from nx_walktrap import walktrap_communities, walktrap_dendrogram
from nx_walktrap._core.length import LENGTHS
from nx_walktrap._pipeline import stability

SPARSE = graphs.planted(6000, 200, 3, 1)


def has_mixed(tree, graph):
    """Whether more merges cost next to nothing than at two steps, where only twins do."""
    floor = 1e-14 / (2 * sum(weight for *_, weight in graph[1]) or 1) / graph[0]
    return np.sum(tree.delta_sigma < floor) > np.sum(grow(graph, steps=2).delta_sigma < floor)


@pytest.mark.parametrize("G", [nx.grid_2d_graph(20, 20), nx.barabasi_albert_graph(500, 1, 0)])
def test_a_sparse_graph_takes_a_long_walk(G):
    best = {steps: walktrap_dendrogram(G, steps=steps).modularities.max() for steps in LENGTHS}
    assert walktrap_dendrogram(G, steps="auto").steps == max(best, key=best.get) > 4


@settings(max_examples=60)
@given(random_graphs(most=60) | random_graphs(weighted=False, most=60))
def test_a_small_graph_takes_the_best_length_with_kernels_and_without(graph):
    tree = grow(graph, steps="auto")
    assert_same_tree(tree, grow(graph, steps=tree.steps))
    for other in (grow(graph, steps=steps) for steps in LENGTHS):
        if not has_mixed(other, graph):
            assert tree.modularities.max() >= other.modularities.max() - 1e-9
    with forced("plain"):
        assert grow(graph, steps="auto").steps == tree.steps


def test_a_large_graph_chooses_alike_on_any_threads_and_under_a_cap():
    matrix = SPARSE.to_matrix()
    tree = walktrap_dendrogram(matrix, steps="auto")
    assert tree.steps > 4
    assert_same_tree(tree, walktrap_dendrogram(matrix, steps=tree.steps))
    options = {"method": "sketch", "samples": 32, "n_jobs": 1, "max_memory": "10MB"}
    assert walktrap_dendrogram(matrix, steps="auto", **options).steps == tree.steps


@pytest.mark.parametrize("n", [300, 4000])
def test_walks_that_have_mixed_are_never_chosen(n):
    tree = walktrap_dendrogram(nx.gnm_random_graph(n, 30 * n, seed=0), steps="auto")
    assert np.median(tree.delta_sigma) * n > 1e-14 / (60 * n)


def test_with_moved_nodes_it_finds_planted_groups_better_than_four_steps():
    four, best = (
        adjusted_rand_score(
            SPARSE.labels, labels_of(range(6000), walktrap_communities(SPARSE.to_matrix(), **each))
        )
        for each in ({}, {"steps": "auto", "refine": "nodes"})
    )
    assert best > four + 0.1


def test_every_entrance_takes_it():
    G = nx.les_miserables_graph()
    matrix, tree = nx.to_scipy_sparse_array(G).astype(float), walktrap_dendrogram(G, steps="auto")
    g = graphs.igraph.Graph.from_networkx(G)
    assert walktrap.cluster_walktrap_py(g, "weight", "auto").merges == list(map(tuple, tree.merges))
    assert (
        walktrap.Walktrap(steps="auto", affinity="precomputed").fit(matrix).dendrogram_.steps
        == tree.steps
    )
    adata = anndata.AnnData(np.ones((77, 1)))
    walktrap.cluster_anndata(adata, adjacency=matrix, steps="auto")
    assert adata.uns["walktrap"]["params"]["steps"] == tree.steps
    with mock.patch.object(stability, "grow", wraps=stability.grow) as replicate:
        walktrap.walktrap_stability(G, steps="auto", replicates=3, seed=0)
    assert {call.args[2].recipe.steps for call in replicate.call_args_list} == {tree.steps}


def test_other_words_and_distances_are_refused_before_any_walk():
    with no_walks(), pytest.raises(TypeError, match='"auto"'):
        walktrap_dendrogram(nx.path_graph(5), steps="best")
    with pytest.raises(TypeError, match="steps must be an integer"):
        walktrap.walktrap_distance(nx.path_graph(5), 0, 1, steps="auto")


def test_a_small_graph_does_not_wait_for_compiling(tmp_path):
    code = """
        import sys, networkx as nx
        nx.community.walktrap(nx.grid_2d_graph(20, 20), steps="auto", refine="nodes")
        print("numba" in sys.modules)
    """
    assert run_python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) == "False"
