"""A collision of the hashes by which twins are found may cost time, but never correctness."""

from unittest import mock

import networkx as nx
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHAPES, assert_same_tree, forced, from_networkx, grow, random_graphs

from nx_walktrap._core.walks import twins

WITH_TWINS = SHAPES | {
    "windmill": nx.windmill_graph(12, 4),
    "two stars": nx.Graph([(0, 1), *((leaf % 2, leaf) for leaf in range(2, 60))]),
    "three parts": nx.complete_multipartite_graph(1, 1, 1, 9, 20),
}


@pytest.mark.parametrize("bits", [0, 1, 2, 5])
@pytest.mark.parametrize("source", ["whole table", "window"])
@pytest.mark.parametrize("shape", WITH_TWINS)
def test_tokens_of_few_bits_give_the_references_tree(shape, source, bits):
    graph = from_networkx(WITH_TWINS[shape])
    with forced(source), mock.patch.object(twins, "_TOKEN_BITS", bits):
        assert_same_tree(grow(graph), reference.walktrap(*graph))


@settings(max_examples=150)
@given(random_graphs(weighted=False), st.integers(0, 3))
def test_on_any_graph(graph, bits):
    with forced("whole table"), mock.patch.object(twins, "_TOKEN_BITS", bits):
        assert_same_tree(grow(graph), reference.walktrap(*graph))
