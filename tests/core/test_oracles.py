"""The package against the slow reference and against igraph."""

import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import (
    as_igraph,
    as_networkx,
    assert_same_tree,
    core_tree,
    from_networkx,
    grow,
    igraph_merges,
    random_graphs,
)

from nx_walktrap import cluster_walktrap_py
from nx_walktrap._readers import read

STEPS = st.integers(1, 12)


@settings(max_examples=300)
@given(random_graphs(), STEPS, st.booleans())
def test_merges_are_the_references(graph, steps, strict):
    expected = reference.walktrap(*graph, steps, strict)
    assert_same_tree(grow(graph, steps=steps, strict=strict), expected)


@settings(max_examples=200)
@given(random_graphs(weighted=False), st.integers(1, 5), st.booleans())
def test_ties_go_to_the_pair_with_the_first_edge(graph, steps, strict):
    expected = reference.walktrap(*graph, steps, strict)
    assert_same_tree(grow(graph, steps=steps, strict=strict), expected)


@settings(max_examples=300)
@given(random_graphs(), STEPS)
def test_merges_are_igraphs(graph, steps):
    # A component of one edge merges for nothing, whatever its weight: two of them are tied.
    assume(sum(len(each) == 2 for each in nx.connected_components(as_networkx(*graph))) < 2)
    ours = cluster_walktrap_py(as_igraph(*graph), "weight", steps)
    assert [list(merge) for merge in ours.merges] == igraph_merges(*graph, steps)


@pytest.mark.parametrize(
    "graph",
    [
        nx.powerlaw_cluster_graph(1500, 3, 0.5, seed=1),
        nx.random_geometric_graph(1500, 0.05, seed=2),
        nx.barabasi_albert_graph(1200, 1, seed=3),
        nx.gnp_random_graph(600, 0.2, seed=4),
    ],
    ids=["small world", "geometric", "tree", "dense"],
)
@pytest.mark.parametrize("steps", [2, 4, 7])
def test_larger_graphs_give_igraphs_merges_and_cut(graph, steps):
    graph = as_igraph(*from_networkx(graph, seed=0))
    ours, theirs = (
        cluster_walktrap_py(graph, "weight", steps),
        graph.community_walktrap("weight", steps),
    )
    assert ours.merges == theirs.merges
    assert ours.as_clustering().membership == theirs.as_clustering().membership


@pytest.mark.parametrize("steps", range(8, 13))
@pytest.mark.parametrize("n", [12, 30])
def test_correlations_give_igraphs_merges_though_the_walks_have_mixed(n, steps):
    rng = np.random.default_rng(n)
    answers = rng.normal(size=(200, 3))[:, np.arange(n) % 3] + rng.normal(size=(200, n))
    matrix = np.abs(np.corrcoef(answers + rng.normal(size=(200, 1)), rowvar=False))
    edges = [(u, v, matrix[u, v]) for u in range(n) for v in range(u)]
    assert grow((n, edges), steps=steps).merges.tolist() == igraph_merges(n, edges, steps)


@given(random_graphs())
def test_as_many_distances_are_computed_as_the_paper_needs(graph):
    _, edges = read(as_networkx(*graph), "weight")
    assert core_tree(edges).distances == reference.walktrap(*graph).distances
