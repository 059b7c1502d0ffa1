"""Distances from walking the difference of two communities: one walk each, but none cancels."""

import math

import numpy as np

from nx_walktrap._runtime.arrays import Ints
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import WIDTH, load, store, zero
from nx_walktrap._runtime.run import Run

from ...merging.cheapest import first_pair
from ...merging.costs import denoise, ward_cost
from ...merging.pairs import Pairs
from ...merging.state import Ward
from ...merging.upcoming import LISTED, Upcoming, empty_upcoming, list_next, restart
from ...walks.panel import (
    ALL,
    MULTIPLY,
    REACHED,
    Panel,
    Walk,
    clear,
    empty_panel,
    panel_count,
    propagate,
)
from ..members import Members, seed_members, whole_squares
from ..problem import CancellationError, Problem

_DISPATCH = 2e-5  # seconds: a lane's share of handing a batch to the threads
_LEAST_BATCH, _VISITS = 2 * WIDTH, 8  # pairs, and the places searched for each


def difference_seconds(problem: Problem) -> float:
    """Estimate one distance."""
    # Sixteen communities reach more than sixteen neighbouring vertices, but not more than all.
    work = problem.spread.work
    work = min(32 * work, 4 * work + 4 * len(problem.walk.matrix.column))
    return work / WIDTH * MULTIPLY + _DISPATCH


def batch_seconds(problem: Problem) -> float:
    """Estimate the least batch, which takes as long however few of its lanes are used."""
    return _LEAST_BATCH * (problem.spread.work / WIDTH * MULTIPLY + _DISPATCH)


class DifferenceWalks:
    """Finds the cost that the Ward loop missed, and with it the next unknown: up to `panels`.

    After so many `batches`, it raises CancellationError.
    """

    def __init__(
        self, run: Run, walk: Walk, members: Members, ward: Ward, panels: int, batches: float
    ) -> None:
        self._run, self._walk, self._members, self._ward = run, walk, members, ward
        self._left = batches
        self._upcoming = empty_upcoming(_VISITS * WIDTH * panels)
        self._jobs, self._size = np.empty((WIDTH * panels, 2), np.int32), _LEAST_BATCH

    def __call__(self) -> None:
        """Walk one batch."""
        self._left -= 1
        if self._left < 0:
            raise CancellationError
        upcoming = self._upcoming._replace(listed=self._upcoming.listed[: _VISITS * self._size])
        jobs = self._jobs[: _choose(upcoming, self._ward, self._jobs[: self._size])]
        # Where each merge leads to the next, the pairs behind are known and a long search is idle.
        self._size = min(max(2 * WIDTH * panel_count(len(jobs)), _LEAST_BATCH), len(self._jobs))

        def task(first: int) -> None:
            with self._run.workspace(empty_panel, len(self._members.following)) as panel:
                some = jobs[first : first + WIDTH]
                _walk_differences(self._walk, panel, self._members, self._ward.pairs, some)

        self._run.each(task, range(0, len(jobs), WIDTH), brief=self._walk.is_brief)


@kernel
def _choose(upcoming: Upcoming, ward: Ward, jobs: Ints) -> int:
    """List the next pairs whose exact cost is unknown, as (pair, owner), and count them."""
    missed, jobs[0, 1] = first_pair(ward.queue)
    jobs[0, 0] = missed
    restart(upcoming)
    count = 1
    while count < len(jobs) and list_next(upcoming, ward):
        pair, owner = upcoming.listed[upcoming.counts[LISTED] - 1]
        if pair != missed and math.isnan(ward.pairs.records[pair]["truth"]):
            jobs[count, 0], jobs[count, 1] = pair, owner
            count += 1
    return count


@kernel
def _walk_differences(walk: Walk, panel: Panel, members: Members, pairs: Pairs, jobs: Ints) -> None:
    clear(panel)
    for lane in range(len(jobs)):
        a = jobs[lane, 1]
        b = pairs.records[jobs[lane, 0]]["ends"] ^ a
        seed_members(walk.matrix, panel, members, a, lane, 1 / pairs.size[a])
        seed_members(walk.matrix, panel, members, b, lane, -1 / pairs.size[b])
    propagate(walk, panel, panel.mark, ALL)
    squares = zero(panel.result)
    for row in panel.rows[: panel.counts[REACHED]]:
        squares = squares + load(panel.result, row) * load(panel.result, row)
    store(panel.spare, 0, squares)
    for lane in range(len(jobs)):
        record, a = pairs.records[jobs[lane, 0]], jobs[lane, 1]
        b = record["ends"] ^ a
        squared = denoise(panel.spare[0, lane], whole_squares(members, a, b))
        record["truth"] = ward_cost(float(pairs.size[a]), float(pairs.size[b]), squared)
