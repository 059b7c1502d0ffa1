"""The balanced tree, against a dense reference of its own."""

import itertools
import math
from unittest import mock

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score
from support import SHAPES, as_networkx, from_networkx, grow, labels_of, random_graphs, run_python

from nx_walktrap import Continuous, Series, walktrap_communities, walktrap_dendrogram
from nx_walktrap._core.length import LENGTHS
from nx_walktrap._core.methods.balanced_whole import WholeVectors
from nx_walktrap._core.steps import polynomial

STEPS = [1, 2, 3, 5, 9, Continuous(2.5), Series([0.5, 0, -1, 2])]


def directions(n, edges, steps):
    """Follow the definition with dense matrices. Also return the lengths before scaling."""
    A, ends = np.zeros((n, n)), np.zeros(n)
    for u, v, weight in edges:
        A[u, v] += weight
        A[v, u] += weight
        ends[u] += 1
        ends[v] += 1
    A += np.diag(np.where(ends, A.sum(axis=1) / np.maximum(ends, 1), 1))
    degree = A.sum(axis=1)
    P, terms = A / degree[:, None], polynomial(steps).coefficients
    walked = (
        (np.eye(n) + P) / 2 @ sum(c * np.linalg.matrix_power(P, k) for k, c in enumerate(terms))
    )
    stationary = np.linalg.matrix_power(np.eye(n) + (A > 0), n).astype(bool) * degree
    vectors = walked - terms.sum() * stationary / stationary.sum(axis=1, keepdims=True)
    vectors /= np.sqrt(degree)
    lengths = np.linalg.norm(vectors, axis=1)
    return vectors / np.where(lengths > 1e-13, lengths, math.inf)[:, None], lengths


def cost(vectors, a, b):
    gap = vectors[a].mean(axis=0) - vectors[b].mean(axis=0)
    return len(a) * len(b) / (len(a) + len(b)) * gap @ gap / len(vectors)


def without_kernels():
    return mock.patch.object(WholeVectors, "run", lambda job: job.plain(math.inf))


@settings(max_examples=120)
@given(random_graphs(most=22), st.sampled_from(STEPS))
def test_each_strict_merge_is_the_cheapest_of_the_reference(graph, steps):
    (n, edges), (vectors, lengths) = graph, directions(*graph, steps)
    tree = grow(graph, method="balanced", steps=steps, strict=True)
    G, members = as_networkx(n, edges), {vertex: [vertex] for vertex in range(n)}
    slack = 1e-9 + 1e-14 / lengths[lengths > 1e-13].min(initial=1)  # The reference loses digits.
    for step, (a, b) in enumerate(tree.merges.tolist()):
        pairs = itertools.combinations(members.values(), 2)
        least = min(cost(vectors, *pair) for pair in pairs if any(nx.edge_boundary(G, *pair)))
        own = cost(vectors, members[a], members[b])
        assert (tree.delta_sigma[step], least) == pytest.approx((own, own), abs=slack)
        members[n + step] = members.pop(a) + members.pop(b)
    assert len(members) == nx.number_connected_components(G)


@settings(max_examples=100)
@given(
    random_graphs(weighted=False) | st.sampled_from([from_networkx(G) for G in SHAPES.values()]),
    st.sampled_from([*STEPS, 64, "auto"]),
)
def test_kernels_change_no_merge(graph, steps):
    with without_kernels():
        plain = grow(graph, method="balanced", steps=steps)
    tree = grow(graph, method="balanced", steps=steps, seed=1, n_jobs=1, max_memory="50MB")
    assert tree.merges.tolist() == plain.merges.tolist()
    assert tree.delta_sigma == pytest.approx(plain.delta_sigma, abs=1e-12)
    assert (tree.method, tree.evidence) == ("balanced", pytest.approx(plain.evidence))


