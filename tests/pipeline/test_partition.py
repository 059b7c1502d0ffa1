"""Limits, refining and reusing a tree: the promises, on random graphs."""

import igraph
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ADAPTERS, BARBELL, HALVES, as_networkx, no_walks, random_graphs

from nx_walktrap import (
    WalktrapWarning,
    walktrap,
    walktrap_communities,
    walktrap_dendrogram,
    walktrap_overlapping,
    walktrap_stability,
)

ANY_GRAPH = random_graphs(most=70) | random_graphs(weighted=False, most=70)
KARATE = nx.karate_club_graph()


def modularity(G, communities, resolution):
    return nx.community.modularity(G, communities, resolution=resolution) if G.size("weight") else 0


@settings(max_examples=400)
@given(
    ANY_GRAPH,
    st.none() | st.integers(1, 20),
    st.integers(1, 8),
    st.booleans(),
    st.sampled_from([0, 0.3, 1, 4]),
    st.sampled_from(["modularity", "subtree"]),
)
def test_the_promises_hold(graph, max_size, min_size, refine, resolution, criterion):
    G, most = as_networkx(*graph), max_size or graph[0]
    cut = {"criterion": criterion, "resolution": resolution, "max_size": max_size}
    min_size, tree = min(min_size, most), walktrap_dendrogram(G)
    found = walktrap_communities(G, min_size=min_size, refine=refine, **cut)
    assert found == list(walktrap(G, min_size=min_size, refine=refine, tree=tree, **cut))
    assert nx.community.is_partition(G, found)
    assert found == sorted(found, key=lambda each: (-len(each), min(each)))
    assert all(nx.is_connected(G.subgraph(each)) and len(each) <= most for each in found)
    for small in (each for each in found if len(each) < min_size):
        around = nx.node_boundary(G, small)
        assert all(len(small) + len(each) > most for each in found if each & around)
    if min_size == 1:
        before = tree.communities(**cut)
        assert modularity(G, found, resolution) >= modularity(G, before, resolution) - 1e-12
        assert refine or found == before


@given(ANY_GRAPH, st.integers(1, 30))
def test_max_size_splits_along_the_tree_and_no_further(graph, most):
    tree = walktrap_dendrogram(as_networkx(*graph))
    members, parent = [{vertex} for vertex in tree.nodes], {}
    for a, b in tree.merges.tolist():
        members.append(members[a] | members[b])
        parent[a] = parent[b] = members[-1]
    for community in tree.communities(max_size=most):
        assert len(community) <= most
        assert community in tree.communities() or len(parent[members.index(community)]) > most


def test_a_small_community_joins_the_neighbour_that_suits_it_best():
    G = nx.disjoint_union_all([nx.complete_graph(k) for k in (6, 6, 3, 2)])
    G.add_weighted_edges_from([(0, 12, 0.2), (6, 13, 0.3)])
    assert list(map(len, walktrap_communities(G))) == [6, 6, 3, 2]
    assert walktrap_communities(G, min_size=4) == [set(range(6, 15)), set(range(6)), {15, 16}]
    assert list(map(len, walktrap_communities(G, min_size=4, max_size=8))) == [6, 6, 3, 2]


def test_membership_maps_each_node_to_its_label():
    tree = walktrap_dendrogram(nx.les_miserables_graph())
    for cut in ({}, {"n_communities": 3}, {"max_size": 5}):
        communities = tree.communities(**cut)
        assert tree.membership(**cut) == {v: k for k, each in enumerate(communities) for v in each}
    assert {type(label) for label in tree.membership().values()} == {int}


@pytest.mark.parametrize("adapter", ADAPTERS)
def test_every_kind_of_graph_is_taken_and_a_tree_saves_the_walks(adapter):
    graph = ADAPTERS[adapter](6, BARBELL)
    tree = walktrap_dendrogram(graph)
    with no_walks():
        assert walktrap_communities(graph, refine=True, min_size=2, max_size=4, tree=tree) == HALVES
        assert walktrap_overlapping(graph, tree=tree) == HALVES
    assert walktrap_stability(graph, replicates=[graph], tree=tree).communities == HALVES


def test_a_tree_serves_its_graph_in_any_order_of_the_nodes():
    other = nx.Graph(list(KARATE.edges(data=True))[::-1])
    found = walktrap_communities(other, refine=True, tree=walktrap_dendrogram(KARATE))
    assert found == walktrap_communities(KARATE, refine=True)


def test_a_tree_of_other_weights_draws_a_warning():
    with pytest.warns(WalktrapWarning, match="other edges or weights"):
        walktrap(KARATE, tree=walktrap_dendrogram(KARATE, None))


@pytest.mark.parametrize("call", [walktrap, walktrap_overlapping, walktrap_stability])
@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"min_size": 5, "max_size": 4}, ValueError, "must not be above max_size"),
        ({"min_size": 0}, ValueError, "min_size must be a positive integer"),
        ({"max_size": 2.5}, TypeError, "max_size must be a positive integer or None"),
        ({"refine": "yes"}, TypeError, "True or False"),
        ({"n_communities": 2, "max_size": 30}, ValueError, "leave out max_size"),
        ({"n_communities": 2, "min_size": 2}, ValueError, "leave out min_size"),
        ({"n_communities": 2, "refine": True}, ValueError, "and refine"),
        ({"tree": walktrap_dendrogram(nx.path_graph(35))}, ValueError, "only tree has 34"),
        ({"tree": walktrap_dendrogram(nx.path_graph(33))}, ValueError, "only G has 33"),
        ({"tree": igraph.Graph.Ring(34).community_walktrap()}, TypeError, "walktrap_dendrogram"),
    ],
)
def test_bad_arguments_are_refused_before_any_walk(call, arguments, error, message):
    with no_walks(), pytest.raises(error, match=message):
        call(KARATE, **arguments)


@pytest.mark.parametrize("n", [0, 1, 3])
def test_a_graph_without_edges(n):
    graph, singles = nx.empty_graph(n), [{node} for node in range(n)]
    assert walktrap_communities(graph, refine=True, min_size=2, max_size=2) == singles
    assert walktrap_overlapping(graph) == singles
    assert walktrap_stability(graph, replicates=2).communities == singles
