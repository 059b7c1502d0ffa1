"""The Ward loop: one rule for ties, and distances computed early."""

from contextlib import contextmanager
from unittest import mock

import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHAPES, SOURCES, assert_same_tree, forced, from_networkx, grow, random_graphs

from nx_walktrap._core.merging import early


@contextmanager
def rounds_of(merges):
    with mock.patch.multiple(early, LEAST_VERTICES=0, _LEAST_MERGES=merges):
        yield


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_rounds_on_threads_give_the_same_tree(shape, strict):
    graph = from_networkx(SHAPES[shape])
    with forced("blocks", threaded=True), rounds_of(12):
        found = grow(graph, strict=strict)
    assert_same_tree(found, reference.walktrap(*graph, strict=strict))


@settings(max_examples=200)
@given(
    random_graphs(most=60) | random_graphs(weighted=False, most=60),
    st.integers(1, 5),
    st.integers(1, 30),
)
def test_early_distances_change_no_merge(graph, steps, merges):
    with forced("blocks"), rounds_of(merges):
        found = grow(graph, steps=steps)
    assert_same_tree(found, reference.walktrap(*graph, steps))


@pytest.mark.parametrize(
    ("graph", "steps"),
    [(nx.grid_2d_graph(30, 30), 16), (nx.ladder_graph(150), 24), (nx.path_graph(300), 40)],
    ids=["grid", "ladder", "path"],
)
def test_costs_that_fade_into_a_tie_give_one_tree(graph, steps):
    # Far from the border, costs differ by less and less: no gap separates tied from untied.
    with forced("plain"):
        expected = grow(from_networkx(graph), steps=steps)
    for source in SOURCES:
        with forced(source):
            assert_same_tree(grow(from_networkx(graph), steps=steps), expected)


@pytest.mark.parametrize("source", ["plain", "blocks"])
def test_nearly_equal_costs_tie_with_the_least_and_not_with_each_other(source):
    # Each path's costs are 0.6e-10 below those of the one before: the second ties with the least,
    # which is the third, and the first does not.
    weights = 1 + 0.6e-10 * np.arange(3)
    edges = [(3 * at + v, 3 * at + v + 1, w) for at, w in enumerate(weights) for v in (0, 1)]
    with forced(source):
        assert grow((9, edges)).merges[0].tolist() == [3, 4]
