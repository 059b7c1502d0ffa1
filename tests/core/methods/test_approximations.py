import random

import graphs
import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from support import from_networkx, grow

from nx_walktrap import Continuous, Series, walktrap_dendrogram, walktrap_distance
from nx_walktrap._core.merging.early import LEAST_VERTICES

both_methods = pytest.mark.parametrize("method", ["sketch", "sample"])
PLANTED = graphs.planted(3000, 100)
MATRIX = PLANTED.to_matrix()
WEIGHTED = from_networkx(nx.les_miserables_graph())


def cost_errors(method, samples, steps=4, seed=0):
    """Return each merge's cost over what it truly is, less one; the dearer half of them."""
    n, dendrogram = (
        WEIGHTED[0],
        grow(WEIGHTED, method=method, samples=samples, steps=steps, seed=seed),
    )
    graph, members = nx.les_miserables_graph(), [[node] for node in nx.les_miserables_graph()]
    truths = []
    for a, b in dendrogram.merges.tolist():
        one, other = members[a], members[b]
        members.append(one + other)
        squared = walktrap_distance(graph, one, other, steps=steps) ** 2
        truths.append(squared / (1 / len(one) + 1 / len(other)) / n)
    return dendrogram.delta_sigma[n // 2 :] / truths[n // 2 :] - 1


@both_methods
@pytest.mark.parametrize("steps", [4, Continuous(3), Series([0, 1, -0.5, 2])], ids=repr)
def test_many_samples_give_nearly_the_true_costs(method, steps):
    samples = {"sketch": 5000, "sample": 200_000}[method]
    assert np.abs(cost_errors(method, samples, steps)).max() < 0.1


@both_methods
def test_the_error_falls_as_one_over_the_root_of_samples(method):
    few = {"sketch": 64, "sample": 4096}[method]
    errors = [
        np.median([np.abs(cost_errors(method, samples, seed=seed)) for seed in range(4)])
        for samples in (few, 16 * few)
    ]
    assert 2.8 < errors[0] / errors[1] < 5.7


@pytest.mark.parametrize("samples", [1, 33, 100])
def test_a_sketch_of_any_width_is_unbiased(samples):
    graph = nx.path_graph(2)
    graph.add_edge(0, 0)
    expected = walktrap_dendrogram(graph, steps=1).delta_sigma[0]
    trees = (
        walktrap_dendrogram(graph, steps=1, method="sketch", samples=samples, seed=s)
        for s in range(400)
    )
    assert np.mean([tree.delta_sigma[0] for tree in trees]) == pytest.approx(expected, rel=0.15)


@both_methods
@pytest.mark.parametrize("strict", [False, True])
def test_planted_groups_are_found(method, strict):
    labels = walktrap_dendrogram(MATRIX, method=method, seed=0, strict=strict).labels()
    assert adjusted_rand_score(PLANTED.labels, labels) > 0.93


@pytest.mark.parametrize("strict", [False, True])
def test_a_large_sketch_has_true_costs_and_the_exact_trees_modularity(strict):
    graph = graphs.small_world(LEAST_VERTICES)
    matrix, members = graph.to_matrix(), [[vertex] for vertex in range(graph.n)]
    tree = walktrap_dendrogram(matrix, method="sketch", samples=2048, seed=0, strict=strict)
    exact = walktrap_dendrogram(matrix, strict=strict)
    # With one vertex fewer, the exact tree's own modularity moves by 0.005.
    assert tree.modularities.max() == pytest.approx(exact.modularities.max(), abs=0.01)
    for step, (a, b) in enumerate(tree.merges.tolist()):
        one, other = members[a], members[b]
        members.append(one + other)
        if step % 100 == 0:
            cost = walktrap_distance(matrix, one, other) ** 2 / (1 / len(one) + 1 / len(other))
            assert tree.delta_sigma[step] * graph.n == pytest.approx(cost, rel=0.15, abs=1e-12)


@both_methods
def test_a_seed_fixes_the_tree_whatever_the_threads_and_the_cap(method):
    def merges(**options):
        return walktrap_dendrogram(MATRIX, method=method, samples=128, **options).merges.tolist()

    expected = merges(seed=5, n_jobs=1)
    assert merges(seed=5, n_jobs=3) == expected
    assert merges(seed=5, max_memory={"sketch": "6.3MB", "sample": "20MB"}[method]) == expected
    assert merges(seed=6) != expected


@both_methods
@pytest.mark.parametrize(
    "kind", [int, np.int64, random.Random, np.random.RandomState, np.random.default_rng]
)
def test_networkxs_kinds_of_seed(method, kind):
    one, same, other = (grow(WEIGHTED, method=method, seed=kind(seed)) for seed in (1, 1, 2))
    assert one.delta_sigma.tolist() == same.delta_sigma.tolist() != other.delta_sigma.tolist()


@both_methods
def test_without_a_seed_runs_differ(method):
    one, other = (grow(WEIGHTED, method=method).delta_sigma.tolist() for _ in range(2))
    assert one != other


@both_methods
def test_a_cap_too_small_for_the_vectors_suggests_fewer_samples(method):
    with pytest.raises(MemoryError, match=r"needs at least .* fewer samples"):
        walktrap_dendrogram(MATRIX, method=method, samples=4096, max_memory="10MB")


@both_methods
@pytest.mark.parametrize("weight", [1e160, 1e-200])
def test_extreme_and_zero_weights(method, weight):
    graph = nx.barbell_graph(5, 0)
    nx.set_edge_attributes(graph, weight, "weight")
    graph.add_edge(0, 10, weight=0)
    graph.add_node(11)
    found = walktrap_dendrogram(graph, method=method, seed=0).communities()
    assert found == [set(range(5)), set(range(5, 10)), {10}, {11}]
