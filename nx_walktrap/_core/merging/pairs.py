"""The pairs of adjacent communities, and how a merge updates them (sections 4.2 and 4.4).

Each community lists all its pairs. A pair is *owned* by the younger of its two communities,
and the owned pairs come first in a list, as a heap. A merge therefore writes one new list and
touches no other: entries that it outdates are dropped when they surface.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.jit import allocator, helper, inline
from nx_walktrap._runtime.lanes import prefetch

from ..graph import Graph
from .costs import lance_williams, lower_bound, ward_cost
from .heap import community_of, heapify, make_tag, pair_of, pop, precedes, sink
from .leaves import LAST
from .lists import Lists, empty_lists, lay_out, make_room, replace_lists

ESTIMATED, EXACT, GONE, EARLY = 0, 1, 2, 3

_RECORD = np.dtype(
    [
        ("cost", np.float64),  # what the pair competes with
        ("truth", np.float64),  # its exact cost, or NaN; may be known before it is asked for
        ("weight", np.float64),  # of the edges between the two communities
        ("ends", np.int32),  # their ids, xored: either gives the other
        ("state", np.int32),
    ]
)
_AHEAD = 48


class Pairs(NamedTuple):
    """A pair's id is the least id among the pairs of vertices that it joins."""

    records: Array
    lists: Lists  # entries are a cost and the tag (pair, neighbour when written)
    owned: Ints  # of each community: the size of its heap
    size: Ints  # of each community: its vertices, or 0 once it has merged
    seen: Ints  # scratch, by community: a pair id plus 1, or 0
    passed: Floats  # the cost and the pair of the dearest entry that has come first
    behind: Ints  # as from `line_up`; a hub does not list the pairs that wait in line
    replaced: Floats  # the last estimate that was made exact, and its pair


@allocator
def empty_pairs(n: int, m: int, behind: Ints) -> Pairs:
    """Allocate for `n` vertices and `m` pairs of them."""
    return Pairs(
        np.empty(m, _RECORD),
        empty_lists(n, 2 * m, n, np.float64, np.int64),
        np.zeros(2 * n, np.int32),
        np.zeros(2 * n, np.int32),
        np.zeros(2 * n, np.int32),
        np.zeros(2),
        behind,
        np.full(2, -1.0),
    )


@helper
def fill_pairs(pairs: Pairs, graph: Graph, squared_distances: Floats) -> None:
    """Start from single vertices. A distance that is NaN is asked for before any merge."""
    n = len(graph.degree)
    (costs, tags, start, length), waits = pairs.lists, pairs.seen
    for leaf in pairs.behind:
        if leaf != LAST:
            waits[leaf] = 1
    for pair in range(len(graph.low)):
        length[graph.low[pair]] += 1
        length[graph.high[pair]] += 1
    lay_out(pairs.lists, n)
    # A vertex meets its lower neighbours first, so the pairs it owns lead its list.
    for pair in range(len(graph.low)):
        low, high = graph.low[pair], graph.high[pair]
        record = pairs.records[pair]
        record["cost"] = record["truth"] = ward_cost(1.0, 1.0, squared_distances[pair])
        record["weight"], record["ends"], record["state"] = graph.weight[pair], low ^ high, EXACT
        if math.isnan(record["cost"]):
            record["cost"], record["state"] = -1.0, ESTIMATED
        for vertex, other in ((low, high), (high, low)):
            at = start[vertex] + length[vertex]
            costs[at], tags[at] = record["cost"], make_tag(pair, other)
            length[vertex] += 1 - waits[other]
        pairs.owned[high] += 1 - waits[low] - waits[high]
    for vertex in range(n):
        pairs.size[vertex], waits[vertex] = 1, 0
        heapify(costs, tags, start[vertex], pairs.owned[vertex])


@inline
def surface_best(pairs: Pairs, community: int) -> bool:
    """Bring the best live pair that `community` owns to the head of its list, if it has one."""
    if pairs.size[community] == 0:
        return False
    costs, tags, start, _ = pairs.lists
    base, owned = start[community], int(pairs.owned[community])
    while owned and pairs.size[community_of(tags[base])] == 0:
        owned = pop(costs, tags, base, owned)
    pairs.owned[community] = owned
    return owned > 0


@inline
def best_entry(pairs: Pairs, community: int) -> tuple[float, int]:
    """Return the head of a community's heap as an entry of the queue."""
    head = pairs.lists.start[community]
    return pairs.lists.keys[head], make_tag(pair_of(pairs.lists.values[head]), community)


@inline
def reorder_best(pairs: Pairs, community: int, cost: float) -> None:
    """Give the head of a community's heap another cost."""
    costs, tags, start, _ = pairs.lists
    sink(costs, tags, start[community], pairs.owned[community], 0, cost, tags[start[community]])


@inline
def leaf_behind(pairs: Pairs, community: int) -> int:
    """Return the leaf that waits for `community` to merge, or LAST."""
    return int(pairs.behind[community]) if community < len(pairs.behind) else LAST


@inline
def is_passed(pairs: Pairs, cost: float, pair: int) -> bool:
    """Whether an entry that ranks behind this one has come first."""
    return precedes(cost, pair, pairs.passed[0], int(pairs.passed[1]))


