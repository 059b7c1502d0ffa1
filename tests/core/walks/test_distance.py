"""The distance r (sections 3.1 and 3.2), and its generalisations (3.4)."""

import pickle

import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from support import ADAPTERS, as_networkx, assert_same_tree, from_networkx, grow, random_graphs

from nx_walktrap import Continuous, Series, walktrap_distance
from nx_walktrap._core.steps import polynomial

KARATE = from_networkx(nx.karate_club_graph(), seed=0)


def flow(time):
    return lambda P: linalg.expm(time * (P - np.eye(len(P))))


@given(random_graphs(), st.integers(1, 8), st.data())
def test_r_is_the_spectral_sum_of_theorem_1(graph, steps, data):
    i, j = (data.draw(st.integers(0, graph[0] - 1)) for _ in range(2))
    step, degree = reference.transition(*graph)
    root = np.sqrt(degree)
    eigenvalues, orthonormal = np.linalg.eigh(root[:, None] * step / root)
    right = orthonormal / root[:, None]
    squared = (eigenvalues ** (2 * steps) * (right[i] - right[j]) ** 2).sum()
    found = walktrap_distance(as_networkx(*graph), i, j, steps=steps)
    assert found == pytest.approx(np.sqrt(squared), rel=1e-9, abs=1e-13)


@pytest.mark.parametrize("build", ADAPTERS.values(), ids=ADAPTERS)
def test_a_set_stands_for_the_mean_of_its_walks(build):
    points = reference.vectors(*KARATE, 4)
    expected = np.linalg.norm(points[[0, 1, 5]].mean(axis=0) - points[[5, 33]].mean(axis=0))
    assert walktrap_distance(build(*KARATE), {0, 1, 5}, [33, 5]) == pytest.approx(expected)


def test_r_gives_the_cost_of_the_last_merge():
    dendrogram = grow(KARATE)
    a, b = dendrogram.communities(2)
    squared = walktrap_distance(as_networkx(*KARATE), a, b) ** 2
    assert dendrogram.delta_sigma[-1] == pytest.approx(len(a) * len(b) / 34 * squared / 34)


def test_a_tuple_that_is_a_node_is_not_a_set():
    graph = nx.path_graph([0, 1, (0, 1), 3])
    assert walktrap_distance(graph, (0, 1), 3) == walktrap_distance(nx.path_graph(4), 2, 3)


def test_missing_nodes_are_named():
    with pytest.raises(nx.NodeNotFound, match="node 'x', given in b"):
        walktrap_distance(nx.path_graph(3), 0, {1, "x"})
    with pytest.raises(ValueError, match="a must be a node or a set"):
        walktrap_distance(nx.path_graph(3), set(), 1)


@pytest.mark.parametrize("time", [1e-3, 0.5, 4, 30])
def test_continuous_time_is_the_matrix_exponential(time):
    points = reference.vectors(*KARATE, flow(time))
    found = walktrap_distance(as_networkx(*KARATE), 0, 33, steps=Continuous(time))
    assert found == pytest.approx(np.linalg.norm(points[0] - points[33]), abs=1e-11)


@pytest.mark.parametrize("time", [0.5, 4])
def test_continuous_time_gives_the_tree_of_the_matrix_exponential(time):
    assert_same_tree(grow(KARATE, steps=Continuous(time)), reference.walktrap(*KARATE, flow(time)))


@pytest.mark.parametrize("time", [1e-15, 1, 4, 50])
def test_the_terms_left_out_sum_to_less_than_stated(time):
    assert 0 <= 1 - polynomial(Continuous(time))[0].sum() + 1e-14 < 1.1e-12


def test_a_series_of_one_term_is_that_many_steps():
    assert_same_tree(grow(KARATE, steps=Series([0, 0, 0, 1, 0])), grow(KARATE, steps=3))


def test_a_series_is_not_normalised():
    expected = reference.walktrap(*KARATE, lambda P: 300 * P + 700 * P @ P)
    assert_same_tree(grow(KARATE, steps=Series(np.array([0, 300, 700]))), expected)


@pytest.mark.parametrize("time", [0, -1, np.inf, np.nan, 1e5, "1", None])
def test_a_bad_time_is_refused(time):
    with pytest.raises((ValueError, TypeError), match="above 0 and at most 9,000"):
        Continuous(time)


@pytest.mark.parametrize("coefficients", [[], [0, 0], [1, np.nan], 3, ["a"], {1: 2}, iter(int, 1)])
def test_bad_coefficients_are_refused(coefficients):
    with pytest.raises((ValueError, TypeError), match="coefficient"):
        Series(coefficients)


@pytest.mark.parametrize("walk", [Continuous(2), Series([0, 1])])
def test_walks_pickle(walk):
    assert pickle.loads(pickle.dumps(walk)) == walk
