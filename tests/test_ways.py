"""Each way to exact distances, forced on graphs that the reference can check."""

import re
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import WAYS, assert_same_tree, forced, from_networkx, grow, random_graphs

from nx_walktrap import Series
from nx_walktrap._core.merging import queue, ward
from nx_walktrap._core.ways import plan

SHAPES = {
    "grid": nx.grid_2d_graph(9, 11),
    "cycle": nx.cycle_graph(70),
    "star": nx.star_graph(80),
    "cliques": nx.ring_of_cliques(9, 8),
    "bipartite": nx.complete_bipartite_graph(7, 50),
    "hubs": nx.barabasi_albert_graph(150, 1, seed=0),
    "small world": nx.powerlaw_cluster_graph(150, 3, 0.5, seed=0),
    "pieces": nx.disjoint_union_all(
        [nx.karate_club_graph(), nx.empty_graph(3), nx.path_graph(21), nx.karate_club_graph()]
    ),
}
every_way = pytest.mark.parametrize("way", WAYS)


@every_way
@settings(max_examples=120)
@given(random_graphs(most=60), st.integers(1, 12), st.booleans())
def test_a_way_gives_the_references_tree(way, graph, steps, strict):
    with forced(way):
        found = grow(graph, steps=steps, strict=strict)
    assert_same_tree(found, reference.walktrap(*graph, steps, strict))


@every_way
@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_way_settles_ties_by_the_rule(way, shape, strict):
    graph = from_networkx(SHAPES[shape])
    with forced(way, threaded=True):
        found = grow(graph, strict=strict, n_jobs=2)
    assert_same_tree(found, reference.walktrap(*graph, strict=strict))


@every_way
@pytest.mark.parametrize("shape", ["hubs", "cliques", "pieces"])
def test_a_way_follows_a_series(way, shape):
    graph = from_networkx(SHAPES[shape])
    with forced(way):
        found = grow(graph, steps=Series([0.5, 0, -1, 3]))

    def walk(P):
        return 0.5 * np.eye(len(P)) - P @ P + 3 * P @ P @ P

    assert_same_tree(found, reference.walktrap(*graph, walk))


@pytest.mark.parametrize("late", [1, 3])
@pytest.mark.parametrize("shape", SHAPES)
def test_steps_over_the_whole_table_give_the_same_tree(shape, late):
    graph, terms = from_networkx(SHAPES[shape], seed=1), [0.1, 0.2, 0, 1]
    with forced("gram", threaded=True), mock.patch.object(plan, "late_steps", return_value=late):
        found = grow(graph, steps=Series(terms), n_jobs=3)

    def walk(P):
        return sum(c * np.linalg.matrix_power(P, k) for k, c in enumerate(terms))

    assert_same_tree(found, reference.walktrap(*graph, walk))


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_queue_in_tiers_gives_the_same_tree(shape, strict):
    graph, start = from_networkx(SHAPES[shape]), ward.empty_queue
    with (
        forced("blocks", threaded=True),
        mock.patch.object(ward, "empty_queue", lambda n, tiered: start(n, True)),
        mock.patch.object(queue, "_LEAST_BATCH", 12),
    ):
        found = grow(graph, strict=strict)
    assert_same_tree(found, reference.walktrap(*graph, strict=strict))


@settings(max_examples=200)
@given(
    random_graphs(most=60) | random_graphs(weighted=False, most=60),
    st.integers(1, 5),
    st.integers(1, 30),
)
def test_early_distances_change_no_merge(graph, steps, batch):
    start = ward.empty_queue
    with (
        forced("blocks"),
        mock.patch.object(ward, "empty_queue", lambda n, tiered: start(n, True)),
        mock.patch.object(queue, "_LEAST_BATCH", batch),
    ):
        found = grow(graph, steps=steps)
    assert_same_tree(found, reference.walktrap(*graph, steps))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_tightest_cap_gives_the_references_tree(shape):
    graph = from_networkx(SHAPES[shape])
    with pytest.raises(MemoryError) as refusal:
        grow(graph, max_memory=1)
    least = re.search(r"at least (\S+),", str(refusal.value))[1]
    assert_same_tree(grow(graph, max_memory=least), reference.walktrap(*graph))


LARGER = {
    "small world": nx.powerlaw_cluster_graph(2500, 2, 0.6, seed=1),
    "hubs": nx.barabasi_albert_graph(2500, 1, seed=1),
    "grid": nx.grid_2d_graph(50, 50),
    "dense": nx.random_geometric_graph(900, 0.2, seed=1),
}


@pytest.mark.parametrize("shape", LARGER)
def test_ways_and_threads_change_nothing_on_a_larger_graph(shape):
    graph = from_networkx(LARGER[shape])
    expected = grow(graph)
    for way in WAYS:
        with forced(way):
            one, three = grow(graph, n_jobs=1), grow(graph, n_jobs=3)
        assert_same_tree(one, expected)
        assert one.merges.tolist() == three.merges.tolist()
        assert one.delta_sigma.tolist() == three.delta_sigma.tolist()
