"""The symmetric table f(P)^2 D^-1 of all inner products, and how to fill it.

Panels walk all the way while they stay in the cache. Where rows of S are long, it is quicker to
take the late steps one at a time over the whole table: by symmetry, each costs only half. Until
the last of those, a panel's part of the table holds its lanes and not yet its rows.
"""

import threading
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints, Longs
from ..runtime.jit import helper, inline, kernel
from ..runtime.lanes import WIDTH, load, prefetch, store
from ..runtime.run import Run
from ..walks.panel import (
    REACHED,
    STRETCH,
    Panel,
    Walk,
    clear,
    copy_lane,
    panel_count,
    propagate,
    pull,
    seed_rows,
    stage,
)
from ..walks.transition import Transition


class Table(NamedTuple):
    """Lower triangles, one for each component: entry (i, j) is `values[offset[i] + j]`.

    The 16 rows of a panel are equally long, and lie together.
    """

    values: Floats
    offset: Longs
    first: Ints  # of each row: the first row of its component


def first_rows(component: Ints) -> Ints:
    """Return `Table.first` for rows whose components are in ascending order."""
    return np.searchsorted(component, component).astype(np.int32)


def _lengths(first: Ints) -> Longs:
    """Return the length of each panel's rows."""
    left = first[::WIDTH]
    return np.arange(1, len(left) + 1) * WIDTH - left


def table_entries(first: Ints) -> int:
    """Count the entries of a table whose rows' components begin at `first`."""
    return int(_lengths(first).sum()) * WIDTH


def zero_table(first: Ints) -> Table:
    """Allocate such a table. Its memory is not touched yet."""
    lengths = np.repeat(_lengths(first), WIDTH)
    offset = lengths.cumsum() - lengths - np.repeat(first[::WIDTH], WIDTH)
    return Table(np.zeros(table_entries(first)), offset, first)


def tabulate(run: Run, doubled: Walk, stride: int, late_steps: int) -> Table:
    """Fill the table, in tasks of `stride` panels, taking `late_steps` over all of it."""
    matrix = doubled.matrix
    n = len(matrix.scale)
    table = zero_table(matrix.span[:, 0].copy())
    lanes = table.values.reshape(-1, WIDTH)
    early = doubled._replace(coefficients=doubled.coefficients[late_steps:])

    def task(first: int, stop: int) -> None:
        with run.panel(n) as panel:
            _walk_panels(early, panel, first, stop, table, lanes, not late_steps)

    run.complete("walks", task, panel_count(n), stride, grows=True)
    for power in reversed(range(late_steps)):
        _step(run, doubled, power, table, lanes)
    return table


def _step(run: Run, doubled: Walk, power: int, table: Table, lanes: Array) -> None:
    """Multiply the table by S in place, and add a coefficient to its diagonal.

    A panel reads its own part and all later ones, so it writes once every earlier one has read.
    """
    matrix, n, steps = doubled.matrix, len(table.first), len(doubled.coefficients) - 1
    read = [threading.Event() for _ in range(panel_count(n))]

    def task(index: int, _: int) -> None:
        try:
            with run.panel(n) as panel:
                _read_panel(table, lanes, matrix, panel, index)
                if index:
                    read[index - 1].wait()
                read[index].set()
                _step_panel(
                    matrix, panel, index, doubled.coefficients[power], table, lanes, not power
                )
        finally:
            read[index].set()

    run.complete(f"step {steps - power} of {steps}", task, len(read), 1)


@inline
def _origin(table: Table, index: int) -> int:
    """Return where in the table's lanes panel number `index` would have that of row 0."""
    first = table.first[index * WIDTH]
    return int((table.offset[index * WIDTH] + first) // WIDTH - first)


@kernel
def _walk_panels(
    walk: Walk, panel: Panel, first: int, stop: int, table: Table, lanes: Array, is_last: bool
) -> None:
    for index in range(first, stop):
        end = seed_rows(panel, index)
        propagate(walk, panel, end)
        if walk.halt[0]:
            return
        if is_last:
            _write_rows(panel, index, walk.matrix.scale, table)
            continue
        out = lanes[_origin(table, index) :]
        for row in range(table.first[index * WIDTH], end):
            if panel.mark[row]:
                store(out, row, load(panel.result, row))


@helper
def _write_rows(panel: Panel, index: int, scale: Floats, table: Table) -> None:
    end = min((index + 1) * WIDTH, len(scale))
    for left in range(table.first[index * WIDTH], end, STRETCH):
        stage(panel, scale, left, min(left + STRETCH, end))
        for row in range(index * WIDTH, end):
            low, high = max(left, table.first[row]), min(left + STRETCH, row + 1)
            if low < high:
                out = table.values[table.offset[row] + low : table.offset[row] + high]
                copy_lane(panel, row % WIDTH, low - left, scale[row], out)


@kernel
def _read_panel(table: Table, lanes: Array, matrix: Transition, panel: Panel, index: int) -> None:
    """Copy the panel's 16 whole columns to `panel.spare`."""
    begin, end = index * WIDTH, min((index + 1) * WIDTH, len(table.first))
    own, stop = lanes[_origin(table, index) :], matrix.span[end - 1, 1]
    for row in range(table.first[begin], end):
        prefetch(own, row + 2 * WIDTH)
        store(panel.spare, row, load(own, row))
    # The rest is in the later panels, a transposed square in each.
    for later in range(index + 1, panel_count(stop)):
        coming = lanes[_origin(table, min(later + 2, panel_count(stop) - 1)) :]
        square = lanes[_origin(table, later) + begin :]
        skipped = max(table.first[later * WIDTH] - begin, 0)  # Of another component.
        for row in range(later * WIDTH, min((later + 1) * WIDTH, stop)):
            prefetch(coming, begin + row % WIDTH)
            for lane in range(WIDTH):
                panel.spare[row, lane] = square[lane, row % WIDTH] if lane >= skipped else 0.0


@kernel
def _step_panel(
    matrix: Transition,
    panel: Panel,
    index: int,
    addend: float,
    table: Table,
    lanes: Array,
    is_last: bool,
) -> None:
    first, end = table.first[index * WIDTH], min((index + 1) * WIDTH, len(table.first))
    out = panel.result if is_last else lanes[_origin(table, index) :]
    pull(matrix, first, end, panel.spare, out)
    for row in range(index * WIDTH, end):
        out[row, row % WIDTH] += addend
    if is_last:
        clear(panel)
        for row in range(first, end):
            panel.rows[row - first], panel.mark[row] = row, 1
        panel.counts[REACHED] = end - first
        _write_rows(panel, index, matrix.scale, table)
