"""Distances from walking the difference of two communities: one walk each, but none cancels."""

from nx_walktrap._runtime.arrays import Ints
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import WIDTH, load, store, zero
from nx_walktrap._runtime.run import Run

from ...merging.costs import denoise
from ...merging.pairs import Pairs, set_exact
from ...merging.state import Ward
from ...merging.upcoming import next_estimates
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
        self._size, self._most = _LEAST_BATCH, WIDTH * panels

    def __call__(self, missing: int) -> None:
        """Walk one batch."""
        self._left -= 1
        if self._left < 0:
            raise CancellationError
        jobs = next_estimates(self._ward.pairs, missing, self._size, _VISITS * self._size)
        # Where each merge leads to the next, the pairs behind are known and a long search is idle.
        self._size = min(max(2 * WIDTH * panel_count(len(jobs)), _LEAST_BATCH), self._most)

        def task(first: int) -> None:
            with self._run.workspace(empty_panel, len(self._members.following)) as panel:
                some = jobs[first : first + WIDTH]
                _walk_differences(self._walk, panel, self._members, self._ward.pairs, some)

        self._run.each(task, range(0, len(jobs), WIDTH), brief=self._walk.is_brief)


@kernel
def _walk_differences(walk: Walk, panel: Panel, members: Members, pairs: Pairs, jobs: Ints) -> None:
    clear(panel)
    for lane in range(len(jobs)):
        a, b = pairs.records[jobs[lane]]["high"], pairs.records[jobs[lane]]["low"]
        seed_members(walk.matrix, panel, members, a, lane, 1 / pairs.size[a])
        seed_members(walk.matrix, panel, members, b, lane, -1 / pairs.size[b])
    propagate(walk, panel, panel.mark, ALL)
    squares = zero(panel.result)
    for row in panel.rows[: panel.counts[REACHED]]:
        squares = squares + load(panel.result, row) * load(panel.result, row)
    store(panel.spare, 0, squares)
    for lane in range(len(jobs)):
        a, b = pairs.records[jobs[lane]]["high"], pairs.records[jobs[lane]]["low"]
        set_exact(pairs, jobs[lane], denoise(panel.spare[0, lane], whole_squares(members, a, b)))
