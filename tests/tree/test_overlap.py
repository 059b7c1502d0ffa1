import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scores import circles, overlapping_nmi
from support import as_networkx, no_walks, random_graphs

from nx_walktrap import walktrap_communities, walktrap_overlapping


@given(random_graphs(), st.sampled_from([0, 0.2, 0.5, 1]))
def test_the_rule_is_followed(graph, threshold):
    G = nx.empty_graph(graph[0])
    for u, v, weight in graph[1]:
        if u != v and weight:
            G.add_edge(u, v, weight=G.get_edge_data(u, v, {"weight": 0})["weight"] + weight)
    expected = []
    for members in walktrap_communities(as_networkx(*graph)):
        least = threshold * 2 * G.subgraph(members).size("weight") / len(members)
        ties = {v: [G[v][u]["weight"] for u in members if u in G[v]] for v in G}
        expected.append(members | {v for v in G if len(ties[v]) > 1 and sum(ties[v]) >= least})
    found = walktrap_overlapping(as_networkx(*graph), threshold=threshold)
    assert found == sorted(expected, key=lambda each: (-len(each), min(each)))


def test_max_size_holds_and_lets_the_most_strongly_tied_in():
    G = nx.disjoint_union(nx.complete_graph(5), nx.complete_graph(7))
    G.add_edges_from([(5, 0), (5, 1), (6, 2), (6, 3), (6, 4), (7, 0), (7, 1, {"weight": 1.5})])
    assert set(range(8)) in walktrap_overlapping(G)
    assert {*range(5), 6, 7} in walktrap_overlapping(G, max_size=7)


@pytest.mark.parametrize("threshold", [-1, np.nan, "0.5", None])
def test_a_bad_threshold_is_refused_before_any_walk(threshold):
    with no_walks(), pytest.raises((TypeError, ValueError), match="threshold must be"):
        walktrap_overlapping(nx.path_graph(3), threshold=threshold)


def test_planted_overlaps_are_found():
    graph, groups = graphs.planted_overlaps()
    assert overlapping_nmi(graph.n, groups, groups) == pytest.approx(1)
    assert overlapping_nmi(graph.n, walktrap_communities(graph.to_matrix()), groups) < 0.75
    assert overlapping_nmi(graph.n, walktrap_overlapping(graph.to_matrix()), groups) > 0.85


def test_the_circles_of_ego_networks(data_folder):
    scores = []
    for file in data_folder.glob("ego-*.npz"):
        graph = graphs.load(file)
        found = walktrap_overlapping(graph.to_matrix())
        scores.append(overlapping_nmi(graph.n, found, circles(file)))
    assert len(scores) == 6
    assert np.mean(scores) >= 0.38
