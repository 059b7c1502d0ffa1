"""Walking a lane's worth of vectors at once (sections 3.3 and 3.4).

A panel is an n x lane matrix. While its walks have reached few rows, a step pushes from
those; once they are widespread, each row pulls from its neighbours.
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
# The places in `Panel.counts`. The last two add up entries multiplied and steps pulled.
SEEDS, REACHED, WORK, PULLS = 0, 1, 2, 3
# Pushing along an entry costs about as much as pulling along this many.
_PUSH_COST = 2
TASK_WORK = 3_000_000  # entries
MULTIPLY = 1.3e-9  # seconds for one entry of S times a lane, on two cores
_AHEAD, _LONG_ROW = 256, 48  # entries
_CACHED_ROWS = 16_384  # In a larger panel, the lanes that short rows read are fetched ahead.
ALL = 2**31 - 1  # as the rows wanted


class Walk(NamedTuple):
    """The polynomial f(S) to apply."""

    matrix: Transition
    coefficients: Floats  # from the power 0 up
    halt: Longs  # set to abandon the work

    @property
    def is_brief(self) -> bool:
        """Whether one panel is less than a task, however far it spreads."""
        return len(self.coefficients) * len(self.matrix.column) < TASK_WORK

    def doubled(self) -> "Walk":
        """Square the polynomial: its entries are the inner products of this one's rows."""
        return self._replace(coefficients=np.convolve(self.coefficients, self.coefficients))


class Panel(NamedTuple):
    """One thread's workspace. Only reached rows hold meaningful values."""

    result: Array
    spare: Array  # in whole squares
    seeds: Array  # the starting values of `seed_rows`
    seed_rows: Ints
    rows: Ints  # those reached
    mark: Ints  # of each row: 0 if not reached; for a seed, before the walk, its place plus 1
    counts: Longs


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
        np.zeros(4, np.int64),
    )


@helper
def clear(panel: Panel) -> None:
    """Forget the last walk."""
    for row in panel.rows[: panel.counts[REACHED]]:
        panel.mark[row] = 0
    panel.counts[SEEDS] = panel.counts[REACHED] = 0


@inline
def seed(panel: Panel, row: int, lane: int, value: float) -> None:
    """Add `value` to the starting vector number `lane`, at `row`."""
    if not panel.mark[row]:
        place = panel.counts[SEEDS]
        panel.seed_rows[place] = panel.rows[place] = row
        panel.mark[row] = panel.counts[SEEDS] = panel.counts[REACHED] = place + 1
        store(panel.seeds, place, zero(panel.seeds))
    panel.seeds[panel.mark[row] - 1, lane] += value


@helper
def propagate(walk: Walk, panel: Panel, rank: Ints, wanted: int) -> None:
    """Set `panel.result` to f(S) times the seeds, by Horner's rule, where `rank` < `wanted`.

    `rank` may go on with the ranks for the steps before the last, as from `widen`.
    """
    matrix, steps, n = walk.matrix, len(walk.coefficients) - 1, len(panel.rows)
    now, then = (panel.spare, panel.result) if steps % 2 else (panel.result, panel.spare)
    first, stop = n, 0
    for place in range(panel.counts[SEEDS]):
        row = panel.seed_rows[place]
        store(now, row, load(panel.seeds, place) * walk.coefficients[steps])
        first, stop = min(first, matrix.span[row, 0]), max(stop, matrix.span[row, 1])
    everything = matrix.start[stop] - matrix.start[first]

    volume, counted, widespread = 0, 0, False
    for power in range(steps - 1, -1, -1):
        if walk.halt[0]:
            return
        earlier = volume
        if not widespread:
            for row in panel.rows[counted : panel.counts[REACHED]]:
                volume += matrix.start[row + 1] - matrix.start[row]
            counted = panel.counts[REACHED]
        if widespread or _PUSH_COST * volume > everything:
            if not widespread:
                _reach_all(panel, now, first, stop)
            needed = rank[power * n :]
            pull(matrix, first, stop, now, then, needed, wanted if len(needed) else ALL)
            widespread = True
            panel.counts[WORK] += everything
            panel.counts[PULLS] += 1
        else:
            # If the walk goes on growing as it did, it will be nearly everywhere.
            widespread = power < steps - 1 and float(volume) * volume > float(earlier) * everything
            if widespread:
                _push_everywhere(matrix, panel, first, stop, now, then)
            else:
                _push(matrix, panel, now, then)
            panel.counts[WORK] += _PUSH_COST * volume
        now, then = then, now
        if walk.coefficients[power]:
            for place in range(panel.counts[SEEDS]):
                row = panel.seed_rows[place]
                store(
                    now, row, load(now, row) + load(panel.seeds, place) * walk.coefficients[power]
                )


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
    for row in range(first, stop):
        store(panel.rows, row - first, row)
        if not load(panel.mark, row):
            store(panel.mark, row, 1)
            store(values, row, zero(values))
    panel.counts[REACHED] = stop - first


@helper
def pull(
    matrix: Transition, first: int, stop: int, now: Array, then: Array, rank: Ints, wanted: int
) -> None:
    """Set a range of rows of `then` to those of S times `now`, if of `rank` below `wanted`."""
    start, column, value, last = matrix.start, matrix.column, matrix.value, len(matrix.column) - 1
    for row in range(first, stop):
        if wanted != ALL and load(rank, row) >= wanted:
            continue
        lane = other = zero(now)
        at, end = load(start, row), load(start, row + 1)
        while len(now) > _CACHED_ROWS and end - at < _LONG_ROW and at < end:
            prefetch(now, load(column, min(at + _LONG_ROW, last)))
            lane = multiply_add(load(now, load(column, at)), load(value, at), lane)
            at += 1
        for _ in range((end - at) >> 1):  # Two sums, so that neither waits for the other.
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
    panel.counts[REACHED] = stop - first


@helper
def _push(matrix: Transition, panel: Panel, now: Array, then: Array) -> None:
    count = panel.counts[REACHED]
    sources = panel.rows[:count]
    for row in sources:
        store(then, row, zero(then))
    for row in sources:
        lane = load(now, row)
        for at in range(matrix.start[row], matrix.start[row + 1]):
            other, share = load(matrix.column, at), lane * load(matrix.value, at)
            if load(panel.mark, other):
                store(then, other, load(then, other) + share)
            else:
                store(then, other, share)
                panel.mark[other], panel.rows[count] = 1, other
                count += 1
    panel.counts[REACHED] = count


@kernel
def walk_from(walk: Walk, panel: Panel, rows: Ints) -> None:
    """Walk from up to 16 rows, one in each lane."""
    clear(panel)
    for lane in range(len(rows)):
        seed(panel, rows[lane], lane, 1.0)
    propagate(walk, panel, panel.mark, ALL)


def share_matrix(run: Run, matrix: Transition) -> None:
    """Give the cluster, if there is one, the matrix that batches will walk on."""
    if run.cluster:
        run.cluster.keep(matrix, BYTES_PER_ROW * len(matrix.scale) + 24 * len(matrix.column))


def panel_seconds(work: float) -> float:
    """Estimate a panel of `work` entries, on one thread."""
    return 2 * MULTIPLY * work + 1e-6


def panels_per_task(work: float, least_work: int = 0) -> int:
    """Count the panels, each of `work` entries, that make a task worth handing to a thread."""
    return 1 + int(max(least_work, TASK_WORK) / (work + 1))


@inline
def panel_count(n: int) -> int:
    """Count the panels that cover `n` rows."""
    return -(-n // WIDTH)
