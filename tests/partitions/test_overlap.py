import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scores import circles, overlapping_nmi
from support import as_networkx, files_in, no_walks, random_graphs

from nx_walktrap import WalktrapWarning, walktrap_communities, walktrap_overlapping


@given(random_graphs(), st.sampled_from([0, 0.2, 0.5, 1]))
@pytest.mark.filterwarnings("ignore:at threshold")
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
    assert found == sorted(
        dict.fromkeys(map(frozenset, expected)), key=lambda each: (-len(each), min(each))
    )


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
    for file in files_in(data_folder, "ego-*.npz"):
        graph = graphs.load(file)
        found = walktrap_overlapping(graph.to_matrix())
        scores.append(overlapping_nmi(graph.n, found, circles(file)))
    assert len(scores) == 6
    assert np.mean(scores) >= 0.38


def test_no_community_comes_twice_and_too_much_overlap_names_the_threshold():
    rng = np.random.default_rng(0)
    answers = np.repeat(rng.normal(size=(500, 5)), 5, axis=1) + rng.normal(size=(500, 25))
    matrix = abs(np.corrcoef((answers + 1.2 * rng.normal(size=(500, 1))).T)) - np.eye(25)
    with pytest.warns(WalktrapWarning, match=r"threshold=0\.5, most nodes join most"):
        found = walktrap_overlapping(matrix.clip(0), n_communities=5)
    assert len(set(map(frozenset, found))) == len(found) < 5
    assert len(walktrap_overlapping(matrix.clip(0), n_communities=5, threshold=1)) == 5
