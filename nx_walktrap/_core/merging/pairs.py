"""The pairs of adjacent communities, and how a merge updates them (sections 4.2 and 4.4).

A pair's id is the least id among the pairs of vertices that it joins, so a pair keeps its id when
one of its communities merges. A merge therefore writes one new list of pairs and leaves those of
the neighbours alone: they may hold pairs that are GONE, which readers skip.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.jit import allocator, helper, inline
from nx_walktrap._runtime.lanes import WIDTH, empty_lanes, load, prefetch

from ..graph import Graph
from .costs import lance_williams, lower_bound, ward_cost
from .leaves import LAST
from .lists import Lists, empty_lists, lay_out, make_room, replace_lists
from .tournament import CHILDREN, Tournament, empty_tournament, mend, prefetch_pair, set_cost

# The state of a pair. ESTIMATED: it competes with the estimate of section 4.4. COMPUTED: it still
# does, but its exact cost is ready. EXACT: it competes with its exact cost.
ESTIMATED, COMPUTED, EXACT, GONE = 0, 1, 2, 3
# Given instead of the squared distance across an edge. It is below every cost, so the Ward loop
# asks for that distance before any merge.
UNKNOWN = -1.0

_PAIR = np.dtype(  # 32 bytes, so that none crosses from one cache line into the next
    [
        ("cost", np.float64),  # with which it competes; infinity if it does not
        ("weight", np.float64),  # of the edges between the two communities
        ("low", np.int32),  # the ids of the two communities
        ("high", np.int32),
        ("state", np.int64),
    ]
)
_REPLACED = np.dtype([("pair", np.int64), ("estimate", np.float64)])
_PREFETCHED = 32  # entries of a list


class Pairs(NamedTuple):
    """All pairs, for n vertices and m pairs of vertices."""

    records: Array  # (m, rounded up for the tournament) of _PAIR
    computed: Floats  # (m,) the exact cost of a pair that is COMPUTED
    tournament: Tournament
    lists: Lists  # the keys are the ids of a community's pairs; there are no values
    size: Ints  # (2n,) the vertices of each community, or 0 once it has merged
    seen: Ints  # (2n,) scratch, by community: a pair's id plus 1, or 0
    behind: Ints  # as from `queue_leaves`; a hub lists only the first leaf of a queue
    replaced: Array  # (1,) of _REPLACED: the last estimate that gave way to an exact cost


@allocator
def empty_pairs(n: int, m: int, behind: Ints) -> Pairs:
    """Allocate for `n` vertices and `m` pairs of them."""
    padded = (m // CHILDREN + 1) * CHILDREN
    return Pairs(
        empty_lanes(padded // 4, np.float64).reshape(padded // 4 * WIDTH).view(_PAIR),
        np.empty(m),
        empty_tournament(padded),
        empty_lists(n, 2 * m, n, np.int32, False),
        np.zeros(2 * n, np.int32),
        np.zeros(2 * n, np.int32),
        behind,
        np.zeros(1, _REPLACED),
    )


@helper
def fill_pairs(pairs: Pairs, graph: Graph, squared_distances: Floats) -> None:
    """Start from single vertices, given r squared or UNKNOWN across each edge."""
    n = len(graph.degree)
    ids, _, start, length = pairs.lists
    is_waiting = pairs.seen
    for leaf in pairs.behind:
        if leaf != LAST:
            is_waiting[leaf] = 1
    for pair in range(len(graph.low)):
        length[graph.low[pair]] += 1
        length[graph.high[pair]] += 1
    lay_out(pairs.lists, n)
    for pair in range(len(graph.low)):
        low = graph.low[pair]
        high = graph.high[pair]
        record = pairs.records[pair]
        record["weight"] = graph.weight[pair]
        record["low"] = low
        record["high"] = high
        record["state"] = ESTIMATED if squared_distances[pair] == UNKNOWN else EXACT
        waits = is_waiting[low] or is_waiting[high]
        cost = math.inf if waits else ward_cost(1.0, 1.0, squared_distances[pair])
        set_cost(pairs.tournament, pairs.records, pair, cost)
        for vertex, other in ((low, high), (high, low)):
            if not is_waiting[other]:
                ids[start[vertex] + length[vertex]] = pair
                length[vertex] += 1
    for vertex in range(n):
        pairs.size[vertex] = 1
        is_waiting[vertex] = 0
    for pair in range(len(graph.low), len(pairs.records)):
        _remove(pairs, pair)


@inline
def set_exact(pairs: Pairs, pair: int, squared_distance: float) -> None:
    """Store the exact cost of an ESTIMATED pair. It goes on competing with its estimate."""
    record = pairs.records[pair]
    size = pairs.size
    a, b = float(size[record["low"]]), float(size[record["high"]])
    pairs.computed[pair] = ward_cost(a, b, squared_distance)
    record["state"] = COMPUTED


@inline
def replace_estimate(pairs: Pairs, pair: int) -> None:
    """Let a COMPUTED pair compete with its exact cost."""
    record = pairs.records[pair]
    replaced = pairs.replaced[0]
    replaced["pair"] = pair
    replaced["estimate"] = pairs.records[pair]["cost"]
    record["state"] = EXACT
    set_cost(pairs.tournament, pairs.records, pair, pairs.computed[pair])
    mend(pairs.tournament, pairs.records, pair)


@inline
def _other_end(pairs: Pairs, pair: int, community: int) -> int:
    record = pairs.records[pair]
    return int(record["low"] + record["high"] - community)


@inline
def _remove(pairs: Pairs, pair: int) -> None:
    pairs.records[pair]["state"] = GONE
    pairs.records[pair]["cost"] = math.inf


@helper
def merge_pairs(pairs: Pairs, own: int, merged: int, strict: bool) -> None:
    """Merge the two communities of the pair `own`, and give `merged` their other pairs."""
    records, lists, seen, size = pairs.records, pairs.lists, pairs.seen, pairs.size
    ids, _, start, length = lists
    a = int(records[own]["low"])
    b = int(records[own]["high"])
    ab = pairs.records[own]["cost"]
    if length[a] < length[b]:
        a, b = b, a
    make_room(lists, merged, min(length[a] + length[b], len(size) // 2))
    _prefetch(pairs, a, b)
    _remove(pairs, own)

    for at in range(start[b], start[b] + length[b]):
        if records[ids[at]]["state"] != GONE:
            seen[_other_end(pairs, ids[at], b)] = ids[at] + 1

    top = start[merged]
    for side, far in ((a, b), (b, a)):
        stop = start[side] + length[side]
        for at in range(start[side], stop):
            prefetch_pair(pairs.tournament, records, load(ids, min(at + _PREFETCHED, stop - 1)))
            nearer = _other_end(pairs, load(ids, min(at + _PREFETCHED // 4, stop - 1)), side)
            prefetch(size, nearer)
            prefetch(seen, nearer)
            pair = int(ids[at])
            if records[pair]["state"] == GONE or records[pair]["high"] == merged:
                continue
            neighbour = _other_end(pairs, pair, side)
            sizes = float(size[side]), float(size[far]), float(size[neighbour])
            with_b = seen[neighbour] - 1
            if with_b >= 0:
                seen[neighbour] = 0
            if side == a and with_b >= 0:
                pair = _combine(pairs, pair, with_b, sizes, ab)
            else:
                _estimate(pairs, pair, sizes, pairs.records[pair]["cost"], ab, strict)
            records[pair]["low"], records[pair]["high"] = neighbour, merged
            ids[top] = pair
            top += 1

    for leaf, hub in ((a, b), (b, a)):
        if leaf < len(pairs.behind) and pairs.behind[leaf] != LAST:
            # The waiting leaves have the cost that the first had: `ab`, or else its estimate, if
            # that was the higher, since the first then merged before the others' turn had come.
            replaced = pairs.replaced[0]
            following = pairs.behind[leaf]
            cost = max(replaced["estimate"], ab) if replaced["pair"] == own else ab
            pair = ids[start[following]]
            _estimate(pairs, pair, (float(size[hub]), 1.0, 1.0), cost, ab, strict)
            records[pair]["low"], records[pair]["high"] = following, merged
            ids[top] = pair
            top += 1

    mend(pairs.tournament, records, own)
    replace_lists(lists, a, b, merged, top - start[merged])
    size[merged] = size[a] + size[b]
    size[a] = size[b] = 0


@inline
def _prefetch(pairs: Pairs, a: int, b: int) -> None:
    """Start fetching the first pairs of two lists, and then their neighbours."""
    ids, _, start, length = pairs.lists
    for side in (b, a):
        for pair in ids[start[side] : start[side] + min(length[side], max(length[b], _PREFETCHED))]:
            prefetch_pair(pairs.tournament, pairs.records, pair)
    for side in (b, a):
        for pair in ids[start[side] : start[side] + min(length[side], _PREFETCHED)]:
            prefetch(pairs.size, _other_end(pairs, pair, side))
            prefetch(pairs.seen, _other_end(pairs, pair, side))


@inline
def _estimate(
    pairs: Pairs, pair: int, sizes: tuple[float, float, float], ac: float, ab: float, strict: bool
) -> None:
    """Update the pair of a neighbour c that touches a but not b (section 4.4).

    The cost `ab` stands in for the unknown `bc` in Theorem 4. A strict run takes a lower bound.
    """
    a, b, c = sizes
    cost = lower_bound(a, b, c, ac, ab) if strict else lance_williams(a, b, c, ac, ab, ab)
    pairs.records[pair]["state"] = ESTIMATED
    set_cost(pairs.tournament, pairs.records, pair, cost)


@inline
def _combine(
    pairs: Pairs, with_a: int, with_b: int, sizes: tuple[float, float, float], ab: float
) -> int:
    """Fold a neighbour's two pairs by Theorem 4 into the one with the lower id, and return that."""
    a, b, c = sizes
    one, other = pairs.records[with_a], pairs.records[with_b]
    cost = lance_williams(a, b, c, one["cost"], other["cost"], ab)
    weight = one["weight"] + other["weight"]
    state = min(one["state"], other["state"])
    kept = min(with_a, with_b)
    if state == COMPUTED:
        ac = pairs.computed[with_a] if one["state"] == COMPUTED else one["cost"]
        bc = pairs.computed[with_b] if other["state"] == COMPUTED else other["cost"]
        pairs.computed[kept] = lance_williams(a, b, c, ac, bc, ab)
        if pairs.computed[kept] < ab / 100:  # The subtraction has lost digits.
            state = ESTIMATED
    pairs.records[kept]["weight"], pairs.records[kept]["state"] = weight, state
    set_cost(pairs.tournament, pairs.records, kept, cost)
    _remove(pairs, max(with_a, with_b))
    return kept
