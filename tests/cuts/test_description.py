"""The evidence of communities, and the cut by description length."""

import math
import pickle
import random

import graphs
import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score
from support import DATA, labels_of

from nx_walktrap import WalktrapWarning, walktrap_communities, walktrap_dendrogram

BITS = {"criterion": "description_length"}
BEST = {"steps": "auto", "method": "balanced"}


def saving(G, communities):
    """The formula, for a connected graph without weights."""
    n, m, count = len(G), G.size(), len(communities)
    inside = sum(G.subgraph(each).size() for each in communities) / m
    chance = sum((nx.volume(G, each) / 2 / m) ** 2 for each in communities)
    if count == 1 or inside <= chance:
        return 0
    fit = inside * math.log(inside / chance)
    fit += (1 - inside) * math.log((1 - inside) / (1 - chance))
    labels = math.lgamma(n + 1) - sum(math.lgamma(len(each) + 1) for each in communities)
    return (m * fit - labels - math.log(math.comb(n - 1, count - 1))) / math.log(2)


@settings(max_examples=30)
@given(st.integers(2, 6), st.integers(0, 10**6), st.sampled_from(["exact", "balanced"]))
def test_the_evidence_is_the_best_saving_of_any_level(count, seed, method):
    G = nx.planted_partition_graph(count, 12, 0.9, 0.05, seed)
    nx.add_path(G, range(len(G)))
    tree = walktrap_dendrogram(G, method=method)
    best = max(tree.partitions(), key=lambda level: saving(G, level))
    assert tree.evidence == pytest.approx(saving(G, best))
    assert tree.communities(**BITS) == list(best)


def test_small_communities_that_modularity_joins_stay_apart():
    tree = walktrap_dendrogram(nx.ring_of_cliques(60, 5))
    assert len(tree.communities()) < len(tree.communities(**BITS)) == 60


def test_scaling_loops_directions_and_small_components_change_nothing():
    G = nx.ring_of_cliques(8, 6)
    tree = walktrap_dendrogram(G)
    looped = nx.Graph([*G.edges, *zip(G, G, strict=True)])
    dusty = nx.disjoint_union_all([G, nx.empty_graph(500), *[nx.path_graph(5)] * 100])
    for other in (nx.to_scipy_sparse_array(G) * 1e-200, G.to_directed(), looped, dusty):
        found = walktrap_dendrogram(other)
        assert found.evidence == pytest.approx(tree.evidence)
        assert sorted(found.communities(**BITS)[:8], key=min) == tree.communities(**BITS)


@pytest.mark.parametrize("method", ["exact", "balanced", "sketch"])
def test_uneven_weights_do_not_hide_what_the_edges_show(method):
    G = nx.planted_partition_graph(8, 12, 0.9, 0.02, seed=0)
    nx.add_path(G, range(len(G)))
    weights = np.random.default_rng(0).lognormal(0, 2, G.size())
    nx.set_edge_attributes(G, dict(zip(G.edges, weights, strict=True)), "weight")
    tree = walktrap_dendrogram(G, method=method, seed=0 if method == "sketch" else None)
    assert tree.evidence == pytest.approx(max(saving(G, level) for level in tree.partitions()))
    assert tree.evidence > 100


def test_a_large_weighted_tree_counts_the_edges_of_each_merge():
    made = graphs.planted(70_000, 50)
    weights = np.random.default_rng(0).uniform(0.1, 1, len(made.edges))
    tree = walktrap_dendrogram(graphs.Graph(made.n, made.edges, weights).to_matrix(), **BEST)
    for count in (20, 1000, 40_000):
        labels = tree.labels(count)
        assert tree._ties.links[: made.n - count].sum() == np.equal(*labels[made.edges.T]).sum()


def test_weights_show_what_the_edges_cannot():
    similarities = np.kron(np.eye(3), np.ones((15, 15))) + 0.05
    np.fill_diagonal(similarities, 0)
    assert list(map(len, walktrap_communities(similarities, **BITS))) == [15, 15, 15]


def test_a_weighted_graph_of_coauthors_has_evidence(graph_folder):
    matrix = graphs.load(graph_folder / "cond-mat-2005.npz").to_matrix()
    assert walktrap_dendrogram(matrix, **BEST).evidence > 100_000


def random_graph(kind, n):
    random.seed(0)
    if kind == "tree":
        return igraph.Graph.Tree_Game(n)
    if kind == "two":
        return igraph.Graph.Erdos_Renyi(n // 2, m=3 * n) + igraph.Graph.Erdos_Renyi(n // 2, m=n)
    graph = igraph.Graph.Erdos_Renyi(n, m=n * 2 // 3 if kind == "pieces" else 3 * n)
    if kind == "heavy tails":
        graph.es["weight"] = np.random.default_rng(0).lognormal(0, 2, graph.ecount())
    return graph


@pytest.mark.parametrize("n", [300, 10_000])
@pytest.mark.parametrize("kind", ["plain", "tree", "pieces", "two", "heavy tails"])
def test_a_random_graph_has_none_and_is_cut_into_its_components(kind, n):
    graph = random_graph(kind, n)
    tree = walktrap_dendrogram(graph, **BEST)
    assert tree.evidence == 0 < tree.modularities.max()
    for refine in (False, "nodes", True):
        with pytest.warns(WalktrapWarning, match="no evidence") as caught:
            found = walktrap_communities(graph, tree=tree, refine=refine, **BITS)
        assert (len(found), len(caught)) == (len(graph.connected_components()), 1)


def test_weak_communities_show_once_nodes_have_moved():
    made = graphs.planted(6000, 50, 4, 7)
    tree = walktrap_dendrogram(made.to_matrix(), **BEST)
    found = walktrap_communities(made.to_matrix(), tree=tree, refine="nodes", **BITS)
    assert tree.evidence == 0
    assert adjusted_rand_score(made.labels, labels_of(range(made.n), found)) > 0.3


@pytest.mark.parametrize("name", ["football", "cora"])
def test_a_real_graph_has_evidence_until_it_is_rewired(graph_folder, name):
    graph = graphs.load(graph_folder / f"{name}.npz").to_igraph()[0]
    assert walktrap_dendrogram(graph, **BEST).evidence > 100
    random.seed(0)
    graph.rewire(20 * graph.ecount())
    assert walktrap_dendrogram(graph, **BEST).evidence == 0


def test_older_pickles_have_none_and_a_stored_one_of_format_3_has_it():
    for number in (1, 2):
        old = pickle.loads((DATA / f"karate_format_{number}.pickle").read_bytes())
        assert pickle.loads(pickle.dumps(old)).evidence is old.evidence is None
        with pytest.raises(ValueError, match="call walktrap_dendrogram again"):
            old.labels(**BITS)
    stored = pickle.loads((DATA / "cliques_format_3.pickle").read_bytes())
    tree = walktrap_dendrogram(nx.ring_of_cliques(4, 6), method="balanced")
    assert (stored.method, stored.evidence) == ("balanced", pytest.approx(tree.evidence))
    assert stored.communities(**BITS) == tree.communities(**BITS)


def test_it_takes_no_resolution():
    with pytest.raises(ValueError, match='not "description_length"'):
        walktrap_communities(nx.path_graph(4), resolution=2, **BITS)
