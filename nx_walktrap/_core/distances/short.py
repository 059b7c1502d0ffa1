"""Distances from short walks, one at a time, for vectors with few but scattered entries.

Those would leave the blocks of a panel nearly empty, and are no dearer to walk than to read. Large
communities, as far as there is room, keep a *column*: their walk of twice the length but for its
last step, which from any vertex gives the inner product with it.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, inline
from nx_walktrap._runtime.lanes import WIDTH, load, store

from ..merging.costs import denoise
from ..merging.driver import merge_all
from ..merging.state import Ward, start_ward
from ..walks.transition import Transition
from .first_pass import edge_distances, first_pass
from .members import Members, from_inner_product, join_members, single_members, whole_squares
from .problem import Estimate, Problem

_ENTRY = 1.5e-9  # seconds for one entry of S, on one thread
_BYTES_PER_VERTEX = 130
_NONE = -1
# The places in `ShortWalks.counts`: free columns, vertices without one, the community whose vector
# is held, and the rows of that.
_FREE, _LEFT, _HELD, _ROWS = 0, 1, 2, 3


def estimate(problem: Problem, to_beat: float) -> Estimate | None:
    """Offer to walk each distance when it is asked for."""
    n, first, walk = len(problem.graph.degree), problem.first_pass_seconds, problem.walk
    if to_beat < 2 * first + 1e-5 * n:
        return None
    columns = (problem.frugal(8 * n * n // WIDTH) - _BYTES_PER_VERTEX * n) // (8 * n)
    if columns < 2:
        return None
    steps = len(walk.coefficients) - 1
    # Until they keep a column, communities are walked from all their members, again and again.
    small = problem.entries * steps * (10 + n / columns)
    if to_beat < first + n * small * _ENTRY:
        return None
    column = problem.reach(max(2 * steps - 2, 0)).work * max(steps - 1, 1) + columns
    seconds = first + n * (small + column) * _ENTRY + problem.distances * 1e-6
    return Estimate(seconds, (8 * columns + _BYTES_PER_VERTEX) * n, lambda: merge(problem, columns))


def merge(problem: Problem, columns: int) -> Ward:
    """Merge with room for so many columns."""
    run, graph, walk = problem.run, problem.graph, problem.walk
    n, sums = len(graph.degree), first_pass(run, walk, problem.spread.work)
    run.drop_workspaces()
    source = ShortWalks(
        _Steps(walk.matrix, single_members(walk.matrix.row_of, sums.row[walk.matrix.row_of])),
        walk.coefficients,
        np.append(walk.doubled().coefficients[1:], 0.0),
        np.empty((columns, n)),
        np.full(2 * n, _NONE, np.int32),
        np.arange(columns, dtype=np.int32)[::-1].copy(),
        np.array([columns, n, _NONE, 0], np.int64),
        *(
            _Vector(np.zeros(n), np.empty(n), np.empty(n + 1, np.int32), np.zeros(n, np.int8))
            for _ in range(2)
        ),
    )
    squared = edge_distances(graph, walk.matrix, sums)
    return merge_all(run, start_ward(graph, squared, problem.settings.strict, False), source)


class _Steps(NamedTuple):
    matrix: Transition
    members: Members


class _Vector(NamedTuple):
    """Dense, with a list of the rows that were reached."""

    now: Floats
    before: Floats  # by place in `rows`
    rows: Ints
    mark: Array


class ShortWalks(NamedTuple):
    """A source of distances."""

    steps: _Steps
    coefficients: Floats
    nearly_doubled: Floats
    columns: Floats  # each for the sum of a community's vectors
    place: Ints  # of each community: its column, or _NONE
    free: Ints  # a stack of places
    counts: Longs
    walked: _Vector  # all zero between walks
    held: _Vector  # A community that has just merged asks for several distances in a row.

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Cost: a step from each member of one of the two, or else a walk."""
        if self.place[b] != _NONE and (self.place[a] == _NONE or size_b > size_a):
            a, b, size_a, size_b = b, a, size_b, size_a
        if self.place[a] != _NONE:
            product = _look_up(self.steps, self.columns[self.place[a]], b, size_b)
        else:
            product = _inner_product(self, a, b)
        squared = from_inner_product(self.steps.members, a, b, product / size_a / size_b)
        return squared if squared > 0 else _squared_difference(self, a, b, 1 / size_a, -1 / size_b)

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Add the columns, or start to keep one."""
        if self.place[a] == _NONE:
            a, b, size_a, size_b = b, a, size_b, size_a
        # The room must last for those that are still to grow.
        if (
            self.place[a] != _NONE
            or 3 * (size_a + size_b) * self.counts[_FREE] >= self.counts[_LEFT]
        ):
            _add_columns(self, a, b, size_a, size_b, merged)
        join_members(self.steps.members, a, b, size_a, size_b, merged, cost)

    def expect(self, community: int, is_next: bool) -> None:
        """Do nothing: the queue is not sorted ahead for this source."""


@helper
def _walk(
    steps: _Steps, vector: _Vector, terms: Floats, a: int, b: int, share_a: float, share_b: float
) -> int:
    """Walk shares of two communities' members, by Horner's rule, and count the rows reached."""
    (now, before, rows, mark), (matrix, members), count = vector, steps, 0
    for power in range(len(terms) - 1, -1, -1):
        for at in range(count):
            before[at], now[rows[at]] = now[rows[at]], 0.0
        for at in range(count):
            value = before[at]
            for entry in range(matrix.start[rows[at]], matrix.start[rows[at] + 1]):
                row = load(matrix.column, entry)
                store(now, row, load(now, row) + value * load(matrix.value, entry))
                store(rows, count, row)
                count += 1 - load(mark, row)
                store(mark, row, 1)
        for community, share in ((a, share_a * terms[power]), (b, share_b * terms[power])):
            row = members.first[community]
            while share:
                now[row] += share * matrix.scale[row]
                rows[count], count, mark[row] = row, count + 1 - mark[row], 1
                if row == members.last[community]:
                    break
                row = members.following[row]
    return count


@inline
def _take(vector: _Vector, at: int) -> tuple[int, float]:
    """Return a row that was reached and its value, and clear it."""
    row = load(vector.rows, at)
    value = load(vector.now, row)
    store(vector.now, row, 0.0)
    store(vector.mark, row, 0)
    return row, value


@inline
def _step(matrix: Transition, row: int, values: Floats) -> float:
    """Return one row of S times `values`."""
    stepped = 0.0
    for entry in range(load(matrix.start, row), load(matrix.start, row + 1)):
        stepped += load(matrix.value, entry) * load(values, load(matrix.column, entry))
    return stepped


@inline
def _look_up(steps: _Steps, column: Floats, community: int, size: int) -> float:
    row, product = steps.members.first[community], 0.0
    for _ in range(size):
        product += steps.matrix.scale[row] * _step(steps.matrix, row, column)
        row = steps.members.following[row]
    return product


@helper
def _inner_product(source: ShortWalks, a: int, b: int) -> float:
    """Hold the vector of `a`, and take the last step of `b` into it, which writes nothing."""
    steps, counts, terms, held = source.steps, source.counts, source.coefficients, source.held
    if counts[_HELD] != a:
        for at in range(counts[_ROWS]):
            _take(held, at)
        counts[_HELD], counts[_ROWS] = a, _walk(steps, held, terms, a, a, 1.0, 0.0)
    product, late = 0.0, int(terms[0] == 0)
    for at in range(_walk(steps, source.walked, terms[late:], b, b, 1.0, 0.0)):
        row, value = _take(source.walked, at)
        product += value * (_step(steps.matrix, row, held.now) if late else held.now[row])
    return product


@helper
def _squared_difference(
    source: ShortWalks, a: int, b: int, share_a: float, share_b: float
) -> float:
    squared = 0.0
    for at in range(
        _walk(source.steps, source.walked, source.coefficients, a, b, share_a, share_b)
    ):
        squared += _take(source.walked, at)[1] ** 2
    return denoise(squared, whole_squares(source.steps.members, a, b))


@helper
def _add_columns(source: ShortWalks, a: int, b: int, size_a: int, size_b: int, merged: int) -> None:
    """Of the two, `a` has a column if either does."""
    matrix, counts, terms = source.steps.matrix, source.counts, source.nearly_doubled
    one, other = source.place[a], source.place[b]
    share_a, share_b = 1.0 if one == _NONE else 0.0, 1.0 if other == _NONE else 0.0
    if one == _NONE:
        counts[_FREE] -= 1
        one = source.free[counts[_FREE]]
        source.columns[one, :] = 0.0
    column, source.place[merged] = source.columns[one], one
    counts[_LEFT] -= int(share_a * size_a + share_b * size_b)
    if other != _NONE:
        for row in range(len(column)):
            column[row] += source.columns[other, row]
        source.free[counts[_FREE]] = other
        counts[_FREE] += 1
        return
    for at in range(_walk(source.steps, source.walked, terms[:1], a, b, share_a, share_b)):
        row, value = _take(source.walked, at)
        column[row] += value
    for at in range(_walk(source.steps, source.walked, terms[1:], a, b, share_a, share_b)):
        row, value = _take(source.walked, at)
        for entry in range(load(matrix.start, row), load(matrix.start, row + 1)):
            target = load(matrix.column, entry)
            store(column, target, load(column, target) + value * load(matrix.value, entry))
