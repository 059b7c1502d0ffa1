"""The matrix of one step (section 2), in its symmetric form S = D^-1/2 A D^-1/2.

The paper's vector of vertex i, D^-1/2 P^t_i, is row i of S^t divided by sqrt(d_i).
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, inline, kernel
from nx_walktrap._runtime.lanes import load

from ..graph import Graph


class Transition(NamedTuple):
    """S by rows, with sorted columns. Rows may be in another order than the vertices."""

    start: Longs  # n + 1
    column: Ints
    value: Floats
    pair: Ints  # of each entry; -1 on the diagonal
    diagonal: Longs  # the entry of each row's loop
    scale: Floats  # of each row: 1 / sqrt(d)
    row_of: Ints  # of each vertex
    span: Ints  # n x 2: a range of rows that no walk from this row leaves


@inline
def entry_count(graph: Graph) -> int:
    """Count the entries of a graph's S."""
    return len(graph.degree) + 2 * len(graph.low)


def is_dense(matrix: Transition) -> bool:
    """Whether rows are so long that walks are everywhere at once, in any order of the rows."""
    return 4 * len(matrix.column) > len(matrix.scale) ** 2


@allocator
def empty_transition(n: int, entries: int) -> Transition:
    """Allocate for `n` rows."""
    return Transition(
        np.zeros(n + 1, np.int64),
        np.empty(entries, np.int32),
        np.empty(entries),
        np.empty(entries, np.int32),
        np.empty(n, np.int64),
        np.empty(n),
        np.empty(n, np.int32),
        np.empty((n, 2), np.int32),
    )


@allocator
def build_transition(graph: Graph) -> Transition:
    """Build S with its rows in the order of the vertices. O(n + m)."""
    n = len(graph.degree)
    matrix = empty_transition(n, entry_count(graph))
    _fill(matrix, graph, np.empty(n, np.int64))
    return matrix


@kernel
def _fill(matrix: Transition, graph: Graph, ends: Longs) -> None:
    n, m = len(graph.degree), len(graph.low)
    for pair in range(m):
        matrix.start[graph.low[pair] + 1] += 1
        matrix.start[graph.high[pair] + 1] += 1
    for row in range(n):
        ends[row] = matrix.start[row]
        matrix.start[row + 1] += matrix.start[row] + 1
        matrix.scale[row] = 1 / np.sqrt(graph.degree[row])
        matrix.row_of[row] = row
        matrix.span[row, 0] = 0
        matrix.span[row, 1] = n
    pair = 0
    for row in range(n):
        loop = graph.loop[row] + (graph.degree[row] - graph.strength[row])
        append_entry(matrix, ends, row, row, loop / graph.degree[row], -1)
        while pair < m and graph.low[pair] == row:
            other = graph.high[pair]
            value = graph.weight[pair] * matrix.scale[row] * matrix.scale[other]
            append_entry(matrix, ends, row, other, value, pair)
            append_entry(matrix, ends, other, row, value, pair)
            pair += 1


@inline
def append_entry(
    matrix: Transition, ends: Longs, row: int, column: int, value: float, pair: int
) -> None:
    """Write the next entry of a row; `ends` holds where each row has got to."""
    at = ends[row]
    matrix.column[at] = column
    matrix.value[at] = value
    matrix.pair[at] = pair
    if pair < 0:
        matrix.diagonal[row] = at
    ends[row] += 1


@kernel
def add_neighbours(matrix: Transition, values: Array, sums: Array) -> None:
    """Add to each row's sum the values of its neighbours, itself included."""
    for row in range(len(sums)):
        total = sums[row]
        for at in range(load(matrix.start, row), load(matrix.start, row + 1)):
            total += load(values, load(matrix.column, at))
        sums[row] = total
