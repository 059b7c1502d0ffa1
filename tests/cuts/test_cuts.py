import itertools
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import ADAPTERS, as_networkx, from_networkx, grow, random_graphs

from nx_walktrap import walktrap_communities, walktrap_dendrogram
from nx_walktrap._cuts import criteria

RESOLUTIONS = st.sampled_from([0, 0.3, 1, 2.5])


def subtree_partitions(dendrogram):
    ways = {node: [[{node}]] for node in dendrogram.nodes}
    for merged, (a, b) in enumerate(dendrogram.merges.tolist(), len(ways)):
        split = [one + other for one, other in itertools.product(ways.pop(a), ways.pop(b))]
        ways[merged] = [*split, [set().union(*split[0])]]
    return [list(itertools.chain(*parts)) for parts in itertools.product(*ways.values())]


@given(random_graphs(), RESOLUTIONS)
def test_the_best_level_has_the_highest_modularity_at_a_resolution(graph, resolution):
    assume(graph[1])
    G, dendrogram = as_networkx(*graph), grow(graph)
    qualities = [
        nx.community.modularity(G, level, resolution=resolution)
        for level in dendrogram.partitions()
    ]
    found = nx.community.modularity(
        G, dendrogram.communities(resolution=resolution), resolution=resolution
    )
    assert found == pytest.approx(max(qualities))


def test_of_tied_levels_the_one_with_fewest_communities_is_best():
    dendrogram = grow((4, [(0, 1, 2), (1, 2, 1), (2, 3, 2), (3, 0, 1)]))
    assert dendrogram.communities(resolution=2 / 3 + 1e-9) == [{0, 1}, {2, 3}]
    assert dendrogram.communities(resolution=2 / 3) == [{0, 1, 2, 3}]


@given(random_graphs(most=12), RESOLUTIONS)
def test_no_partition_into_subtrees_beats_the_subtree_cut(graph, resolution):
    assume(graph[1])
    G, dendrogram = as_networkx(*graph), grow(graph)
    options = subtree_partitions(dendrogram)
    found = dendrogram.communities(criterion="subtree", resolution=resolution)
    assert sorted(map(sorted, found)) in [sorted(map(sorted, option)) for option in options]
    best = max(nx.community.modularity(G, option, resolution=resolution) for option in options)
    assert nx.community.modularity(G, found, resolution=resolution) == pytest.approx(best)


@given(random_graphs())
def test_labels_number_the_communities(graph):
    dendrogram = grow(graph)
    labels, communities = dendrogram.labels(), dendrogram.communities()
    assert [set(np.flatnonzero(labels == k)) for k in range(labels.max() + 1)] == communities
    assert communities == sorted(communities, key=lambda each: (-len(each), min(each)))


def test_eta_is_the_ratio_of_successive_costs():
    dendrogram = grow(from_networkx(nx.karate_club_graph(), seed=0))
    costs = dendrogram.delta_sigma
    np.testing.assert_array_equal(dendrogram.eta, [np.nan, *(costs[1:] / costs[:-1])])


@pytest.mark.parametrize("build", ADAPTERS.values(), ids=ADAPTERS)
def test_eta_finds_a_ring_of_cliques_despite_their_twins(build):
    graph = build(*from_networkx(nx.ring_of_cliques(7, 12)))
    cliques = [set(range(first, first + 12)) for first in range(0, 84, 12)]
    assert walktrap_communities(graph, criterion="eta") == cliques


@pytest.mark.parametrize("seed", range(4))
def test_scales_show_both_levels_of_a_planted_hierarchy(seed):
    group = np.arange(16)
    density = np.where(group[:, None] // 4 == group // 4, 0.06, 0.002) + 0.6 * np.eye(16)
    graph = nx.stochastic_block_model([25] * 16, density.tolist(), seed=seed)
    expected = [tuple(set(range(k, k + size)) for k in range(0, 400, size)) for size in (100, 25)]
    assert sorted(walktrap_dendrogram(graph).scales(2), key=len) == expected


@pytest.mark.parametrize("graph", [nx.empty_graph(3), nx.complete_graph(5), nx.caveman_graph(3, 4)])
def test_without_a_marked_level_eta_gives_the_components(graph):
    assert walktrap_dendrogram(graph).scales(3) == [tuple(nx.connected_components(graph))]


def test_scales_needs_a_positive_count():
    with pytest.raises(ValueError, match="k must be a positive integer"):
        walktrap_dendrogram(nx.path_graph(3)).scales(0)


@given(random_graphs(), RESOLUTIONS)
def test_the_search_of_a_tall_tree_finds_the_same_level(graph, resolution):
    usual = grow(graph).communities(resolution=resolution)
    with mock.patch.object(criteria, "_MANY_LEVELS", 0):
        assert grow(graph).communities(resolution=resolution) == usual
