"""The first pass: the distance across every edge, from one walk out of each vertex.

A panel seeded with 16 rows gives 16 coordinates of every vertex's vector, so each edge's
squared distance is summed panel by panel, from differences, while the panel is in the cache.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..graph import Graph
from ..merging.costs import denoise
from ..runtime.jit import allocator, helper, kernel
from ..runtime.lanes import load, store, total
from ..sources.blocks import Harvest, keep_blocks
from .panel import REACHED, WORK, Panel, Walk, propagate, seed_rows
from .transition import Transition


class Sums(NamedTuple):
    """Squares, summed over some of the coordinates."""

    entry: Floats  # of each entry of S: the difference between its row and its column
    row: Floats  # of each row: its vector


@allocator
def zero_sums(matrix: Transition) -> Sums:
    """Start with no coordinates."""
    return Sums(np.zeros(len(matrix.column)), np.zeros(len(matrix.scale)))


@kernel
def survey(walk: Walk, panel: Panel, first: int, stop: int, sums: Sums, harvest: Harvest) -> None:
    """Add the panels from `first` to `stop` to `sums`, and to `harvest` while it has room."""
    matrix = walk.matrix
    for index in range(first, stop):
        seed_rows(panel, index)
        propagate(walk, panel, len(panel.rows))
        if walk.halt[0]:
            return
        rows = panel.rows[: panel.counts[REACHED]]
        filled = 0
        for row in rows:
            lane = load(panel.result, row) * matrix.scale[row]
            store(panel.result, row, lane)
            square = total(lane * lane)
            sums.row[row] += square
            filled += square > 0
        _add_differences(matrix, panel, sums)
        keep_blocks(harvest, index, panel.result, rows, filled)


@helper
def _add_differences(matrix: Transition, panel: Panel, sums: Sums) -> None:
    values, count = panel.result, panel.counts[REACHED]
    first, stop = len(panel.rows), 0
    for row in panel.rows[:count]:
        first, stop = min(first, matrix.span[row, 0]), max(stop, matrix.span[row, 1])
    if count == stop - first:  # Every row is reached: each edge once, and no questions.
        for row in range(first, stop):
            lane = load(values, row)
            for at in range(load(matrix.diagonal, row) + 1, load(matrix.start, row + 1)):
                gap = lane - load(values, load(matrix.column, at))
                store(sums.entry, at, load(sums.entry, at) + total(gap * gap))
        panel.counts[WORK] += matrix.start[stop] - matrix.start[first]
        return
    for row in panel.rows[:count]:
        lane = load(values, row)
        alone = total(lane * lane)
        for at in range(matrix.start[row], matrix.start[row + 1]):
            other = load(matrix.column, at)
            if not load(panel.mark, other):
                store(sums.entry, at, load(sums.entry, at) + alone)
            elif other > row:
                gap = lane - load(values, other)
                store(sums.entry, at, load(sums.entry, at) + total(gap * gap))
        panel.counts[WORK] += 2 * (matrix.start[row + 1] - matrix.start[row])


@allocator
def edge_distances(graph: Graph, matrix: Transition, sums: Sums) -> Floats:
    """Return r squared for each pair of the graph, once `sums` has every panel."""
    squared = np.zeros(len(graph.low))
    _collect(graph, matrix, sums, squared)
    return squared


@kernel
def _collect(graph: Graph, matrix: Transition, sums: Sums, squared: Floats) -> None:
    for at, pair in enumerate(matrix.pair):
        if pair >= 0:
            squared[pair] += sums.entry[at]
    for pair in range(len(squared)):
        low, high = matrix.row_of[graph.low[pair]], matrix.row_of[graph.high[pair]]
        squared[pair] = denoise(squared[pair], sums.row[low] + sums.row[high])
