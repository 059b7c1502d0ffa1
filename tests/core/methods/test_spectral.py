import logging
import re
import tracemalloc

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from support import assert_same_tree, grow, random_graphs

from nx_walktrap import (
    Continuous,
    Series,
    WalktrapWarning,
    shared_neighbor_graph,
    walktrap_dendrogram,
    walktrap_distance,
)
from nx_walktrap._core.methods import spectral
from nx_walktrap._runtime import warnings

POINTS = graphs.cells(3000)[0][:, :8]
MATRIX = shared_neighbor_graph(POINTS, 20)


def median_error(matrix, tree, steps=4):
    n = len(tree.nodes)
    members, errors = [[vertex] for vertex in range(n)], []
    for step, (a, b) in enumerate(tree.merges.tolist()):
        one, other = members[a], members[b]
        members.append(one + other)
        if step % 150 == 149 and tree.delta_sigma[step]:
            squared = walktrap_distance(matrix, one, other, steps=steps) ** 2
            errors.append(
                tree.delta_sigma[step] * n * (1 / len(one) + 1 / len(other)) / squared - 1
            )
    return np.median(np.abs(errors))


@pytest.mark.parametrize("steps", [4, Continuous(14), Series([0, 0, 0, 0, 2, 1])], ids=repr)
def test_it_keeps_its_error_and_finds_the_exact_clusters(steps):
    tree = walktrap_dendrogram(MATRIX, steps=steps, method="spectral")
    exact = walktrap_dendrogram(MATRIX, steps=steps)
    assert tree.method == "spectral"
    assert median_error(MATRIX, tree, steps) < 1e-4
    assert adjusted_rand_score(tree.labels(), exact.labels()) > 0.99


def test_without_a_seed_it_gives_the_same_bits_on_any_threads():
    one, other = (walktrap_dendrogram(MATRIX, method="spectral", n_jobs=n) for n in (1, 3))
    assert one.delta_sigma.tolist() == other.delta_sigma.tolist()


def test_the_rank_does_not_depend_on_the_memory_that_an_exact_run_would_have():
    matrix = shared_neighbor_graph(graphs.cells(6000)[0][:, :8], 10)
    free, capped = (
        walktrap_dendrogram(matrix, method="spectral", max_memory=cap) for cap in ("2GB", "100MB")
    )
    assert free.method == capped.method == "spectral"
    assert free.delta_sigma.tolist() == capped.delta_sigma.tolist()


def test_components_twins_and_isolated_vertices_do_no_harm():
    twins = shared_neighbor_graph(np.repeat(POINTS[:30], 40, axis=0), 5)
    matrix = sparse.block_diag(
        [MATRIX, graphs.triangles(400).to_matrix(), sparse.csr_array((300, 300)), twins], "csr"
    )
    tree, exact = (walktrap_dendrogram(matrix, method=method) for method in ("spectral", "exact"))
    assert tree.method == "spectral"
    assert np.count_nonzero(tree.delta_sigma == 0) >= np.count_nonzero(exact.delta_sigma == 0)
    assert adjusted_rand_score(tree.labels(), exact.labels()) > 0.99


@pytest.mark.parametrize(
    ("matrix", "steps"),
    [
        (graphs.social(5000).to_matrix(), 4),
        (graphs.correlations(900).to_matrix(), 40),
        (MATRIX[:9, :9], 4),
    ],
    ids=["social", "mixed", "small"],
)
def test_where_it_would_not_pay_or_not_be_accurate_the_exact_method_runs(matrix, steps):
    tree = walktrap_dendrogram(matrix, steps=steps, method="spectral")
    assert tree.method == "exact"
    assert_same_tree(tree, walktrap_dendrogram(matrix, steps=steps))


def test_a_rank_that_is_too_low_draws_a_warning():
    with pytest.warns(WalktrapWarning, match="samples=20.*raise samples"):
        tree = walktrap_dendrogram(MATRIX, method="spectral", samples=20)
    assert (tree.method, median_error(MATRIX, tree) > 1e-3) == ("spectral", True)


