"""The plain method. Beside the reference, it is also tested as one of the sources."""

import re
import tracemalloc

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import as_bytes, assert_same_tree, forced, grow, random_graphs

from nx_walktrap import Continuous, Series, walktrap_dendrogram

WALKS = st.integers(1, 6) | st.sampled_from([Continuous(2), Series([1]), Series([3, 0, -5, 9])])


def assert_plain_is_compiled(call):
    with forced("plain"):
        plain = call()
    compiled = call()
    assert_same_tree(plain, compiled)
    np.testing.assert_allclose(plain.modularities, compiled.modularities, atol=1e-12)
    assert plain.communities() == compiled.communities()
    for one, other in zip(plain._ties, compiled._ties, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-12)


@settings(max_examples=300)
@given(random_graphs() | random_graphs(weighted=False), WALKS, st.booleans())
def test_it_gives_the_kernels_tree(graph, steps, strict):
    assert_plain_is_compiled(lambda: grow(graph, steps=steps, strict=strict))


@pytest.mark.parametrize("weight", [0, 5e-324, 1e-200, 1e160, 1.7e308])
@pytest.mark.parametrize("other", [0, 1])
def test_it_takes_extreme_weights_as_the_kernels_do(weight, other):
    edges = [(u, v, weight) for u, v in nx.barbell_graph(4, 1).edges] + [(0, 9, other * weight)]
    assert_plain_is_compiled(lambda: grow((11, edges)))


@pytest.mark.parametrize("n", [1, 5])
def test_it_takes_a_graph_without_edges(n):
    assert_plain_is_compiled(lambda: grow((n, [])))


@pytest.mark.parametrize(
    "name", ["bfi", "dolphins", "football", "yeast-jeong-2core", "netscience", "cora", "power"]
)
def test_it_gives_the_kernels_tree_on_public_graphs(graph_folder, name):
    matrix = graphs.load(graph_folder / f"{name}.npz").to_matrix()
    assert_plain_is_compiled(lambda: walktrap_dendrogram(matrix))


@pytest.mark.parametrize("source", ["planted 500", "star 200", "complete 100", "path 600"])
@pytest.mark.parametrize("factor", [1, 2])
def test_it_keeps_within_a_cap(source, factor):
    matrix = graphs.make(source).to_matrix()
    with forced("plain"):
        with pytest.raises(MemoryError) as refusal:
            walktrap_dendrogram(matrix, max_memory=1)
        size = re.search(r"at least (\S+),", str(refusal.value))[1]
        cap = factor * as_bytes(size)
        tracemalloc.start()
        try:
            found, peak = (
                walktrap_dendrogram(matrix, max_memory=cap),
                tracemalloc.get_traced_memory(),
            )
        finally:
            tracemalloc.stop()
    assert peak[1] <= cap
    assert_same_tree(found, walktrap_dendrogram(matrix))


def test_it_shows_progress(capsys):
    with forced("plain"):
        walktrap_dendrogram(nx.karate_club_graph(), progress=True)
    printed = capsys.readouterr().err
    assert all(f"Walktrap: {phase}: 100%" in printed for phase in ("walks", "edges", "merges"))
