import copy
import io
import pickle
import random
from unittest import mock

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from support import DATA, blobs, no_walks

from nx_walktrap import (
    Continuous,
    Stability,
    WalktrapWarning,
    shared_neighbor_graph,
    walktrap_communities,
    walktrap_dendrogram,
    walktrap_stability,
)
from nx_walktrap._partitions import matching
from nx_walktrap._pipeline import stability as module

KARATE = nx.karate_club_graph()


def cliques(*groups):
    return nx.compose_all(map(nx.complete_graph, groups))


def figures(stability):
    arrays = stability.jaccard.tolist(), stability.counts.tolist()
    return stability.communities, dict(stability.nodes), *arrays


def by_hand():
    G = cliques("abcd", "efg")
    return walktrap_stability(
        G, replicates=iter([G, cliques("gfed", "abc"), cliques("abcdefg"), G])
    )


def test_replicates_of_the_callers_own_are_matched_one_to_one():
    shares = dict(zip("abcdefg", [1, 1, 1, 0.75, 0.75, 0.75, 0.75], strict=True))
    jaccard = pytest.approx([(2.75 + 4 / 7) / 4, (2.75 + 3 / 7) / 4])
    assert figures(by_hand()) == ([set("abcd"), set("efg")], shares, jaccard, [2, 2, 1, 2])


def test_the_matching_has_the_greatest_total_overlap_and_not_the_greediest():
    G, other = cliques(range(9), range(9, 13)), cliques([*range(5), *range(9, 13)], range(5, 9))
    assert list(walktrap_stability(G, replicates=[other]).nodes.values()) == [0] * 5 + [1] * 8


def test_planted_groups_are_stable_and_a_random_graph_is_not():
    def mean_share(graph):
        return np.mean(list(walktrap_stability(graph, replicates=20, seed=0).nodes.values()))

    assert mean_share(graphs.planted(400, 50, 12, 2).to_matrix()) > 0.97
    assert mean_share(nx.gnm_random_graph(400, 2800, seed=0)) < 0.45


@pytest.mark.parametrize("options", [{}, {"method": "sketch"}, {"refine": True, "min_size": 3}])
def test_a_seed_fixes_the_result_on_any_threads_and_in_any_form(options):
    def run(graph, **more):
        return figures(walktrap_stability(graph, replicates=30, **({"seed": 1} | options | more)))

    expected = run(KARATE, n_jobs=1)
    with mock.patch.object(module, "_BATCH_SECONDS", 1e-9):
        assert (
            run(KARATE, n_jobs=4) == run(nx.to_numpy_array(KARATE).T, max_memory="3MB") == expected
        )
    assert run(KARATE, seed=2) != expected
    assert expected[0] == walktrap_communities(KARATE, **options, seed=1)


def test_a_count_of_communities_gives_way_to_a_replicates_components():
    replicates = [nx.path_graph(6), cliques([0, 1], [2, 3], [4, 5])]
    found = walktrap_stability(nx.path_graph(6), replicates=replicates, n_communities=2)
    assert found.counts.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("replicates", "error", "message"),
    [
        *((bad, ValueError, "positive integer, or an iterable") for bad in (0, [])),
        *((bad, TypeError, "positive integer, or an iterable") for bad in (2.5, True, "9", None)),
        (KARATE, TypeError, "not one graph"),
        (np.ones((34, 34)), TypeError, "not one graph"),
        ([KARATE, nx.path_graph(35)], ValueError, "only replicate 1 has 34"),
        ([KARATE, -np.eye(34)], ValueError, "(?s)negative weight.*replicate 1"),
    ],
)
def test_bad_replicates_are_refused_before_any_walk(replicates, error, message):
    with no_walks(), pytest.raises(error, match=message):
        walktrap_stability(KARATE, replicates=replicates)


def test_it_is_immutable_and_pickles():
    found = by_hand()
    stored = pickle.loads((DATA / "stability_format_1.pickle").read_bytes())
    for each in (found, stored, copy.deepcopy(found), pickle.loads(pickle.dumps(found))):
        each.communities.clear()
        assert figures(each) == figures(by_hand())
        with pytest.raises(AttributeError, match="immutable"):
            each.counts = None
        with pytest.raises(TypeError):
            each.nodes["a"] = 0
        with pytest.raises(ValueError, match="read-only"):
            each.jaccard[0] = 0
    with pytest.raises(ValueError, match="upgrade"):
        Stability.__new__(Stability).__setstate__(found.__getstate__() | {"format": 99})


def test_the_plot_has_a_bar_for_each_node_by_community():
    G = nx.relabel_nodes(KARATE, {0: r"$\nonsense$"})
    found, axes = walktrap_stability(G, replicates=9, seed=0), Figure().subplots()
    found.plot(ax=axes).savefig(io.BytesIO(), dpi=30)
    nodes = [{str(v): v for v in G}[text.get_text()] for text in axes.get_xticklabels()]
    assert [bar.get_height() for bar in axes.patches] == [found.nodes[node] for node in nodes]
    assert set(nodes[: len(found.communities[0])]) == found.communities[0]
    large = walktrap_stability(nx.ring_of_cliques(30, 8), replicates=2).plot(ax=Figure().subplots())
    assert len(large.axes[0].collections[0].get_paths()) == 30


