"""Equal leaves wait in line, and that changes no merge."""

from unittest import mock

import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import as_networkx, assert_same_tree, core_tree, forced, from_networkx, grow

from nx_walktrap._core.merging import leaves
from nx_walktrap._readers import read


@st.composite
def hubs_with_leaves(draw, weights=([1.0], [1.0, 3.0], [0.1])):
    """A small core, often symmetric, whose vertices have leaves of one or two weights."""
    rng, size = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(1, 6))
    shapes = nx.path_graph(size), nx.complete_graph(size), nx.gnp_random_graph(size, 0.5, rng)
    n, edges = from_networkx(draw(st.sampled_from(shapes)))
    counts = rng.choice(rng.integers(25, size=draw(st.integers(1, 3))), size)
    weights = draw(st.sampled_from(weights))
    for hub in np.repeat(np.arange(size), counts):
        edges, n = [*edges, (hub, n, rng.choice(weights))], n + 1
        if rng.random() < 0.05:
            edges.append((n - 1, rng.choice([hub, n - 1]), 1.0))
    name = rng.permutation(n).tolist() if draw(st.booleans()) else range(n)
    return n, [(name[u], name[v], float(weight)) for u, v, weight in edges]


@pytest.mark.parametrize("source", ["blocks", "window", "differences"])
@settings(max_examples=100)
@given(hubs_with_leaves(), st.integers(1, 6), st.booleans(), st.sampled_from([2, leaves._MANY]))
def test_lines_give_the_references_tree(source, graph, steps, strict, many):
    with forced(source), mock.patch.object(leaves, "_MANY", many):
        found = grow(graph, steps=steps, strict=strict)
    assert_same_tree(found, reference.walktrap(*graph, steps, strict))


@given(hubs_with_leaves([[1.0, 0.0]]), st.booleans())
def test_lines_of_weightless_leaves_change_nothing(graph, strict):
    with forced("blocks"), mock.patch.object(leaves, "_MANY", 2):
        found = grow(graph, strict=strict)
    with forced("blocks"), mock.patch.object(leaves, "_MANY", 10**9):
        assert found.merges.tolist() == grow(graph, strict=strict).merges.tolist()


def test_a_star_takes_one_distance_for_each_merge():
    _, edges = read(as_networkx(*from_networkx(nx.star_graph(5000))), "weight")
    assert core_tree(edges).distances == 5000 + 4999


@pytest.mark.parametrize("method", ["sketch", "sample"])
def test_an_approximation_of_a_star_is_linear_too(method):
    _, edges = read(nx.star_graph(5000), "weight")
    assert core_tree(edges, method=method, samples=32, seed=0).distances == 5000 + 4999
