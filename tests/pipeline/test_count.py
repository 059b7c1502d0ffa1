"""Asking for a number of communities."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import as_networkx, random_graphs

from nx_walktrap import (
    Walktrap,
    WalktrapWarning,
    cluster_walktrap_py,
    walktrap_communities,
    walktrap_levels,
    walktrap_stability,
)


@pytest.mark.filterwarnings("ignore:of these")
@settings(max_examples=200)
@given(random_graphs(), st.floats(0, 1), st.sampled_from(["exact", "balanced"]))
def test_moving_nodes_keeps_the_count(graph, share, method):
    G = as_networkx(*graph)
    least = nx.number_connected_components(G)
    options = {"n_communities": least + int(share * (len(G) - least)), "method": method}
    cut, moved = (walktrap_communities(G, refine=each, **options) for each in (False, "nodes"))
    assert len(moved) == options["n_communities"]
    assert all(nx.is_connected(G.subgraph(each)) for each in moved)
    if G.size("weight"):
        assert nx.community.modularity(G, moved) >= nx.community.modularity(G, cut) - 1e-12


def whiskered():
    """Four groups, and a few small cliques that hang from them."""
    G = nx.planted_partition_graph(4, 100, 0.3, 0.03, seed=0)
    for first in range(400, 430, 10):
        G.update(nx.complete_graph(range(first, first + 10)))
        G.add_edge(first, first % 400 * 20)
    return G


def test_one_giant_and_dust_draws_one_warning_that_names_the_remedy():
    G = whiskered()
    for call in (
        lambda: walktrap_communities(G, n_communities=4),
        lambda: walktrap_levels(G, n_communities=4),
        lambda: walktrap_stability(G, n_communities=4, replicates=3, seed=0),
        lambda: Walktrap(4, affinity="precomputed").fit(nx.to_numpy_array(G)),
    ):
        with pytest.warns(WalktrapWarning, match='method="balanced"') as caught:
            call()
        assert len(caught) == 1
    assert min(map(len, walktrap_communities(G, n_communities=4, method="balanced"))) >= 90


def test_igraphs_route_and_a_true_giant_draw_none():
    igraph = pytest.importorskip("igraph")
    G = whiskered()
    assert cluster_walktrap_py(igraph.Graph(list(G.edges))).as_clustering(4).giant().vcount() >= 400
    G = nx.disjoint_union(nx.complete_graph(60), nx.complete_graph(4))
    G.add_edge(0, 60)
    assert list(map(len, walktrap_communities(G, n_communities=2))) == [60, 4]


def test_too_low_a_count_shows_how_to_take_the_largest_component():
    G = nx.disjoint_union_all([nx.barbell_graph(4, 0), nx.empty_graph(3)])
    with pytest.raises(ValueError, match=r"G\.subgraph") as raised:
        walktrap_communities(G, n_communities=2)
    largest = eval(str(raised.value).split("pass ")[1].split(", or igraph")[0], {"G": G, "nx": nx})
    assert len(walktrap_communities(largest, n_communities=2)) == 2
    with pytest.raises(ValueError, match='keep the count with refine="nodes"'):
        walktrap_communities(G, n_communities=5, refine=True)
