"""Folding twins: vertices from which a walker steps out alike, such as the leaves of one hub.

A vector that sums to zero over a class of twins is an eigenvector of the step. So walks on the
folded graph give every inner product, but for one term within each class.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints
from ..graph import Edges, Graph, build_graph
from ..runtime.jit import helper, kernel
from .transition import Transition


class Twins(NamedTuple):
    """The classes of twins; most have one vertex."""

    folded: Graph  # has a vertex for each class
    class_of: Ints  # of each vertex
    eigenvalue: Floats  # of each class


def fold_twins(graph: Graph, matrix: Transition) -> Twins:
    """Find the twins of a graph, given its matrix in the order of the vertices. O(n log n + m)."""
    n = len(graph.degree)
    # Twins apart have the same neighbours, and adjacent twins have them counting themselves.
    tokens = np.random.default_rng(0).integers(2**32, size=n)
    around = np.add.reduceat(tokens[matrix.column], matrix.start[:-1])
    leader, inner = np.arange(n, dtype=np.int32), np.zeros(n)
    for signature in (around - tokens, around):
        _, first, inverse = np.unique(signature, return_index=True, return_inverse=True)
        _confirm(graph, matrix, first[inverse], leader, inner)

    leaders = np.unique(leader)
    class_of = np.searchsorted(leaders, leader).astype(np.int32)
    eigenvalue = (matrix.value[matrix.diagonal] - inner)[leaders]
    between = build_graph(
        Edges(len(leaders), class_of[graph.low], class_of[graph.high], graph.weight)
    )

    def add_up(values: Floats) -> Floats:
        return np.asarray(np.bincount(class_of, values), np.float64)

    folded = between._replace(
        weight=between.weight * between.unit,
        loop=between.loop * between.unit + add_up(graph.loop),
        strength=add_up(graph.strength),
        degree=add_up(graph.degree),
        unit=graph.unit,
    )
    return Twins(folded, class_of, eigenvalue)


@kernel
def _confirm(
    graph: Graph, matrix: Transition, candidate: Array, leader: Ints, inner: Floats
) -> None:
    """Make each vertex follow its candidate if they are twins; `inner` is the step between them.

    Twins apart and adjacent twins never share a class, so two rounds cannot conflict.
    """
    for vertex, other in enumerate(candidate):
        if other != vertex:
            between = _step_between(graph, matrix, vertex, other)
            if between >= 0:
                leader[vertex], inner[other] = other, between


@helper
def _step_between(graph: Graph, matrix: Transition, a: int, b: int) -> float:
    """Return the chance of stepping from twin `a` to twin `b`, or -1 if they are not twins."""
    i, j, between = matrix.start[a], matrix.start[b], 0.0
    if not _equal(matrix.value[matrix.diagonal[a]], matrix.value[matrix.diagonal[b]]):
        return -1.0
    while True:
        while i < matrix.start[a + 1] and (matrix.column[i] == a or matrix.column[i] == b):
            if matrix.column[i] == b:
                between = graph.weight[matrix.pair[i]] / graph.degree[a]
            i += 1
        while j < matrix.start[b + 1] and (matrix.column[j] == a or matrix.column[j] == b):
            j += 1
        if i == matrix.start[a + 1] or j == matrix.start[b + 1]:
            break
        from_a = graph.weight[matrix.pair[i]] / graph.degree[a]
        from_b = graph.weight[matrix.pair[j]] / graph.degree[b]
        if matrix.column[i] != matrix.column[j] or not _equal(from_a, from_b):
            return -1.0
        i, j = i + 1, j + 1
    if i < matrix.start[a + 1] or j < matrix.start[b + 1]:
        return -1.0
    return between if between == 0 or _equal(graph.degree[a], graph.degree[b]) else -1.0


@helper
def _equal(one: float, other: float) -> bool:
    """Allow for the last bits, which depend on the order in which weights were added."""
    return abs(one - other) <= 1e-15 * one
