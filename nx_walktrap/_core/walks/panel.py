"""Walking a lane's worth of vectors at once (sections 3.3 and 3.4).

A panel is an n x lane matrix. While its walks have reached few rows, a step pushes from
those; once they are widespread, each row pulls from its neighbours.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints, Longs
from ..runtime.jit import allocator, helper, inline
from ..runtime.lanes import (
    LANE_BYTES,
    WIDTH,
    empty_lanes,
    load,
    multiply_add,
    prefetch,
    store,
    zero,
)
from .transition import Transition

BYTES_PER_ROW = 3 * LANE_BYTES + 12
# The places in `Panel.counts`. The last two add up entries multiplied and steps pulled.
SEEDS, REACHED, WORK, PULLS = 0, 1, 2, 3
# Pushing along an entry costs about as much as pulling along this many.
_PUSH_COST = 2
_TINY = 400  # rows
_AHEAD = 256  # entries
# So many rows stay in the first-level cache while each lane is copied out.
STRETCH = 64


class Walk(NamedTuple):
    """The polynomial f(S) to apply."""

    matrix: Transition
    coefficients: Floats  # from the power 0 up
    halt: Longs  # set to abandon the work

    def doubled(self) -> "Walk":
        """Square the polynomial: its entries are the inner products of this one's rows."""
        return self._replace(coefficients=np.convolve(self.coefficients, self.coefficients))


class Panel(NamedTuple):
    """One thread's workspace. Only reached rows hold meaningful values."""

    result: Array
    spare: Array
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
        empty_lanes(n, np.float64),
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
def propagate(walk: Walk, panel: Panel, wanted: int) -> None:
    """Set the first `wanted` rows of `panel.result` to f(S) times the seeds, by Horner's rule."""
    matrix, steps = walk.matrix, len(walk.coefficients) - 1
    now, then = (panel.spare, panel.result) if steps % 2 else (panel.result, panel.spare)
    first, stop = len(panel.rows), 0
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
            pull(matrix, first, stop if power else min(stop, wanted), now, then)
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


@helper
def _reach_all(panel: Panel, values: Array, first: int, stop: int) -> None:
    for row in range(first, stop):
        store(panel.rows, row - first, row)
        if not load(panel.mark, row):
            store(panel.mark, row, 1)
            store(values, row, zero(values))
    panel.counts[REACHED] = stop - first


@helper
def pull(matrix: Transition, first: int, stop: int, now: Array, then: Array) -> None:
    """Set a range of rows of `then` to those of S times `now`."""
    start, column, value = matrix.start, matrix.column, matrix.value
    for row in range(first, stop):
        lane = other = zero(now)
        at, end = load(start, row), load(start, row + 1)
        if len(now) > _TINY:
            for _ in range((end - at) >> 1):  # Two sums, so that neither waits for the other.
                prefetch(column, at + _AHEAD)
                prefetch(value, at + _AHEAD)
                lane = multiply_add(load(now, load(column, at)), load(value, at), lane)
                other = multiply_add(load(now, load(column, at + 1)), load(value, at + 1), other)
                at += 2
        while at < end:  # Not fused, so that a tiny graph gives the same bits uncompiled.
            lane = lane + load(now, load(column, at)) * load(value, at)
            at += 1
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


@inline
def stage(panel: Panel, scale: Floats, first: int, stop: int) -> None:
    """Prepare up to STRETCH rows of the result, each times its `scale`, for `copy_lane`."""
    for row in range(first, stop):
        lane = zero(panel.spare)
        if load(panel.mark, row):
            lane = load(panel.result, row) * load(scale, row)
        store(panel.spare, row - first, lane)


@inline
def copy_lane(panel: Panel, lane: int, skip: int, factor: float, out: Floats) -> None:
    """Write one lane of the staged rows after the first `skip`, times `factor`."""
    staged = panel.spare[skip:]
    for row in range(len(out)):
        out[row] = staged[row, lane] * factor


@inline
def seed_rows(panel: Panel, index: int) -> int:
    """Start one lane at each row of panel number `index`, and return the row after them."""
    clear(panel)
    stop = min((index + 1) * WIDTH, len(panel.rows))
    for row in range(index * WIDTH, stop):
        seed(panel, row, row % WIDTH, 1.0)
    return stop


@inline
def panel_count(n: int) -> int:
    """Count the panels that cover `n` rows."""
    return -(-n // WIDTH)
