"""Distances from walking the difference of two communities: one walk each, but none cancels.

On their own they need no memory, and suit walks that stay local. Beside a table, they give the
distances that cancel in it.
"""

from typing import NamedTuple

from nx_walktrap._runtime.arrays import Ints
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import WIDTH, load, store, zero

from ..merging.costs import denoise
from ..merging.driver import begin, merge_all
from ..merging.pairs import Pairs, set_exact
from ..merging.result import Merges
from ..merging.state import Ward
from ..merging.upcoming import next_estimates
from ..walks.panel import ALL, Panel, Walk, clear, empty_panel, panel_count, propagate
from .first_pass import edge_distances, first_pass
from .members import Members, join_members, seed_members, single_members
from .problem import Plan, Problem

_LEAST_BATCH = 2 * WIDTH  # pairs
_SEARCHED = 8  # times as many pairs as a batch holds are searched for it
_NOT_WALKED = 1  # as the status of a distance


class _NoVectors(NamedTuple):
    """A source that has no distance at hand."""

    members: Members

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        return _NOT_WALKED, 0.0

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        join_members(self.members, a, b, size_a, size_b, merged, cost)

    def expect(self, community: int, is_next: bool) -> None:
        pass


def merge(problem: Problem, plan: Plan) -> Merges:
    """Walk every distance that the Ward loop asks for."""
    matrix, n = problem.walk.matrix, problem.graph.n
    sums = first_pass(problem.run, problem.walk, problem.panel_work)
    members = single_members(matrix.row_of, sums.row[matrix.row_of])
    squared = edge_distances(problem.graph, matrix, sums)
    ward = begin(problem.graph, squared, problem.recipe, sums.row.min())
    del sums, squared
    walks = DifferenceWalks(problem, members, ward, min(max(n // 1024, 2), 64))
    return merge_all(problem.run, ward, _NoVectors(members), lambda status, pair: walks(pair))


class DifferenceWalks:
    """Finds the cost that the Ward loop lacks, and those that it will lack next: up to `panels`."""

    def __init__(self, problem: Problem, members: Members, ward: Ward, panels: int) -> None:
        self._run = problem.run
        self._walk = problem.walk
        self._members = members
        self._pairs = ward.pairs
        self._size = _LEAST_BATCH
        self._most = WIDTH * panels

    def __call__(self, missing: int) -> None:
        """Walk one batch."""
        jobs = next_estimates(self._pairs, missing, self._size, _SEARCHED * self._size)
        # If few estimates were found, as when one community grows merge by merge, search less far.
        self._size = min(max(2 * WIDTH * panel_count(len(jobs)), _LEAST_BATCH), self._most)

        def task(first: int) -> None:
            with self._run.workspace(empty_panel, len(self._members.following)) as panel:
                some = jobs[first : first + WIDTH]
                _walk_differences(self._walk, panel, self._members, self._pairs, some)

        self._run.each(task, range(0, len(jobs), WIDTH), brief=self._walk.is_brief)


@kernel
def _walk_differences(walk: Walk, panel: Panel, members: Members, pairs: Pairs, jobs: Ints) -> None:
    """Store the exact cost of up to 16 pairs, one in each column of the panel."""
    clear(panel)
    for column in range(len(jobs)):
        a, b = pairs.records[jobs[column]]["high"], pairs.records[jobs[column]]["low"]
        seed_members(walk.matrix, panel, members, a, column, 1 / pairs.size[a])
        seed_members(walk.matrix, panel, members, b, column, -1 / pairs.size[b])
    propagate(walk, panel, panel.mark, ALL)
    squares = zero(panel.result)
    for row in panel.rows[: panel.counts[0]["reached"]]:
        squares = squares + load(panel.result, row) * load(panel.result, row)
    store(panel.spare, 0, squares)
    for column in range(len(jobs)):
        a, b = pairs.records[jobs[column]]["high"], pairs.records[jobs[column]]["low"]
        lengths = members.square[a] + members.square[b]
        set_exact(pairs, jobs[column], denoise(panel.spare[0, column], lengths))
