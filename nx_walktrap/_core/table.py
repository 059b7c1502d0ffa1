"""The symmetric table f(P)^2 D^-1 of all inner products, and how to fill it.

Panels walk all the way while they stay in the cache. Where rows of S are long, it is quicker to
take the late steps one at a time over the whole table: by symmetry, each costs only half.
"""

import threading
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Longs
from .jit import helper, kernel
from .lanes import WIDTH, prefetch, store, zero
from .panel import (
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
from .run import Run
from .transition import Transition

_AHEAD = 16


class Table(NamedTuple):
    """Lower triangles, one for each component: entry (i, j) is `values[offset[i] + j]`."""

    values: Floats
    offset: Longs
    first: Ints  # of each row: the first row of its component


def table_entries(first: Ints) -> int:
    """Count the entries of a table whose rows' components begin at `first`."""
    return int((np.arange(1, len(first) + 1) - first).sum())


def zero_table(first: Ints) -> Table:
    """Allocate such a table. Its memory is not touched yet."""
    stop = np.arange(1, len(first) + 1)
    ends = np.cumsum(stop - first)
    return Table(np.zeros(ends[-1]), ends - stop, first)


def tabulate(run: Run, doubled: Walk, stride: int, late_steps: int) -> Table:
    """Fill the table, in tasks of `stride` panels, taking `late_steps` over all of it."""
    matrix = doubled.matrix
    n = len(matrix.scale)
    table, unscaled = zero_table(matrix.span[:, 0].copy()), np.ones(n)
    early = doubled._replace(coefficients=doubled.coefficients[late_steps:])

    def task(first: int, stop: int) -> None:
        with run.panel(n) as panel:
            _walk_panels(early, panel, first, stop, unscaled if late_steps else matrix.scale, table)

    run.complete("walks", task, panel_count(n), stride, grows=True)
    for power in reversed(range(late_steps)):
        name = f"step {len(doubled.coefficients) - 1 - power} of {len(doubled.coefficients) - 1}"
        scale = unscaled if power else matrix.scale
        _step(run, name, matrix, doubled.coefficients[power], scale, table)
    return table


def _step(
    run: Run, name: str, matrix: Transition, addend: float, scale: Floats, table: Table
) -> None:
    """Multiply the table by S in place, and add to its diagonal.

    A panel reads its own rows and all later ones, so it writes once every earlier one has read.
    """
    n = len(scale)
    read = [threading.Event() for _ in range(panel_count(n))]

    def task(index: int, _: int) -> None:
        try:
            with run.panel(n) as panel:
                _read_panel(table, matrix, panel, index)
                if index:
                    read[index - 1].wait()
                read[index].set()
                _step_panel(matrix, panel, index, addend, scale, table)
        finally:
            read[index].set()

    run.complete(name, task, len(read), 1)


@kernel
def _walk_panels(
    walk: Walk, panel: Panel, first: int, stop: int, scale: Floats, table: Table
) -> None:
    for index in range(first, stop):
        propagate(walk, panel, seed_rows(panel, index))
        if walk.halt[0]:
            return
        _write_panel(panel, index, scale, table)


@helper
def _write_panel(panel: Panel, index: int, scale: Floats, table: Table) -> None:
    end = min((index + 1) * WIDTH, len(scale))
    for left in range(table.first[index * WIDTH], end, STRETCH):
        stage(panel, scale, left, min(left + STRETCH, end))
        for row in range(index * WIDTH, end):
            low, high = max(left, table.first[row]), min(left + STRETCH, row + 1)
            if low < high:
                out = table.values[table.offset[row] + low : table.offset[row] + high]
                copy_lane(panel, row % WIDTH, low - left, scale[row], out)


@kernel
def _read_panel(table: Table, matrix: Transition, panel: Panel, index: int) -> None:
    """Copy the panel's 16 whole columns to `panel.spare`."""
    begin, end = index * WIDTH, min((index + 1) * WIDTH, len(table.first))
    first, stop = table.first[begin], matrix.span[end - 1, 1]
    for left in range(first, end, STRETCH):
        for row in range(left, min(left + STRETCH, end)):
            store(panel.spare, row, zero(panel.spare))
        for row in range(begin, end):
            low, high = max(left, table.first[row]), min(left + STRETCH, row + 1)
            lanes, values = panel.spare[low:], table.values[table.offset[row] + low :]
            for at in range(high - low):
                lanes[at, row % WIDTH] = values[at]
    for row in range(begin, stop):
        coming = table.offset[min(row + _AHEAD, stop - 1)] + begin
        for line in (0, WIDTH // 2, WIDTH - 1):
            prefetch(table.values, coming + line)
        low, high = max(begin, table.first[row]), min(end, row)
        if row >= end:
            store(panel.spare, row, zero(panel.spare))
        lane, values = panel.spare[row, low - begin :], table.values[table.offset[row] + low :]
        for at in range(high - low):
            lane[at] = values[at]


@kernel
def _step_panel(
    matrix: Transition, panel: Panel, index: int, addend: float, scale: Floats, table: Table
) -> None:
    first, end = table.first[index * WIDTH], min((index + 1) * WIDTH, len(scale))
    pull(matrix, first, end, panel.spare, panel.result)
    for row in range(index * WIDTH, end):
        panel.result[row, row % WIDTH] += addend
    clear(panel)
    for row in range(first, end):
        panel.rows[row - first], panel.mark[row] = row, 1
    panel.counts[REACHED] = end - first
    _write_panel(panel, index, scale, table)
