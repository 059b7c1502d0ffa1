"""The queue of communities by their best pair, as entries of a cost and a tag (pair, owner).

In a large graph a single heap would miss the cache at every level. So entries above a limit
wait unsorted; the cheapest of them are sorted in batches, and join the heap just in time. The
sorted batch also tells the Ward loop what it will need next.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.jit import allocator, inline, kernel

from ..records import TIE
from .heap import make_tag, pair_of, pop, push, sink

# The places in `Queue.counts`: the sizes of the three tiers, and the next entry of the batch.
HEAP, BATCH, WAITING, CURSOR = 0, 1, 2, 3
NEVER = 1e305  # Above any cost. Infinity would tie with everything.
_BATCHES = 10
_LEAST_BATCH = 1024
_LATER = 3


class Queue(NamedTuple):
    """Each tier has room for every entry."""

    costs: Floats  # the heap
    tags: Longs
    batch_costs: Floats
    batch_tags: Longs
    waiting_costs: Floats
    waiting_tags: Longs
    counts: Longs
    limit: Floats  # one number


@allocator
def empty_queue(n: int, tiered: bool) -> Queue:
    """Allocate for `n` entries; unless `tiered`, all of them stay in the heap."""
    more = n if tiered else 0
    return Queue(
        np.empty(n),
        np.empty(n, np.int64),
        np.empty(more),
        np.empty(more, np.int64),
        np.empty(more),
        np.empty(more, np.int64),
        np.zeros(4, np.int64),
        np.full(1, -math.inf if tiered else math.inf),
    )


@inline
def add(queue: Queue, cost: float, tag: int) -> None:
    """Add an entry."""
    counts = queue.counts
    if cost <= queue.limit[0]:
        counts[HEAP] = push(queue.costs, queue.tags, counts[HEAP], cost, tag)
    else:
        queue.waiting_costs[counts[WAITING]], queue.waiting_tags[counts[WAITING]] = cost, tag
        counts[WAITING] += 1


@inline
def drop_first(queue: Queue) -> None:
    """Remove the first entry."""
    queue.counts[HEAP] = pop(queue.costs, queue.tags, 0, queue.counts[HEAP])


@inline
def replace_first(queue: Queue, cost: float, tag: int) -> None:
    """Remove the first entry and add another."""
    if cost <= queue.limit[0]:
        sink(queue.costs, queue.tags, 0, queue.counts[HEAP], 0, cost, tag)
    else:
        drop_first(queue)
        add(queue, cost, tag)


@inline
def hand_over_first(queue: Queue, merged: int) -> None:
    """Let the first entry, whose owner has merged, stand for the new community."""
    queue.tags[0] = make_tag(pair_of(queue.tags[0]), merged)


@inline
def _could_lead(queue: Queue, cost: float) -> bool:
    return bool(queue.counts[HEAP] == 0 or cost <= queue.costs[0] * (1 + 2 * TIE))


@inline
def admit(queue: Queue) -> bool:
    """Move the batch's next entry to the heap if it could be the first, and say so."""
    at = queue.counts[CURSOR]
    if at == queue.counts[BATCH] or not _could_lead(queue, queue.batch_costs[at]):
        return False
    add(queue, queue.batch_costs[at], queue.batch_tags[at])
    queue.counts[CURSOR] += 1
    return True


@inline
def needs_batch(queue: Queue) -> bool:
    """Whether a waiting entry could be the first, given that none of the batch could."""
    return bool(queue.counts[WAITING] and _could_lead(queue, queue.limit[0]))


def take_batch(queue: Queue) -> tuple[int, float]:
    """Raise the limit, and move the waiting entries below it to the batch.

    Return their number, and about where the limit will be a little later.
    """
    waiting = queue.waiting_costs[: queue.counts[WAITING]]
    sample = np.sort(waiting[:: 1 + len(waiting) // 1024])
    share = max(1 / _BATCHES, _LEAST_BATCH / len(waiting))
    limit, later = (sample[min(int(k * share * len(sample)), len(sample) - 1)] for k in (1, _LATER))
    queue.limit[0] = math.nextafter(max(limit, queue.limit[0]) * (1 + 4 * TIE), math.inf)
    return _split(queue), max(float(later), queue.limit[0])


def sort_batch(queue: Queue) -> None:
    """Sort the batch, without the entries that have risen above the limit since it was taken."""
    count = _put_back(queue)
    order = queue.batch_costs[:count].argsort()
    queue.batch_costs[:count] = queue.batch_costs[order]
    queue.batch_tags[:count] = queue.batch_tags[order]


@kernel
def _put_back(queue: Queue) -> int:
    costs, tags, count = queue.batch_costs, queue.batch_tags, 0
    for at in range(queue.counts[BATCH]):
        if costs[at] <= queue.limit[0]:
            costs[count], tags[count] = costs[at], tags[at]
            count += 1
        elif costs[at] < NEVER:
            add(queue, costs[at], tags[at])
    queue.counts[BATCH] = count
    return count


@kernel
def _split(queue: Queue) -> int:
    costs, tags, limit = queue.waiting_costs, queue.waiting_tags, queue.limit[0]
    left, count = queue.counts[WAITING], 0
    for at in range(left - 1, -1, -1):
        if costs[at] <= limit:
            queue.batch_costs[count], queue.batch_tags[count] = costs[at], tags[at]
            count, left = count + 1, left - 1
            costs[at], tags[at] = costs[left], tags[left]
    queue.counts[WAITING], queue.counts[BATCH], queue.counts[CURSOR] = left, count, 0
    return count
