"""Walking 16 vectors at once (sections 3.3 and 3.4).

A panel is an (n, 16) matrix: each column is a vector, and each row a lane. While the walks have
reached few rows, a step pushes from those; once they are widespread, each row pulls from its
neighbours.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, helper, inline, kernel
from nx_walktrap._runtime.lanes import (
    LANE_BYTES,
    WIDTH,
    empty_lanes,
    load,
    multiply_add,
    prefetch,
    store,
    zero,
)
from nx_walktrap._runtime.run import Run

from .transition import Transition

BYTES_PER_ROW = 3 * LANE_BYTES + 12
_COUNTS = np.dtype(
    [
        ("seeds", np.int64),
        ("reached", np.int64),
        ("work", np.int64),  # entries of S multiplied, so far
        ("pulls", np.int64),  # steps that were pulled, so far
    ]
)
_PUSH_COST = 2  # Pushing along an entry costs about as much as pulling along this many.
TASK_WORK = 3_000_000  # entries, for a task that is worth handing to a thread
_AHEAD = 256  # entries of S that a long row fetches ahead
_LONG_ROW = 48  # entries
_CACHED_ROWS = 16_384  # In a larger panel, the lanes that short rows read are fetched ahead.
ALL = 2**31 - 1  # as the rows wanted


class Walk(NamedTuple):
    """The polynomial f(S) to apply."""

    matrix: Transition
    coefficients: Floats  # from the power 0 up
    halt: Longs  # set to abandon the work

    @property
    def steps(self) -> int:
        """The degree of the polynomial."""
        return len(self.coefficients) - 1

    @property
    def is_brief(self) -> bool:
        """Whether even a panel that reaches every row is less work than TASK_WORK."""
        return len(self.coefficients) * len(self.matrix.column) < TASK_WORK

    def doubled(self) -> "Walk":
        """Square the polynomial: its entries are the inner products of this one's rows."""
        return self._replace(coefficients=np.convolve(self.coefficients, self.coefficients))


class Panel(NamedTuple):
    """One thread's workspace. Only reached rows hold meaningful values."""

    result: Array
    spare: Array  # padded to a multiple of 16 rows
    seeds: Array  # the starting values of `seed_rows`
    seed_rows: Ints
    rows: Ints  # those reached
    mark: Ints  # of each row: 0 if not reached; for a seed, before the walk, its place plus 1
    counts: Array  # (1,) of _COUNTS


@allocator
def empty_panel(n: int) -> Panel:
    """Allocate a workspace for `n` rows."""
    return Panel(
        empty_lanes(n, np.float64),
        empty_lanes(WIDTH * panel_count(n), np.float64),
        empty_lanes(n, np.float64),
        np.empty(n, np.int32),
        np.empty(n, np.int32),
        np.zeros(n, np.int32),
        np.zeros(1, _COUNTS),
    )


@helper
def clear(panel: Panel) -> None:
    """Forget the last walk."""
    for row in panel.rows[: panel.counts[0]["reached"]]:
        panel.mark[row] = 0
    panel.counts[0]["seeds"] = panel.counts[0]["reached"] = 0


@inline
def seed(panel: Panel, row: int, column: int, value: float) -> None:
    """Add `value` to an entry of the starting vectors."""
    if not panel.mark[row]:
        place = panel.counts[0]["seeds"]
        panel.seed_rows[place] = panel.rows[place] = row
        panel.mark[row] = panel.counts[0]["seeds"] = panel.counts[0]["reached"] = place + 1
        store(panel.seeds, place, zero(panel.seeds))
    panel.seeds[panel.mark[row] - 1, column] += value