@pytest.mark.parametrize("steps", [*STEPS, 40])
@pytest.mark.parametrize("strict", [False, True])
def test_the_sketch_has_the_costs_of_the_reference(steps, strict):
    graph = from_networkx(SHAPES["pieces"], seed=0)
    n = graph[0]
    vectors, members = directions(*graph, steps)[0], [[vertex] for vertex in range(n)]
    tree = grow(graph, method="balanced", steps=steps, samples=4000, strict=strict)
    for (a, b), found in zip(tree.merges.tolist(), tree.delta_sigma, strict=True):
        assert found == pytest.approx(cost(vectors, members[a], members[b]), rel=0.2, abs=1e-7)
        members.append(members[a] + members[b])


@pytest.mark.parametrize("samples", [None, 64])
@pytest.mark.parametrize("steps", [1, 4, 1000, Continuous(3)])
def test_a_clique_has_no_direction_and_a_long_walk_keeps_its_digits(samples, steps):
    G = nx.disjoint_union_all([nx.complete_graph(7), nx.empty_graph(2), nx.barbell_graph(6, 0)])
    tree = walktrap_dendrogram(G, method="balanced", steps=steps, samples=samples)
    assert [len(each) for each in tree.communities(5)] == [7, 6, 6, 1, 1]
    assert tree.delta_sigma[-1] > 0.2
    if isinstance(steps, int):
        assert not tree.delta_sigma[:6].any()


@pytest.mark.parametrize("n", [400, 4000])
def test_a_two_mode_graph_is_split_by_its_groups_and_not_by_its_sides(n):
    rng = np.random.default_rng(0)
    rows = 2 * rng.integers(n // 2, size=12 * n)
    groups = np.where(rng.random(len(rows)) < 0.85, rows * 4 // n, rng.integers(4, size=len(rows)))
    columns = groups * n // 4 + 2 * rng.integers(n // 8, size=len(rows)) + 1
    matrix = graphs.Graph(n, graphs.simple(n, rows, columns)).to_matrix()
    labels = walktrap_dendrogram(matrix, method="balanced").labels(4)
    assert adjusted_rand_score(np.arange(n) * 4 // n, labels) > 0.95


def test_a_large_tree_depends_on_no_resource_and_is_that_of_the_chosen_length():
    matrix = graphs.planted(30_000, 100, 5, 2).to_matrix()
    tree = walktrap_dendrogram(matrix, steps="auto", method="balanced")
    for options in ({"n_jobs": 1}, {"n_jobs": 5, "seed": 3}, {"max_memory": "60MB"}):
        again = walktrap_dendrogram(matrix * 3, steps=tree.steps, method="balanced", **options)
        assert np.array_equal(again.merges, tree.merges)
    others = [walktrap_dendrogram(matrix, steps=t, method="balanced") for t in LENGTHS]
    assert tree.modularities.max() > max(each.modularities.max() for each in others) - 0.01


def test_a_small_graph_does_not_wait_for_compiling(tmp_path):
    code = f"""
        import os, sys
        os.environ["NUMBA_CACHE_DIR"] = {str(tmp_path)!r}
        import networkx as nx
        best = dict(steps="auto", method="balanced", refine="nodes")
        G = nx.ring_of_cliques(30, 10)
        found = nx.community.walktrap_communities(G, n_communities=30, **best)
        print({{len(each) for each in found}}, "numba" in sys.modules)
    """
    assert run_python(code) == "{10} False"


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("labelled-lfr-10000-0.2", 0.87),
        ("labelled-lfr-50000-0.2", 0.86),
        ("labelled-cora-full", 0.21),
        ("two-mode-cstr", 0.78),
    ],
)
def test_told_the_count_it_finds_known_communities(data_folder, name, least):
    made = graphs.load(data_folder / f"{name}.npz")
    G = made.to_networkx()
    G = G.subgraph(max(nx.connected_components(G), key=len))
    known = [node for node in G if made.labels[node] >= 0]
    best = {"steps": "auto", "method": "balanced", "refine": "nodes"}
    found = walktrap_communities(G, n_communities=len(set(made.labels[known])), **best)
    assert adjusted_rand_score(made.labels[known], labels_of(known, found)) > least