def test_item_stability_is_that_of_eganet(data_folder):
    with np.load(data_folder / "ega-bootstrap.npz") as data:
        network, networks = abs(data["network"]), abs(data["networks"])
        found = walktrap_stability(network, replicates=networks)
        assert list(found.nodes.values()) == pytest.approx(data["item_stability"], abs=0.03)


@pytest.mark.parametrize("options", [{"steps": 2}, {"steps": Continuous(0.5), "strict": True}])
def test_replicates_are_walked_as_the_tree_was(options):
    G = nx.powerlaw_cluster_graph(200, 2, 0.3, seed=0)
    tree = walktrap_dendrogram(G, **options)
    assert set(walktrap_stability(G, tree=tree, replicates=[G]).nodes.values()) == {1}
    with pytest.warns(WalktrapWarning, match="steps is 7, but any further walks are those of tree"):
        assert set(walktrap_stability(G, steps=7, tree=tree, replicates=[G]).nodes.values()) == {1}


def test_the_replicates_of_a_sketched_tree_are_sketched_unless_told_otherwise():
    tree = walktrap_dendrogram(KARATE, method="sketch", samples=64, seed=0)
    for options, expected in [({}, ("sketch", 64)), ({"method": "exact"}, ("exact", 0))]:
        with mock.patch.object(module, "grow", wraps=module.grow) as grow:
            walktrap_stability(KARATE, tree=tree, replicates=1, seed=0, **options)
        recipe = grow.call_args.args[2].recipe
        assert (recipe.method, recipe.samples) == expected


def test_replicates_that_lack_nodes_are_scored_on_those_they_have():
    G = cliques("abcd", "efg", "hi")
    found = walktrap_stability(G, replicates=[cliques("cba", "ef"), cliques("ab", "cef")])
    shares = [1, 1, 0.5, np.nan, 1, 1, np.nan, np.nan, np.nan]
    np.testing.assert_array_equal(list(found.nodes.values()), shares)
    np.testing.assert_allclose(found.jaccard, [(1 + 2 / 3) / 2, (1 + 2 / 3) / 2, np.nan])
    assert "a node stays in 90%" in repr(found)
    found.plot(ax=Figure().subplots()).savefig(io.BytesIO(), dpi=30)


def test_replicates_whose_positions_are_mixed_up_are_noticed():
    points, rng = blobs()[0], np.random.default_rng(0)
    G, drawn = shared_neighbor_graph(points), [rng.choice(300, 300) for _ in range(3)]
    with pytest.warns(WalktrapWarning, match="no more edges with G than chance"):
        walktrap_stability(G, replicates=[shared_neighbor_graph(points[rows]) for rows in drawn])
    drawn = list(map(np.unique, drawn))
    smaller = [shared_neighbor_graph(points[rows]) for rows in drawn]
    with pytest.raises(ValueError, match="no labels to say which"):
        walktrap_stability(G, replicates=smaller)
    labelled = [
        nx.relabel_nodes(nx.from_scipy_sparse_array(graph), dict(enumerate(rows.tolist())))
        for graph, rows in zip(smaller, drawn, strict=True)
    ]
    assert np.nanmin(list(walktrap_stability(G, replicates=labelled).nodes.values())) == 1


def test_drawn_replicates_of_a_large_hub_warn_before_they_start():
    with pytest.raises(WalktrapWarning, match="100 replicates on this graph may take about"):
        walktrap_stability(nx.star_graph(20_000))  # Here, warnings are errors.


@given(st.integers(0, 2**32), st.integers(1, 40), st.integers(1, 40), st.integers(1, 300))
def test_the_matching_for_many_communities_is_as_good_as_scipys(seed, k, count, n):
    rng, shared = np.random.default_rng(seed), np.zeros((k, count + k), int)
    np.add.at(shared, (rng.integers(k, size=n), rng.integers(count, size=n)), 1)
    entries = *shared.nonzero(), shared[shared > 0], (k, count)
    expected = shared[np.arange(k), matching.match(*entries)].sum()
    with mock.patch.object(matching, "_MOST_FOR_SCIPY", 0):
        partner = matching.match(*entries)
    assert (len(set(partner)), shared[np.arange(k), partner].sum()) == (k, expected)


@pytest.mark.parametrize("method", ["exact", "spectral", "sketch"])
def test_without_a_seed_the_replicates_follow_pythons_random(method):
    def run(seed):
        random.seed(seed)
        return figures(walktrap_stability(KARATE, replicates=9, method=method))

    assert run(1) == run(1) != run(2)