@helper
def propagate(walk: Walk, panel: Panel, rank: Ints, wanted: int) -> None:
    """Set `panel.result` to f(S) times the seeds, by Horner's rule, where `rank` < `wanted`.

    `rank` has n entries for the last step, and may have n more for each step before it, as from
    `widen`. With `wanted` = ALL it is not read.
    """
    matrix = walk.matrix
    steps = len(walk.coefficients) - 1
    n = len(panel.rows)
    now, then = (panel.spare, panel.result) if steps % 2 else (panel.result, panel.spare)
    first = n
    stop = 0
    for place in range(panel.counts[0]["seeds"]):
        row = panel.seed_rows[place]
        store(now, row, load(panel.seeds, place) * walk.coefficients[steps])
        first, stop = min(first, matrix.span[row, 0]), max(stop, matrix.span[row, 1])
    everything = matrix.start[stop] - matrix.start[first]

    volume = 0
    counted = 0
    widespread = False
    for power in range(steps - 1, -1, -1):
        if walk.halt[0]:
            return
        earlier = volume
        if not widespread:
            for row in panel.rows[counted : panel.counts[0]["reached"]]:
                volume += matrix.start[row + 1] - matrix.start[row]
            counted = panel.counts[0]["reached"]
        if widespread or _PUSH_COST * volume > everything:
            if not widespread:
                _reach_all(panel, now, first, stop)
            needed = rank[power * n :]
            pull(matrix, first, stop, now, then, needed, wanted if len(needed) else ALL)
            widespread = True
            panel.counts[0]["work"] += everything
            panel.counts[0]["pulls"] += 1
        else:
            # If the volume grows by the same factor again, this step reaches nearly every row.
            widespread = power < steps - 1 and float(volume) * volume > float(earlier) * everything
            if widespread:
                _push_everywhere(matrix, panel, first, stop, now, then)
            else:
                _push(matrix, panel, now, then)
            panel.counts[0]["work"] += _PUSH_COST * volume
        now, then = then, now
        if walk.coefficients[power]:
            for place in range(panel.counts[0]["seeds"]):
                row = panel.seed_rows[place]
                store(
                    now, row, load(now, row) + load(panel.seeds, place) * walk.coefficients[power]
                )


@helper
def restart_without(basis: Floats, span: Ints, panel: Panel) -> None:
    """Make the seeds the last walk's result less its slow modes: (I - Q Q^T) `result`.

    `basis` is Q as (blocks, n, 16). It is taken out twice, since the rounding of the first time
    leaves a part of it that is as large as epsilon times the whole result.
    """
    values = panel.result
    parts = panel.spare
    first = len(panel.rows)
    stop = 0
    for row in panel.seed_rows[: panel.counts[0]["seeds"]]:
        first, stop = min(first, span[row, 0]), max(stop, span[row, 1])
    _reach_all(panel, values, first, stop)
    begin = first
    while begin < stop:  # one component at a time
        end = span[begin, 1]
        for turn in range(2 * len(basis)):
            block = basis[turn % len(basis)]
            for mode in range(WIDTH):
                store(parts, mode, zero(parts))
            for row in range(begin, end):
                lane = load(values, row)
                for mode in range(WIDTH):
                    store(parts, mode, multiply_add(lane, block[row, mode], load(parts, mode)))
            for row in range(begin, end):
                lane = zero(parts)
                for mode in range(WIDTH):
                    lane = multiply_add(load(parts, mode), block[row, mode], lane)
                store(values, row, load(values, row) - lane)
        begin = end
    for row in range(first, stop):
        panel.seed_rows[row - first] = row
        store(panel.seeds, row - first, load(values, row))
    panel.counts[0]["seeds"] = stop - first


def widen(matrix: Transition, rank: Ints) -> Ints:
    """Append the ranks for the step before the last, which gives the neighbours of those wanted."""
    ranks = np.tile(rank, 2)
    _least_around(matrix, rank, ranks[len(rank) :])
    return ranks


@kernel
def _least_around(matrix: Transition, values: Ints, out: Ints) -> None:
    for row in range(len(out)):
        least = ALL
        for at in range(load(matrix.start, row), load(matrix.start, row + 1)):
            least = min(least, load(values, load(matrix.column, at)))
        out[row] = least


@helper
def _reach_all(panel: Panel, values: Array, first: int, stop: int) -> None:
    """Mark a range of rows as reached, and zero the `values` of those that were not."""
    for row in range(first, stop):
        store(panel.rows, row - first, row)
        if not load(panel.mark, row):
            store(panel.mark, row, 1)
            store(values, row, zero(values))
    panel.counts[0]["reached"] = stop - first


