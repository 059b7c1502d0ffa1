"""The first pass: the distance across every edge, from one walk out of each vertex.

A panel seeded with 16 rows gives 16 coordinates of every vertex's vector, so each edge's
squared distance is summed panel by panel, from differences, while the panel is in the cache.
"""

from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.jit import allocator, helper, kernel
from nx_walktrap._runtime.lanes import WIDTH, load, store, total
from nx_walktrap._runtime.run import CrowdedOutError, Run

from ..graph import Graph
from ..merging.costs import denoise
from ..walks.panel import (
    ALL,
    TASK_WORK,
    Panel,
    Walk,
    clear,
    empty_panel,
    panel_count,
    panels_per_task,
    propagate,
    seed,
    share_matrix,
)
from ..walks.transition import Transition
from .pool import Pool, append, empty_pool, keep, trim
from .work import panel_seconds

_LEAST_TASKS = 64  # so that many threads have work, unless the tasks would be too short


class Sums(NamedTuple):
    """Squares, summed over some of the coordinates."""

    entry: Floats  # of each entry of S: the squared distance between its row and its column
    row: Floats  # of each row: its vector's squared length
    reached: Array  # of each row: whether a batch gave it or its entries any terms


@allocator
def zero_sums(matrix: Transition) -> Sums:
    """Start with no coordinates."""
    n = len(matrix.scale)
    return Sums(np.zeros(len(matrix.column)), np.zeros(n), np.zeros(n, np.bool_))


def first_pass(run: Run, walk: Walk, work: float, pool: Pool | None = None) -> Sums:
    """Walk from every vertex, at `work` for each panel. Raise CrowdedOutError if `pool` overflows.

    Batches are added up in a fixed order, whatever the threads.
    """
    panels = panel_count(len(walk.matrix.scale))
    entries = len(walk.matrix.column)
    # Batches reuse these sums, since new memory is slow to touch.
    spare = [
        zero_sums(walk.matrix) for _ in range(0 if run.cluster or run.quick else run.threads + 2)
    ]
    # A batch must do much more than add up its sums, which are as long as the part that it reached.
    least = 1 + int(max(16 * min(entries, work), TASK_WORK / 4) / (work + 1))
    stride = min(panels_per_task(work, 32 * entries), max(panels // _LEAST_TASKS, least))
    shared: tuple[Any, ...] = walk, pool or empty_pool(0, 0, WIDTH), spare
    if run.cluster:
        share_matrix(run, walk.matrix)
        blocks, width = (-(-len(pool.row) // panels), pool.width) if pool else (0, WIDTH)
        # A task must also take far longer than sending its sums back.
        seconds = min(panel_seconds(work), work / (1200 * entries))
        stride = run.cluster.stride(panels, seconds, (8 * width + 4) * blocks)
        shared = walk, blocks, width
    sums = None
    results = run.phase("walks", _remote_batch if run.cluster else _batch, shared, panels, stride)
    for index, (part, kept) in enumerate(results):
        if sums:
            _add_sums(walk.matrix.start, part, sums)
            if not run.cluster:
                spare.append(part)
        sums = sums or part
        if pool:
            if kept:
                append(pool, kept, index * stride)
            if pool.used[0] > len(pool.row):
                raise CrowdedOutError
            run.check_room()
    assert sums
    return sums


def _batch(
    run: Run, walk: Walk, pool: Pool, spare: list[Sums], first: int, stop: int
) -> tuple[Sums, Pool | None]:
    try:
        sums = spare.pop()
    except IndexError:
        sums = zero_sums(walk.matrix)
    with run.workspace(empty_panel, len(walk.matrix.scale)) as panel:
        add_panels(walk, panel, first, stop, sums, pool)
    return sums, None


def _remote_batch(
    run: Run, walk: Walk, blocks: int, width: int, first: int, stop: int
) -> tuple[Sums, Pool | None]:
    """Do a batch on a worker, with a pool of its own: `blocks` per panel at first, or none."""
    capacity = blocks * (stop - first)
    while True:
        pool = empty_pool(capacity, stop if blocks else 0, width)
        sums = _batch(run, walk, pool, [], first, stop)[0]
        if pool.used[0] <= capacity:
            return sums, trim(pool, first)
        capacity = int(pool.used[0])


@kernel
def _add_sums(start: Longs, part: Sums, whole: Sums) -> None:
    """Add `part` to `whole` and leave it empty, by runs of the rows that it reached."""
    first = 0
    n = len(part.row)
    for row in range(n + 1):
        if row < n and part.reached[row]:
            part.reached[row] = False
            continue
        if first < row:
            _move(part.row[first:row], whole.row[first:row])
            _move(part.entry[start[first] : start[row]], whole.entry[start[first] : start[row]])
        first = row + 1


@helper
def _move(terms: Floats, sums: Floats) -> None:
    for at in range(len(terms)):
        sums[at] += terms[at]
        terms[at] = 0


@kernel
def add_panels(walk: Walk, panel: Panel, first: int, stop: int, sums: Sums, pool: Pool) -> None:
    """Add the panels from `first` to `stop` to `sums`, and to `pool` while it has room."""
    matrix = walk.matrix
    for index in range(first, stop):
        clear(panel)
        for row in range(index * WIDTH, min((index + 1) * WIDTH, len(panel.rows))):
            seed(panel, row, row % WIDTH, 1.0)
        propagate(walk, panel, panel.mark, ALL)
        if walk.halt[0]:
            return
        rows = panel.rows[: panel.counts[0]["reached"]]
        filled = 0
        for row in rows:
            lane = load(panel.result, row) * matrix.scale[row]
            store(panel.result, row, lane)
            square = total(lane * lane)
            sums.row[row] += square
            sums.reached[row] = True
            filled += square > 0
        _add_differences(matrix, panel, sums)
        keep(pool, index, panel.result, rows, filled)


@helper
def _add_differences(matrix: Transition, panel: Panel, sums: Sums) -> None:
    """Add the panel's 16 coordinates to the squared distance of each edge that it reached."""
    values = panel.result
    count = panel.counts[0]["reached"]
    first = len(panel.rows)
    stop = 0
    for row in panel.rows[:count]:
        first, stop = min(first, matrix.span[row, 0]), max(stop, matrix.span[row, 1])
    if count == stop - first:  # Every row is reached, so no mark needs checking.
        for row in range(first, stop):
            lane = load(values, row)
            for at in range(load(matrix.diagonal, row) + 1, load(matrix.start, row + 1)):
                gap = lane - load(values, load(matrix.column, at))
                store(sums.entry, at, load(sums.entry, at) + total(gap * gap))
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
