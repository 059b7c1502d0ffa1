"""Small graphs whose right result is known, through every adapter that can express them."""

import itertools

import networkx as nx
import numpy as np
import pytest
from support import (
    ADAPTERS,
    BARBELL,
    GRAPHS,
    HALVES,
    TRIANGLES,
    as_igraph,
    as_networkx,
    best_cut,
    from_networkx,
    unweighted,
)

from nx_walktrap import (
    cluster_walktrap_py,
    walktrap,
    walktrap_communities,
    walktrap_dendrogram,
    walktrap_partitions,
)

through_all = pytest.mark.parametrize("adapter", [*ADAPTERS, "cluster_walktrap_py"])
through_graphs = pytest.mark.parametrize("adapter", [*GRAPHS, "cluster_walktrap_py"])
to_dendrogram = pytest.mark.parametrize("build", ADAPTERS.values(), ids=ADAPTERS)
KARATE = from_networkx(nx.karate_club_graph())[1]
PLAIN_KARATE = unweighted(edge[:2] for edge in KARATE)
CYCLE = [(1, 2, 1.0), (2, 3, 1.0), (3, 0, 1.0)]


def near(value):
    return pytest.approx(value, abs=1e-6)


def cliques(count):
    groups = [set(range(5 * k, 5 * k + 5)) for k in range(count)]
    return groups, [pair for group in groups for pair in itertools.combinations(group, 2)]


@through_all
def test_two_triangles_and_a_bridge(adapter):
    assert best_cut(adapter, 6, BARBELL) == (HALVES, near(0.357143))


@through_all
def test_a_heavy_bridge_is_a_community(adapter):
    assert best_cut(adapter, 6, [*TRIANGLES, (2, 3, 50)])[0] == [{0, 1}, {2, 3}, {4, 5}]


@to_dendrogram
def test_weights_can_be_turned_off(build):
    assert walktrap_communities(build(6, [*TRIANGLES, (2, 3, 50)]), weight=None) == HALVES


@through_graphs
def test_a_bridge_of_weight_zero_leaves_the_triangles(adapter):
    assert best_cut(adapter, 6, [*TRIANGLES, (2, 3, 0)]) == (HALVES, near(0.5))


@pytest.mark.parametrize("build", GRAPHS.values())
def test_an_edge_of_weight_zero_lets_communities_merge(build):
    assert len(walktrap_dendrogram(build(6, [*TRIANGLES, (2, 3, 0)])).merges) == 5


@through_all
@pytest.mark.parametrize(
    ("n", "edges", "count", "modularity"),
    [
        (34, KARATE, 4, 0.440181),
        (34, PLAIN_KARATE, 5, 0.353222),
        (68, PLAIN_KARATE + [(u + 34, v + 34, 1) for u, v, _ in PLAIN_KARATE], 4, 0.597099),
        (3, TRIANGLES[:3], 1, 0),
        (7, BARBELL, 3, 0.357143),
        (4, [(0, 1, 3.0), *CYCLE], 2, 0.111111),
    ],
    ids=["karate", "plain karate", "two clubs", "triangle", "isolated vertex", "heavy edge"],
)
def test_count_and_modularity(adapter, n, edges, count, modularity):
    communities, found = best_cut(adapter, n, edges)
    assert (len(communities), found) == (count, near(modularity))


def test_each_library_keeps_its_default_for_weights():
    assert len(walktrap_communities(nx.karate_club_graph())) == 4
    assert cluster_walktrap_py(as_igraph(34, KARATE)).optimal_count == 5


@to_dendrogram
def test_every_level_of_a_triangle(build):
    modularities = walktrap_dendrogram(build(3, TRIANGLES[:3])).modularities
    assert modularities.tolist() == near([-1 / 3, -2 / 9, 0])


@to_dendrogram
def test_an_isolated_vertex_never_merges(build):
    assert len(walktrap_dendrogram(build(7, BARBELL)).merges) == 5


@through_all
@pytest.mark.parametrize("n", [0, 1, 4, 500])
def test_without_edges_every_vertex_is_alone(adapter, n):
    assert best_cut(adapter, n, [])[0] == [{vertex} for vertex in range(n)]


