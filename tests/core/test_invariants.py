import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import ADAPTERS, as_igraph, as_networkx, from_networkx, grow, random_graphs

from nx_walktrap import cluster_walktrap_py, walktrap_dendrogram

ANY_GRAPH = random_graphs() | random_graphs(weighted=False)


@given(ANY_GRAPH)
def test_each_level_is_a_partition_into_connected_communities(graph):
    G = as_networkx(*graph)
    levels = list(grow(graph).partitions())
    assert [len(level) for level in levels] == list(
        range(nx.number_connected_components(G), len(G) + 1)
    )
    for level in levels:
        assert nx.community.is_partition(G, level)
        assert all(nx.is_connected(G.subgraph(community)) for community in level)


@given(ANY_GRAPH, st.sampled_from(["exact", "sketch", "sample"]))
def test_modularities_are_those_of_networkx(graph, method):
    assume(graph[1])
    G, dendrogram = as_networkx(*graph), grow(graph, method=method, seed=0)
    expected = [nx.community.modularity(G, level) for level in dendrogram.partitions()]
    np.testing.assert_allclose(dendrogram.modularities[::-1], expected, atol=1e-12)


@given(ANY_GRAPH, st.sampled_from([1e-200, 1e-3, 7.0, 1e160]))
def test_scaling_the_weights_changes_only_the_unit_of_sigma(graph, factor):
    n, edges = graph
    plain, scaled = grow(graph), grow((n, [(u, v, weight * factor) for u, v, weight in edges]))
    assert scaled.merges.tolist() == plain.merges.tolist()
    assert scaled.communities() == plain.communities()
    np.testing.assert_allclose(scaled.delta_sigma * factor, plain.delta_sigma, rtol=1e-6)


@given(ANY_GRAPH, st.randoms())
def test_the_order_and_direction_of_edges_change_nothing(graph, random):
    n, edges = graph
    shuffled = [(v, u, w) if random.random() < 0.5 else (u, v, w) for u, v, w in edges]
    random.shuffle(shuffled)
    expected = grow(graph).merges.tolist()
    assert (
        walktrap_dendrogram(as_networkx(n, shuffled, nx.MultiDiGraph)).merges.tolist() == expected
    )
    assert walktrap_dendrogram(as_igraph(n, shuffled, directed=True)).merges.tolist() == expected


@pytest.mark.parametrize("method", ["exact", "sketch", "sample"])
def test_every_adapter_gives_the_same_tree(method):
    n, edges = from_networkx(nx.powerlaw_cluster_graph(120, 2, 0.4, seed=0))
    edges += [(5, 5, 2.0), (9, 9, 1.0)]
    merges = cluster_walktrap_py(as_igraph(n, edges), "weight", method=method, seed=1).merges
    for build in ADAPTERS.values():
        dendrogram = walktrap_dendrogram(build(n, edges), method=method, seed=1)
        assert list(map(tuple, dendrogram.merges.tolist())) == merges
