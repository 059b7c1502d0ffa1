"""walktrap_assign."""

from contextlib import nullcontext
from unittest import mock

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ADAPTERS, BARBELL, as_networkx, random_graphs

from nx_walktrap import walktrap_assign
from nx_walktrap._tree import absorption

WAYS = {
    "factors": nullcontext,
    "gradients": lambda: mock.patch.multiple(absorption, _FACTORISED=0, _BLOCK_ENTRIES=50),
    "pruned": lambda: mock.patch.object(absorption, "_EXACT_ENTRIES", 0),
}


@pytest.mark.parametrize("way", WAYS)
@given(random_graphs(), st.integers(0, 2**32), st.sampled_from([0.3, 0.8]))
def test_the_chances_are_those_of_the_walk(way, graph, seed, share):
    G, rng = as_networkx(*graph), np.random.default_rng(seed)
    labels = np.where(rng.random(len(G)) < share, -1, rng.integers(6, size=len(G)))
    step = nx.to_numpy_array(G)
    step /= np.maximum(step.sum(axis=1, keepdims=True), 1e-300)
    step[labels >= 0] = np.eye(len(G))[labels >= 0]
    expected = np.linalg.matrix_power(step, 2**20) @ (labels[:, None] == np.arange(6))
    with WAYS[way]():
        found = walktrap_assign(G, [np.flatnonzero(labels == k) for k in range(6)])
    assert list(found) == np.flatnonzero(labels < 0).tolist()
    for node, (place, chance) in found.items():
        assert chance == pytest.approx(expected[node].max(), abs=1e-3 if way == "pruned" else 1e-8)
        assert (
            place is None
            if not chance
            else expected[node, place] == pytest.approx(chance, abs=1e-3)
        )


@pytest.mark.parametrize("adapter", ADAPTERS)
def test_it_takes_every_kind_of_graph_and_ties_go_to_the_earlier(adapter):
    found = walktrap_assign(ADAPTERS[adapter](7, BARBELL), [set(), {1}, {0}, {3, 4}])
    assert found == {2: (1, pytest.approx(1 / 3)), 5: (3, 1.0), 6: (None, 0.0)}


def test_a_long_chain_of_new_nodes_is_solved():
    found = walktrap_assign(nx.path_graph(20_001), [{0}, {20_000}])
    assert found[5000] == (0, pytest.approx(0.75))


def test_nodes_held_out_of_a_planted_graph_go_home():
    graph, is_new = graphs.planted(40_000, 40, 12, 2), np.random.default_rng(0).random(40_000) < 0.3
    communities = [np.flatnonzero((graph.labels == k) & ~is_new) for k in range(1000)]
    with mock.patch.object(absorption, "_iterate", wraps=absorption._iterate) as pruned:
        found = walktrap_assign(graph.to_matrix(), communities)
    assert pruned.called
    assert np.mean([place == graph.labels[node] for node, (place, _) in found.items()]) > 0.99


@pytest.mark.parametrize(
    ("communities", "message"),
    [
        ([{0, 1}, {1}], "1 is in communities.0. and in communities.1."),
        ([{0, "1"}], "'1', which is no node of G"),
        ({0: 0, 1: 1}, "a list of sets of nodes"),
        ([0, 0, 1], r"communities\[0\] is 0"),
    ],
)
def test_bad_communities_are_refused(communities, message):
    with pytest.raises((ValueError, TypeError), match=message):
        walktrap_assign(nx.path_graph(3), communities)