@helper
def pull(
    matrix: Transition, first: int, stop: int, now: Array, then: Array, rank: Ints, wanted: int
) -> None:
    """Set a range of rows of `then` to those of S times `now`, if of `rank` below `wanted`."""
    start = matrix.start
    column = matrix.column
    value = matrix.value
    last = len(matrix.column) - 1
    for row in range(first, stop):
        if wanted != ALL and load(rank, row) >= wanted:
            continue
        lane = other = zero(now)
        at = load(start, row)
        end = load(start, row + 1)
        while len(now) > _CACHED_ROWS and end - at < _LONG_ROW and at < end:
            prefetch(now, load(column, min(at + _LONG_ROW, last)))
            lane = multiply_add(load(now, load(column, at)), load(value, at), lane)
            at += 1
        for _ in range((end - at) >> 1):  # Two independent sums hide the latency of an addition.
            prefetch(column, at + _AHEAD)
            prefetch(value, at + _AHEAD)
            lane = multiply_add(load(now, load(column, at)), load(value, at), lane)
            other = multiply_add(load(now, load(column, at + 1)), load(value, at + 1), other)
            at += 2
        if at < end:
            lane = lane + load(now, load(column, at)) * load(value, at)
        store(then, row, lane + other)


@helper
def _push_everywhere(
    matrix: Transition, panel: Panel, first: int, stop: int, now: Array, then: Array
) -> None:
    """Do as `_push`, but mark the whole range as reached, which saves a check for each entry."""
    for row in range(first, stop):
        store(then, row, zero(then))
    for row in range(first, stop):
        if load(panel.mark, row):
            lane = load(now, row)
            for at in range(load(matrix.start, row), load(matrix.start, row + 1)):
                other = load(matrix.column, at)
                store(then, other, load(then, other) + lane * load(matrix.value, at))
        store(panel.mark, row, 1)
        store(panel.rows, row - first, row)
    panel.counts[0]["reached"] = stop - first


@helper
def _push(matrix: Transition, panel: Panel, now: Array, then: Array) -> None:
    """Set `then` to S `now` by adding each reached row to its neighbours, and list the new rows."""
    count = panel.counts[0]["reached"]
    sources = panel.rows[:count]
    for row in sources:
        store(then, row, zero(then))
    for row in sources:
        lane = load(now, row)
        for at in range(matrix.start[row], matrix.start[row + 1]):
            other = load(matrix.column, at)
            share = lane * load(matrix.value, at)
            if load(panel.mark, other):
                store(then, other, load(then, other) + share)
            else:
                store(then, other, share)
                panel.mark[other] = 1
                panel.rows[count] = other
                count += 1
    panel.counts[0]["reached"] = count


@kernel
def try_panel(walk: Walk, panel: Panel, rows: Ints) -> tuple[int, int, int, int, int]:
    """Walk from up to 16 rows, and count what that took and gave.

    That is: the work, the steps pulled, the rows that are not zero, the entries that are not zero,
    and the entries of S in the rows reached.
    """
    counts = panel.counts[0]
    start = walk.matrix.start
    clear(panel)
    counts["work"] = counts["pulls"] = filled = entries = volume = 0
    for column in range(len(rows)):
        seed(panel, rows[column], column, 1.0)
    propagate(walk, panel, panel.mark, ALL)
    for row in panel.rows[: panel.counts[0]["reached"]]:
        before = entries
        for column in range(WIDTH):
            entries += panel.result[row, column] != 0
        filled += entries > before
        volume += start[row + 1] - start[row]
    return counts["work"], counts["pulls"], filled, entries, volume


def share_matrix(run: Run, matrix: Transition) -> None:
    """Give the cluster, if there is one, the matrix that batches will walk on."""
    if run.cluster:
        run.cluster.keep(matrix, BYTES_PER_ROW * len(matrix.scale) + 24 * len(matrix.column))


def panels_per_task(work: float, least_work: int = 0) -> int:
    """Count the panels, each of `work` entries, that make a task worth handing to a thread."""
    return 1 + int(max(least_work, TASK_WORK) / (work + 1))


@inline
def panel_count(n: int) -> int:
    """Count the panels that cover `n` rows."""
    return -(-n // WIDTH)