@settings(max_examples=60)
@given(random_graphs(most=100))
def test_the_full_rank_gives_the_exact_costs(graph):
    tree, exact = grow(graph, steps=2, method="spectral", samples=10**6), grow(graph, steps=2)
    assert tree.delta_sigma.sum() == pytest.approx(exact.delta_sigma.sum(), rel=1e-4)
    assert tree.delta_sigma.min(initial=0) == pytest.approx(
        exact.delta_sigma.min(initial=0), rel=1e-3
    )


@pytest.mark.filterwarnings("ignore:with samples=")
@pytest.mark.parametrize(("components", "samples"), [(1, 1000), (150, 256)])
def test_a_given_rank_is_refused_early_or_keeps_within_the_cap_that_it_asks_for(
    components, samples
):
    piece = MATRIX if components == 1 else graphs.planted(300, 300, 6, 0).to_matrix()
    matrix = sparse.block_diag([piece] * components, "csr")
    options = {"method": "spectral", "samples": samples}
    with pytest.raises(MemoryError, match="fewer samples") as refusal:
        walktrap_dendrogram(matrix, max_memory=460 * matrix.shape[0] + 86 * matrix.nnz, **options)
    cap = float(re.search(r"at least (\S+)MB,", str(refusal.value))[1]) * 1e6
    tracemalloc.start()
    try:
        walktrap_dendrogram(matrix, max_memory=cap, **options)
        assert tracemalloc.get_traced_memory()[1] < cap + 8 * matrix.nnz  # and the edges' copy
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("graph", "method"), [(MATRIX, "spectral"), (nx.barabasi_albert_graph(3000, 20, 0), "sketch")]
)
def test_the_warning_of_a_long_run_names_the_method_that_suits(graph, method, monkeypatch):
    monkeypatch.setattr(warnings, "_LONG_SECONDS", 0)
    with pytest.raises(WalktrapWarning, match=f'method="{method}"'):
        walktrap_dendrogram(graph)  # Here, warnings are errors.


def nearly_equal_cliques(count, size, spread):
    half = sparse.triu(nx.to_scipy_sparse_array(nx.ring_of_cliques(count, size), dtype=float))
    half.data += spread * np.random.default_rng(0).random(half.nnz)
    return sparse.csr_array(half + half.T)


@pytest.mark.parametrize("spread", [1e-6, 1e-3, 0.1])
@pytest.mark.parametrize("is_alone", [True, False])
def test_near_twins_that_float32_cannot_tell_apart_are_not_taken_for_twins(spread, is_alone):
    matrix = nearly_equal_cliques(30, 80, spread)
    matrix = matrix if is_alone else sparse.block_diag([matrix, MATRIX], "csr")
    tree = walktrap_dendrogram(matrix, method="spectral")
    assert np.mean(tree.delta_sigma == 0) < 0.01


def test_a_given_rank_reports_the_error_of_near_twins():
    with pytest.warns(WalktrapWarning, match="error of 1 in its distances"):
        walktrap_dendrogram(nearly_equal_cliques(30, 80, 1e-3), method="spectral", samples=64)


def test_threads_change_nothing_and_a_cap_only_whether_it_runs():
    matrix = shared_neighbor_graph(POINTS, 10)
    expected = {
        method: walktrap_dendrogram(matrix, method=method) for method in ("exact", "spectral")
    }
    ran = set()
    for megabytes in [28, 30, 31, 32, 33, 34, 36, 45]:
        one, four = (
            walktrap_dendrogram(matrix, method="spectral", max_memory=megabytes * 1e6, n_jobs=n)
            for n in (1, 4)
        )
        assert one.method == four.method
        assert_same_tree(one, expected[one.method])
        assert_same_tree(four, expected[one.method])
        ran.add(one.method)
    assert ran == set(expected)


def test_a_large_basis_does_not_grow_beyond_the_rank_that_is_needed(caplog, monkeypatch):
    matrix = shared_neighbor_graph(graphs.points("smooth 12000"), 30)
    caplog.set_level(logging.DEBUG, "nx_walktrap")
    walktrap_dendrogram(matrix, method="spectral")
    monkeypatch.setattr(spectral, "_FINE_BYTES", 0)
    assert walktrap_dendrogram(matrix, method="spectral").method == "spectral"
    fine, needed = map(int, re.findall(r"spectral: rank (\d+)", caplog.text))
    assert needed < fine
