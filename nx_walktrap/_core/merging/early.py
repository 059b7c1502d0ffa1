"""Computing distances before the Ward loop asks for them: in bulk, and on every thread.

An estimate that is about to come first, and whose true cost is higher, would only move back in
the queue. So it is moved at once and marked EARLY. Until the queue has passed the estimate, a
merge still sees the estimate, and the tree is the same.
"""

import math

import numpy as np

from nx_walktrap._runtime.arrays import Ints
from nx_walktrap._runtime.jit import inline, kernel
from nx_walktrap._runtime.lanes import prefetch

from ..records import TIE
from .costs import ward_cost
from .heap import community_of, pair_of, sink
from .pairs import EARLY, ESTIMATED, Pairs, best_entry, surface_best
from .queue import NEVER
from .source import Source, expect, squared_distance
from .state import Ward

# Heap entries handled together: enough to overlap their cache misses, few enough to stay cached.
_GROUP, _MOST_JOBS = 128, 1024
_PREFETCHED_ENTRIES = 48


def compute_early(ward: Ward, source: Source, horizon: float, first: int, stop: int) -> None:
    """Settle the estimates up to `horizon` that part of the batch owns, and update that part."""
    _compute(ward, source, horizon, first, stop, np.empty((_MOST_JOBS, 2), np.int32))


@kernel
def _compute(ward: Ward, source: Source, horizon: float, first: int, stop: int, jobs: Ints) -> None:
    pairs, batch = ward.pairs, ward.queue.batch_tags
    costs, tags, start, _ = pairs.lists
    while first < stop:
        end, count = first, 0
        while end < stop and count < _GROUP:
            _expect_heap(pairs, community_of(batch[min(end + 12, stop - 1)]), False)
            _expect_heap(pairs, community_of(batch[min(end + 6, stop - 1)]), True)
            count = _list_jobs(pairs, source, community_of(batch[end]), horizon, jobs, count)
            end += 1
        for job in range(count):
            owner, place = jobs[min(job + 2, count - 1)]
            if _is_unknown(pairs, tags[start[owner] + place]):
                expect(source, owner, True)
                expect(source, community_of(tags[start[owner] + place]), True)
            _raise_cost(ward, source, jobs[job, 0], start[jobs[job, 0]] + jobs[job, 1])
        for job in range(count - 1, -1, -1):  # Children before their parents.
            owner, place = jobs[job]
            at = start[owner] + place
            sink(costs, tags, start[owner], pairs.owned[owner], place, costs[at], tags[at])
        for at in range(first, end):
            owner, ward.queue.batch_costs[at] = community_of(batch[at]), NEVER
            if surface_best(pairs, owner):
                ward.queue.batch_costs[at], batch[at] = best_entry(pairs, owner)
        first = end


@inline
def _expect_heap(pairs: Pairs, owner: int, is_next: bool) -> None:
    costs, tags, start, _ = pairs.lists
    if not is_next:
        prefetch(pairs.size, owner)
        prefetch(pairs.owned, owner)
        prefetch(start, owner)
    elif pairs.size[owner]:
        for at in range(0, min(pairs.owned[owner], _PREFETCHED_ENTRIES) + 7, 8):
            prefetch(costs, start[owner] + at)
            prefetch(tags, start[owner] + at)


@inline
def _list_jobs(
    pairs: Pairs, source: Source, owner: int, horizon: float, jobs: Ints, count: int
) -> int:
    """Append (owner, place) for the top of a heap, breadth first, and return the new count."""
    if not (pairs.size[owner] and pairs.owned[owner]):
        return count
    costs, tags, start, _ = pairs.lists
    expect(source, owner, False)
    jobs[count, 0], jobs[count, 1] = owner, 0
    job, count = count, count + 1
    while job < count:
        place = int(jobs[job, 1])
        tag = tags[start[owner] + place]
        prefetch(pairs.records, pair_of(tag))
        prefetch(pairs.size, community_of(tag))
        expect(source, community_of(tag), False)
        for child in range(2 * place + 1, min(2 * place + 3, pairs.owned[owner])):
            if costs[start[owner] + child] <= horizon and count < len(jobs):
                jobs[count, 0], jobs[count, 1] = owner, child
                count += 1
        job += 1
    return count


@inline
def _is_unknown(pairs: Pairs, tag: int) -> bool:
    return bool(pairs.size[community_of(tag)] and math.isnan(pairs.records[pair_of(tag)]["truth"]))


@inline
def _raise_cost(ward: Ward, source: Source, owner: int, at: int) -> None:
    """Give a heap entry the cost at which the Ward loop next has to see it."""
    pairs, (costs, tags, _, _) = ward.pairs, ward.pairs.lists
    other, record = community_of(tags[at]), pairs.records[pair_of(tags[at])]
    if not pairs.size[other]:
        costs[at] = NEVER
    elif record["state"] == ESTIMATED:
        if math.isnan(record["truth"]):
            sizes = int(pairs.size[owner]), int(pairs.size[other])
            squared = squared_distance(source, owner, other, sizes[0], sizes[1])
            record["truth"] = ward_cost(float(sizes[0]), float(sizes[1]), squared)
        apart = 1 + 4 * TIE
        if record["truth"] > record["cost"] * apart > pairs.passed[0] * apart * apart:
            costs[at], record["state"] = record["truth"], EARLY