@pytest.mark.parametrize("method", ["sketch", "sample"])
@pytest.mark.parametrize("n", [0, 1, 4])
def test_approximations_take_a_graph_without_edges(method, n):
    assert list(walktrap(nx.empty_graph(n), method=method)) == [{vertex} for vertex in range(n)]


def test_a_graph_without_edges_has_one_partition():
    assert list(walktrap_partitions(nx.empty_graph(2))) == [({0}, {1})]


@to_dendrogram
@pytest.mark.parametrize("count", [1, 7])
def test_a_count_that_no_level_has_is_refused(build, count):
    graph, message = build(6, TRIANGLES), "from 2 to 6.*2 components"
    with pytest.raises(ValueError, match=message):
        walktrap(graph, n_communities=count)
    with pytest.raises(ValueError, match=message):
        walktrap_dendrogram(graph).labels(count)


@through_graphs
def test_parallel_edges_are_not_one_heavy_edge(adapter):
    assert best_cut(adapter, 4, [(0, 1, 1.0)] * 3 + CYCLE)[0] == [{0, 1, 2, 3}]


@through_all
def test_loops_count_in_the_best_cut(adapter):
    edges = unweighted([(0, 1), (1, 2), (2, 3), (0, 0), (1, 1), (2, 2), (3, 3)])
    assert best_cut(adapter, 4, edges) == ([{0, 1}, {2, 3}], near(0.357143))


@through_all
def test_a_correlation_matrix_with_its_diagonal(adapter):
    pairs = itertools.combinations_with_replacement(range(9), 2)
    edges = [(u, v, 1 if u == v else 0.6 if u // 3 == v // 3 else 0.15) for u, v in pairs]
    with pytest.warns(UserWarning, match="diagonal counts as loops"):
        found = best_cut(adapter, 9, edges)
    assert found == ([{0, 1, 2}, {3, 4, 5}, {6, 7, 8}], near(0.447154))


def test_directions_are_ignored():
    upward = np.triu(ADAPTERS["numpy"](6, BARBELL))
    for graph in (as_networkx(6, BARBELL, nx.DiGraph), as_igraph(6, BARBELL, True), upward):
        dendrogram = walktrap_dendrogram(graph)
        assert (dendrogram.communities(), dendrogram.modularities.max()) == (HALVES, near(0.357143))
    clustering = cluster_walktrap_py(as_igraph(6, BARBELL, True)).as_clustering()
    assert (list(map(set, clustering)), clustering.modularity) == (HALVES, near(0.367347))


@through_graphs
@pytest.mark.parametrize("zeros", [[(0, 6, 0)], [(6, 2, 0), (6, 3, 0), (6, 6, 0)]])
def test_a_vertex_without_weight_stays_alone(adapter, zeros):
    assert best_cut(adapter, 7, BARBELL + zeros) == ([*HALVES, {6}], near(0.357143))


@through_graphs
def test_without_any_weight_every_vertex_is_alone(adapter):
    assert best_cut(adapter, 3, [(0, 1, 0), (1, 2, 0)])[0] == [{0}, {1}, {2}]


@through_all
@pytest.mark.parametrize("weight", [1e160, 1e-200])
def test_extreme_weights_change_nothing(adapter, weight):
    edges = [(u, v, weight) for u, v, _ in BARBELL]
    assert best_cut(adapter, 6, edges) == (HALVES, near(0.357143))


@to_dendrogram
@pytest.mark.parametrize("weight", [1.7e308, 5e-324])
def test_weights_at_the_ends_of_float64(build, weight):
    dendrogram = walktrap_dendrogram(build(6, [(u, v, weight) for u, v, _ in BARBELL]))
    assert (dendrogram.communities(), dendrogram.modularities.max()) == (HALVES, near(0.357143))


@to_dendrogram
@pytest.mark.parametrize("steps", [3, 4])
def test_cliques_in_a_ring_and_with_two_bridges(build, steps):
    for count, bridges in ((3, [(0, 5), (6, 10), (11, 1)]), (2, [(0, 5), (1, 6)])):
        groups, pairs = cliques(count)
        graph = build(5 * count, unweighted(pairs + bridges))
        assert walktrap_communities(graph, steps=steps) == groups
