"""walktrap_assign."""

import tracemalloc
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from unittest import mock

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import linalg
from support import ADAPTERS, BARBELL, as_networkx, random_graphs

from nx_walktrap import walktrap_assign
from nx_walktrap._partitions import absorption, absorption_solved, absorption_sparse

WAYS = {
    "factors": nullcontext,
    "gradients": lambda: mock.patch.multiple(absorption_solved, _FACTORISED=0, _BLOCK_ENTRIES=50),
    "pruned": lambda: pruned(10**9),
    "pruned around hubs": lambda: pruned(3),
}


@contextmanager
def pruned(hub_degree):
    with (
        mock.patch.object(absorption, "_EXACT_ENTRIES", 0),
        mock.patch.object(absorption_sparse, "_HUB_DEGREE", hub_degree),
    ):
        yield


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
        assert chance == pytest.approx(expected[node].max(), abs=1e-3 if "pruned" in way else 1e-8)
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
    with mock.patch.object(
        absorption_sparse, "likeliest", wraps=absorption_sparse.likeliest
    ) as spy:
        found = walktrap_assign(graph.to_matrix(), communities)
    assert spy.called
    assert np.mean([place == graph.labels[node] for node, (place, _) in found.items()]) > 0.99


@pytest.mark.parametrize(
    ("communities", "message"),
    [
        ([{0, 1}, {1}], "1 is in communities.0. and in communities.1."),
        ([{0, "1"}], "'1', which is no node of G"),
        ({0: 0, 1: 1}, "a list of sets of nodes"),
        ([0, 0, 1], r"communities\[0\] is 0"),
        ([[[0]]], r"list of sets of nodes.*communities\[0\] has \[0\]"),
        ([[(0, [1])]], r"list of sets of nodes.*communities\[0\] has \(0"),
    ],
)
def test_bad_communities_are_refused(communities, message):
    with pytest.raises((ValueError, TypeError), match=message):
        walktrap_assign(nx.path_graph(3), communities)


@pytest.mark.parametrize("weak", [1e-4, 1e-7, 1e-12, 1e-30, 1e-200])
@pytest.mark.parametrize("others", [0, 2000])
def test_weak_ties_decide_alike_beside_any_other_new_nodes(weak, others):
    G = nx.path_graph(["a", "b", "c"])
    G.add_weighted_edges_from([("A", "a", weak), ("B", "c", 3 * weak)])
    G.add_edges_from((node, end) for node in range(others) for end in "AB")
    assert walktrap_assign(G, [{"A"}, {"B"}])["b"] == (1, pytest.approx(0.75, abs=weak + 1e-8))


def chances_in_fractions(weights, old):
    """Take the new vertices out one by one, without rounding. The first `old` are communities."""
    rows = {v: [Fraction(each) for each in weights[v]] for v in range(old, len(weights))}
    for v, row in rows.items():
        row[v] = 0
        total = sum(row)
        row[:] = [each / total for each in row]
        for other in rows.values():
            share, other[v] = other[v], 0
            other[:] = [each + share * onward for each, onward in zip(other, row, strict=True)]
    return {v: [float(each / sum(row)) for each in row[:old]] for v, row in rows.items()}


@pytest.mark.parametrize("way", ["factors", "gradients"])
@pytest.mark.parametrize("seed", range(20))
def test_outliers_under_a_gaussian_kernel_get_their_true_chances(way, seed):
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(5, 2))[rng.integers(5, size=11)] * 3 + rng.normal(size=(11, 2)) / 2
    weights = np.exp(-np.square(points[:, None] - points).sum(axis=2)) * (1 - np.eye(11))
    with WAYS[way]():
        found = walktrap_assign(weights, [{0}, {1}, {2}])
    for node, expected in chances_in_fractions(weights, 3).items():
        place, chance = found[node]
        assert (chance, expected[place]) == pytest.approx((max(expected),) * 2, abs=1e-6)


@pytest.mark.parametrize("hubs", [1, 3])
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_new_hubs_take_memory_linear_in_the_graph(hubs, share):
    n, first_old = 100_000, int(share * 100_000)
    edges = [(hub, leaf) for hub in range(hubs) for leaf in range(hubs, n)] + [(5, n - 1)]
    communities = [range(at, at + 20) for at in range(first_old, n, 20)]
    matrix = graphs.Graph(n, np.array(edges)).to_matrix()
    tracemalloc.start()
    try:
        found, peak = walktrap_assign(matrix, communities), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2500 * n
    # The last community has one more tie than the others: through the new leaf 5.
    last, of_hub = len(communities) - 1, (20 + 1 / (hubs + 1)) / (n - first_old + 1 / (hubs + 1))
    assert found[0] == found[9] == (last, pytest.approx(of_hub))
    assert found[5] == (last, pytest.approx((1 + hubs * of_hub) / (1 + hubs)))


def test_a_mesh_of_new_nodes_is_factorised_without_pivoting():
    side = 202
    with mock.patch.object(linalg, "splu", wraps=linalg.splu) as factorise:
        found = walktrap_assign(
            graphs.grid(side * side).to_matrix(), [range(side), range(side * (side - 1), side**2)]
        )
    assert factorise.call_args.kwargs["options"] == {"SymmetricMode": True}
    assert found[50 * side + 7] == (0, pytest.approx(1 - 50 / (side - 1)))
