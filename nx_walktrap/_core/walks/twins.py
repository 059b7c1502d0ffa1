"""Folding twins: vertices from which a walker steps out alike, such as the leaves of one hub.

A vector that sums to zero over a class of twins is an eigenvector of the step. So walks on the
folded graph give every inner product, but for one term within each class.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, kernel

from ..graph import Graph, build_graph
from ..records import Edges
from .transition import Transition, add_neighbours, build_transition

# Each row's token is below 2**_TOKEN_BITS, so that a sum over 2**30 rows fits in 64 bits. Rows
# whose sums collide are compared entry by entry, so a collision can only leave twins unfolded.
_TOKEN_BITS = 32


class Twins(NamedTuple):
    """The classes of twins; most have one vertex."""

    folded: Graph  # has a vertex for each class
    matrix: Transition  # of that graph
    class_of: Ints  # of each vertex
    eigenvalue: Floats  # of each class: that of the vectors which sum to zero over it
    size: Longs  # of each class


def fold_twins(graph: Graph, matrix: Transition) -> Twins:
    """Find the twins of a graph. Their matrix keeps the order of `matrix`. O(n log n + m)."""
    n = len(graph.degree)
    degree = np.empty(n)
    degree[matrix.row_of] = graph.degree
    # Hash each set of neighbours as a sum of random tokens. Non-adjacent twins have the same set
    # without themselves, and adjacent twins with themselves.
    tokens = np.random.default_rng(0).integers(2**_TOKEN_BITS, size=n)
    around = np.zeros(n, np.int64)
    add_neighbours(matrix, tokens, around)
    rows = _Rows(matrix, graph.weight, degree)
    leader = np.arange(n, dtype=np.int32)
    inner = np.zeros(n)
    for are_adjacent, signature in ((False, around - tokens), (True, around)):
        _confirm(rows, are_adjacent, signature, signature.argsort(), leader, inner)

    is_leader = leader == np.arange(n)
    if is_leader.all():
        return Twins(graph, matrix, leader, inner, np.ones(n, np.int64))
    before = np.concatenate([[0], is_leader.cumsum()]).astype(np.int32)
    class_of = before[leader[matrix.row_of]]
    between = build_graph(
        Edges(int(before[-1]), class_of[graph.low], class_of[graph.high], graph.weight)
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
    steps = build_transition(folded)
    steps.span[:] = before[matrix.span[is_leader]]
    eigenvalue = (matrix.value[matrix.diagonal] - inner)[is_leader]
    return Twins(folded, steps, class_of, eigenvalue, np.bincount(class_of))


class _Rows(NamedTuple):
    matrix: Transition
    weight: Floats  # of each pair
    degree: Floats  # of each row


@kernel
def _confirm(
    rows: _Rows, are_adjacent: bool, signature: Longs, order: Longs, leader: Ints, inner: Floats
) -> None:
    """Let each row follow the first with its signature, if they are twins of the kind asked for.

    `inner` gets the chance of a step between them. No row has both an adjacent and a non-adjacent
    twin, so a leader of one kind never follows a row in the call for the other.
    """
    first = 0
    span = rows.matrix.span
    while first < len(order):
        stop = first + 1
        other = order[first]
        while stop < len(order) and signature[order[stop]] == signature[other]:
            stop, other = stop + 1, min(other, order[stop])
        for row in order[first:stop]:
            if row != other and span[row, 0] == span[other, 0]:
                between = _step_between(rows, row, other, are_adjacent)
                if between >= 0:
                    leader[row] = other
                    inner[other] = max(inner[other], between)
        first = stop


@helper
def _step_between(rows: _Rows, a: int, b: int, are_adjacent: bool) -> float:
    """Return the chance of stepping from `a` to `b`, or -1 if they are not such twins."""
    matrix = rows.matrix
    i, j = matrix.start[a], matrix.start[b]
    between = 0.0
    has_edge = False
    if not _equal(matrix.value[matrix.diagonal[a]], matrix.value[matrix.diagonal[b]]):
        return -1.0
    while True:
        while i < matrix.start[a + 1] and (matrix.column[i] == a or matrix.column[i] == b):
            if matrix.column[i] == b:
                between = rows.weight[matrix.pair[i]] / rows.degree[a]
                has_edge = True
            i += 1
        while j < matrix.start[b + 1] and (matrix.column[j] == a or matrix.column[j] == b):
            j += 1
        if i == matrix.start[a + 1] or j == matrix.start[b + 1]:
            break
        from_a = rows.weight[matrix.pair[i]] / rows.degree[a]
        from_b = rows.weight[matrix.pair[j]] / rows.degree[b]
        if matrix.column[i] != matrix.column[j] or not _equal(from_a, from_b):
            return -1.0
        i += 1
        j += 1
    if i < matrix.start[a + 1] or j < matrix.start[b + 1] or has_edge != are_adjacent:
        return -1.0
    return between if between == 0 or _equal(rows.degree[a], rows.degree[b]) else -1.0


@helper
def _equal(one: float, other: float) -> bool:
    """Allow for the last bits, which depend on the order in which weights were added."""
    return abs(one - other) <= 1e-15 * one