@helper
def merge_pairs(pairs: Pairs, a: int, b: int, merged: int, cost: float, strict: bool) -> int:
    """Give `merged` the pairs of `a` and `b`, whose own pair is already gone.

    Return how many early distances turned out to be due.
    """
    records, lists, seen, size = pairs.records, pairs.lists, pairs.seen, pairs.size
    costs, tags, start, length = lists
    if length[a] < length[b]:
        a, b = b, a
    make_room(lists, merged, min(length[a] + length[b], len(size) // 2))

    _prefetch(pairs, a, b)
    due = 0
    for at in range(start[b], start[b] + length[b]):
        pair = pair_of(tags[at])
        if records[pair]["state"] != GONE:
            seen[records[pair]["ends"] ^ b] = pair + 1
            due += _resolve(pairs, pair)

    top = start[merged]
    for side, far in ((a, b), (b, a)):
        stop = start[side] + length[side]
        for at in range(start[side], stop):
            prefetch(records, pair_of(tags[min(at + _AHEAD, stop - 1)]))
            pair = pair_of(tags[at])
            if records[pair]["state"] == GONE:
                continue
            neighbour = records[pair]["ends"] ^ side
            if side == b and (neighbour >= merged or seen[neighbour] != pair + 1):
                continue  # Combined already: its ends have changed.
            due += _resolve(pairs, pair)
            sizes = float(size[side]), float(size[far]), float(size[neighbour])
            twin = seen[neighbour] - 1
            seen[neighbour] = 0
            if twin < 0 or side == b:
                _estimate(records, pair, sizes, cost, strict)
            else:
                pair = _combine(records, pair, twin, sizes, cost)
            records[pair]["ends"] = merged ^ neighbour
            costs[top], tags[top] = records[pair]["cost"], make_tag(pair, neighbour)
            top += 1

    top += _call_next(pairs, a, b, merged, cost, strict, top)

    count = top - start[merged]
    heapify(costs, tags, start[merged], count)
    replace_lists(lists, a, b, merged, count)
    pairs.owned[merged] = count
    size[merged] = size[a] + size[b]
    size[a] = size[b] = 0
    return due


@inline
def _call_next(pairs: Pairs, a: int, b: int, merged: int, ab: float, strict: bool, at: int) -> bool:
    """If one of the two heads a line of leaves, list the pair of the next `at` a place."""
    if leaf_behind(pairs, a) == LAST:
        a, b = b, a
    following, (costs, tags, start, _) = leaf_behind(pairs, a), pairs.lists
    if following == LAST:
        return False
    pair = pair_of(tags[start[following]])
    record = pairs.records[pair]
    # If the first leaf's estimate proved too high, it merged before the others' were replaced.
    is_overtaken = pair_of(tags[start[a]]) == pairs.replaced[1] and pairs.replaced[0] > ab
    record["cost"], record["ends"] = pairs.replaced[0] if is_overtaken else ab, merged ^ following
    _estimate(pairs.records, pair, (float(pairs.size[b]), 1.0, 1.0), ab, strict)
    costs[at], tags[at] = record["cost"], make_tag(pair, following)
    return True


@inline
def _resolve(pairs: Pairs, pair: int) -> bool:
    """Make an early pair what it would be by now, and say whether it became exact."""
    record = pairs.records[pair]
    if record["state"] != EARLY:
        return False
    if is_passed(pairs, record["cost"], pair):
        record["cost"], record["state"] = record["truth"], EXACT
        return True
    record["state"] = ESTIMATED
    return False


@inline
def _prefetch(pairs: Pairs, a: int, b: int) -> None:
    """Start fetching the records of two lists, and then their neighbours, all at once."""
    _, tags, start, length = pairs.lists
    for side in (b, a):
        for tag in tags[start[side] : start[side] + min(length[side], max(length[b], _AHEAD))]:
            prefetch(pairs.records, pair_of(tag))
    for side in (b, a):
        for tag in tags[start[side] : start[side] + min(length[side], _AHEAD)]:
            neighbour = pairs.records[pair_of(tag)]["ends"] ^ side
            prefetch(pairs.size, neighbour)
            prefetch(pairs.seen, neighbour)


@inline
def _estimate(
    records: Array, pair: int, sizes: tuple[float, float, float], ab: float, strict: bool
) -> None:
    """Update a pair whose neighbour touches only one of the two communities."""
    a, b, c = sizes
    record = records[pair]
    if strict:
        record["cost"] = lower_bound(a, b, c, record["cost"], ab)
    else:
        record["cost"] = lance_williams(a, b, c, record["cost"], ab, ab)
    record["truth"], record["state"] = math.nan, ESTIMATED


@inline
def _combine(
    records: Array, with_a: int, with_b: int, sizes: tuple[float, float, float], ab: float
) -> int:
    """Fold a neighbour's two pairs into the one with the lower id, and return that."""
    a, b, c = sizes
    one, other = records[with_a], records[with_b]
    cost = lance_williams(a, b, c, one["cost"], other["cost"], ab)
    truth = lance_williams(a, b, c, one["truth"], other["truth"], ab)
    weight, state = one["weight"] + other["weight"], min(one["state"], other["state"])
    if truth < ab / 100:  # The subtraction cancelled.
        truth = math.nan
    kept = records[min(with_a, with_b)]
    kept["cost"], kept["truth"], kept["weight"], kept["state"] = cost, truth, weight, state
    records[max(with_a, with_b)]["state"] = GONE
    return min(with_a, with_b)
