"""Ward's method in sweeps, for an approximation of a large graph.

The paper's loop takes one pair at a time, and after each merge revisits all pairs of the merged
community: that is serial, and quadratic around a hub. But two communities that are each other's
cheapest neighbour will merge whatever happens elsewhere, so the order need not be global. A sweep:

1. finds each community's cheapest pair, on all threads;
2. merges each such pair whose cost is within a *slack* of the cheapest pair of both its sides. Any
   number of communities may join the same one, each at its cost when its turn comes;
3. contracts the graph, on all threads. A pair that has changed keeps its cost as an estimate,
   and needs a distance only if that is the least of its row.

A sweep takes time linear in the pairs, and removes a share of the communities. In the end the
merges are sorted by cost. Every cost is the true one, and threads change no bit.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import inline, kernel
from nx_walktrap._runtime.lanes import load, prefetch, reserve, store
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..walks.transition import Transition
from .costs import ward_cost
from .result import Merges
from .source import Source, expect, squared_distance, unite

_TASK_ENTRIES = 2**14
_CACHED_ROWS = 2**17  # With more, vectors are fetched ahead.
_NONE = -1


class Pace(NamedTuple):
    """How far the sweeps may stray from Ward's order.

    If a sweep removes less than `least_share` of the communities, as around a hub whose leaves
    differ widely, the next has twice the `slack`. That bounds the number of sweeps.
    """

    slack: float
    least_share: float


CAREFUL = Pace(1.05, 1 / 256)  # about as near to the exact tree as the paper's loop comes
QUICK = Pace(1.25, 1 / 16)  # for a tree that need not resemble the exact one
# After this many distances for each edge, the pace is QUICK. Only hubs ask for more.
_MOST_CAREFUL_DISTANCES = 10


class _Rows(NamedTuple):
    """The live communities, and their pairs from both ends. Arrays may be longer than `count`."""

    community: Ints  # of each row: its id, as in the Ward loop
    size: Ints
    start: Longs  # of each row's entries
    length: Ints
    neighbour: Ints  # of each entry: a row
    cost: Floats  # of each entry; an estimate is stored negated, and no distance yet as -0.0
    weight: Floats  # of each entry


class _Groups(NamedTuple):
    """What a sweep finds for each row. The rows that it merges form a group, named by its head."""

    best: Ints  # its cheapest neighbour, or _NONE
    least: Floats  # the cost of that pair; for a head, the least of its group
    head: Ints
    following: Ints  # the next row of its group, or _NONE
    step: Ints  # the merge by which it joined its head, or _NONE
    target: Ints  # its group's row after the sweep; negated, less 1, if the group has several rows
    heads: Ints  # by row after the sweep


class _Found(NamedTuple):
    """`Merges`, with room for n, in the order in which they were made."""

    ids: Longs
    costs: Floats
    weights: Floats
    distances: Longs  # (1,)


def merge_in_sweeps(
    run: Run, graph: Graph, matrix: Transition, source: Source, pace: Pace
) -> Merges:
    """Build the tree of a source that has every distance at hand."""
    n = graph.n
    rows, spare = (_empty_rows(n, len(matrix.column)) for _ in range(2))
    best, head, following, step, target, heads = np.empty((6, n), np.int32)
    groups = _Groups(best, np.empty(n), head, following, step, target, heads)
    found = _Found(np.empty((n, 2), np.int64), np.empty(n), np.zeros(n), np.zeros(1, np.int64))
    rows.community[matrix.row_of] = np.arange(n)
    rows.size[:] = 1
    rows.start[:] = matrix.start

    def list_pairs(first: int, stop: int) -> None:
        _list_pairs(matrix, graph.weight, rows, first, stop)
        _find_cheapest(source, rows, groups, found.distances, first, stop)

    def contract(first: int, stop: int) -> None:
        with run.workspace(_empty_places, n) as places:
            _contract(rows, groups, spare, found.weights, places, first, stop)
        _find_cheapest(source, spare, groups, found.distances, first, stop)

    run.progress.begin("merges", n - 1)
    _share_out(run, rows, n, list_pairs)
    count = n
    merged = 0
    slack = pace.slack
    while made := _merge_pairs(source, rows, groups, count, slack, found, merged):
        merged += made
        count = _renumber(rows, groups, count, spare)
        _share_out(run, spare, count, contract)
        rows, spare = spare, rows
        if found.distances[0] > _MOST_CAREFUL_DISTANCES * graph.m:
            pace = QUICK
        slack = pace.slack if made >= pace.least_share * count else 2 * slack
        run.progress.reach(merged)
    run.progress.reach(n - 1)
    return _by_cost(found, merged)


def _empty_rows(n: int, entries: int) -> _Rows:
    community, size, length = np.empty((3, n), np.int32)
    start = np.empty(n + 1, np.int64)
    neighbour = np.empty(entries, np.int32)
    return _Rows(community, size, start, length, neighbour, np.empty(entries), np.empty(entries))


def _empty_places(n: int) -> Ints:
    return np.zeros(n, np.int32)


def _share_out(run: Run, rows: _Rows, count: int, task: Callable[[int, int], None]) -> None:
    """Run `task(first, stop)` on ranges of the rows that have about equally many entries."""
    entries = int(rows.start[count])
    tasks = max(min(entries // _TASK_ENTRIES, 2 * run.threads), entries // (8 * _TASK_ENTRIES))
    if tasks < 2:
        task(0, count)
        return
    firsts = rows.start[:count].searchsorted(np.arange(tasks) * entries // tasks).tolist()
    run.each(lambda ends: task(*ends), list(pairwise([*firsts, count])), brief=True)


@kernel
def _list_pairs(matrix: Transition, weights: Floats, rows: _Rows, first: int, stop: int) -> None:
    """Copy some rows of S, without its diagonal."""
    for row in range(first, stop):
        top = matrix.start[row]
        for at in range(matrix.start[row], matrix.start[row + 1]):
            prefetch(weights, matrix.pair[min(at + 24, len(matrix.pair) - 1)])
            if matrix.pair[at] >= 0:
                rows.neighbour[top] = matrix.column[at]
                rows.cost[top] = -0.0
                rows.weight[top] = weights[matrix.pair[at]]
                top += 1
        rows.length[row] = top - matrix.start[row]


@inline
def _cost(source: Source, rows: _Rows, one: int, other: int) -> float:
    a, b = load(rows.size, one), load(rows.size, other)
    squared = squared_distance(source, load(rows.community, one), load(rows.community, other), a, b)
    return ward_cost(float(a), float(b), squared[1])


@kernel
def _find_cheapest(
    source: Source, rows: _Rows, groups: _Groups, distances: Longs, first: int, stop: int
) -> None:
    """Find the cheapest pair of some rows."""
    count = 0
    for row in range(first, stop):
        if len(rows.size) > _CACHED_ROWS and row + 2 < stop:
            _expect_row(source, rows, row + 2, False)
            _expect_row(source, rows, row + 1, True)
        begin = rows.start[row]
        end = begin + rows.length[row]
        best = _NONE
        least = math.inf
        for at in range(begin, end):
            cost = load(rows.cost, at)
            cost = cost if math.copysign(1.0, cost) > 0 else math.inf
            best = load(rows.neighbour, at) if cost < least else best
            least = cost if cost < least else least
        for at in range(begin, end):
            cost = load(rows.cost, at)
            if (math.copysign(1.0, cost) < 0) & (-cost < least):
                cost = _cost(source, rows, row, load(rows.neighbour, at))
                store(rows.cost, at, cost)
                count += 1
                best = load(rows.neighbour, at) if cost < least else best
                least = cost if cost < least else least
        groups.best[row] = best
        groups.least[row] = least
    reserve(distances, count)


@inline
def _expect_row(source: Source, rows: _Rows, row: int, is_next: bool) -> None:
    """Prefetch for the first neighbours of a row whose cost is only estimated."""
    for at in range(rows.start[row], rows.start[row] + min(rows.length[row], 16)):
        if math.copysign(1.0, load(rows.cost, at)) < 0:
            expect(source, load(rows.community, load(rows.neighbour, at)), is_next)


@kernel
def _merge_pairs(
    source: Source, rows: _Rows, groups: _Groups, count: int, slack: float, found: _Found, done: int
) -> int:
    """Let rows join the group of their cheapest neighbour, mutual ones first. Count the merges."""
    best, least, head, following, _, _, _ = groups
    for row in range(count):
        head[row] = row
        following[row] = groups.step[row] = _NONE
    step = done
    for needs_mutual in (True, False):
        for row in range(count):
            other = best[row]
            if other == _NONE or head[row] != row or following[row] != _NONE:
                continue
            group = head[other]
            limit = slack * min(least[row], least[group])
            if least[row] > limit or (needs_mutual and best[other] != row):
                continue
            cost = _cost(source, rows, row, group)
            if cost > limit and following[group] != _NONE:
                continue
            a, b = rows.community[group], rows.community[row]
            found.ids[step, 0], found.ids[step, 1] = a, b
            found.costs[step] = cost
            merged = len(best) + step
            unite(source, a, b, rows.size[group], rows.size[row], merged, cost)
            rows.community[group] = merged
            rows.size[group] += rows.size[row]
            least[group] = min(least[group], least[row])
            head[row] = group
            following[row], following[group] = following[group], row
            groups.step[row] = step
            step += 1
    return step - done


@kernel
def _renumber(rows: _Rows, groups: _Groups, count: int, out: _Rows) -> int:
    """Give each group that has neighbours a row of `out`, with room for its entries. Count them."""
    made = 0
    out.start[0] = 0
    for head in range(count):
        if groups.head[head] == head and rows.length[head]:
            out.community[made] = rows.community[head]
            out.size[made] = rows.size[head]
            groups.heads[made] = head
            top = out.start[made]
            row = head
            while row != _NONE:
                groups.target[row] = made if groups.following[head] == _NONE else ~made
                top += rows.length[row]
                row = groups.following[row]
            made += 1
            out.start[made] = top
    return made


@kernel
def _contract(
    rows: _Rows, groups: _Groups, out: _Rows, joined: Floats, places: Ints, first: int, stop: int
) -> None:
    """Write the entries of some rows of `out`, and add those inside a group to `joined`.

    `places` remembers where in its row each neighbour was written. It is checked, not cleared.
    """
    last = len(rows.neighbour) - 1
    for new in range(first, stop):
        begin = out.start[new]
        length = 0
        row = groups.heads[new]
        has_changed = groups.following[row] != _NONE
        while row != _NONE:
            for at in range(rows.start[row], rows.start[row] + rows.length[row]):
                prefetch(groups.target, load(rows.neighbour, min(at + 12, last)))
                other = load(rows.neighbour, at)
                target = load(groups.target, other)
                cost = load(rows.cost, at)
                if target >= 0 and not has_changed:  # Neither end has merged.
                    _write(out, begin + length, target, cost, load(rows.weight, at))
                    length += 1
                    continue
                target = ~target if target < 0 else target
                place = load(places, target)
                if target == new:
                    joined[max(groups.step[row], groups.step[other])] += load(rows.weight, at) / 2
                elif place < length and load(out.neighbour, begin + place) == target:
                    out.cost[begin + place] = max(out.cost[begin + place], -abs(cost))
                    out.weight[begin + place] += load(rows.weight, at)
                else:
                    store(places, target, length)
                    _write(out, begin + length, target, -abs(cost), load(rows.weight, at))
                    length += 1
            row = groups.following[row]
        out.length[new] = length


@inline
def _write(rows: _Rows, at: int, neighbour: int, cost: float, weight: float) -> None:
    store(rows.neighbour, at, neighbour)
    store(rows.cost, at, cost)
    store(rows.weight, at, weight)


def _by_cost(found: _Found, count: int) -> Merges:
    """Sort the merges by the highest cost in their subtree, so that each follows its parts."""
    n = len(found.costs)
    heights = np.zeros(n + count)
    _find_heights(found, heights)
    order = heights[n:].argsort(kind="stable")
    new_id = np.arange(n + count)
    new_id[n + order] = np.arange(n, n + count)
    one, other = new_id[found.ids[order]].T
    ids = np.column_stack([np.minimum(one, other), np.maximum(one, other)])
    return Merges(ids, found.costs[order], found.weights[order], int(found.distances[0]))


@kernel
def _find_heights(found: _Found, heights: Floats) -> None:
    n = len(found.costs)
    for step in range(len(heights) - n):
        below = max(heights[found.ids[step, 0]], heights[found.ids[step, 1]])
        heights[n + step] = max(below, found.costs[step])
