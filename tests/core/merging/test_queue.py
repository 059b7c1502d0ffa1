from unittest import mock

import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHAPES, assert_same_tree, forced, from_networkx, grow, random_graphs

from nx_walktrap._core.merging import queue, state


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_queue_in_tiers_gives_the_same_tree(shape, strict):
    graph, start = from_networkx(SHAPES[shape]), state.empty_queue
    with (
        forced("blocks", threaded=True),
        mock.patch.object(state, "empty_queue", lambda n, tiered: start(n, True)),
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
    start = state.empty_queue
    with (
        forced("blocks"),
        mock.patch.object(state, "empty_queue", lambda n, tiered: start(n, True)),
        mock.patch.object(queue, "_LEAST_BATCH", batch),
    ):
        found = grow(graph, steps=steps)
    assert_same_tree(found, reference.walktrap(*graph, steps))
