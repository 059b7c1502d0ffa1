"""Listing the pairs that the Ward loop will reach next, without disturbing its heaps."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, inline, kernel

from .heap import community_of, make_tag, pair_of, pop, push
from .leaves import LAST
from .pairs import Pairs
from .queue import HEAP
from .state import Ward

_IN_QUEUE, _NO_RANK = 2**31 - 1, 2**63 - 1
# The places in `Upcoming.counts`.
_WAITING, _VISITED, LISTED = 0, 1, 2


class Upcoming(NamedTuple):
    """A best-first search through the queue and the communities' heaps."""

    costs: Floats  # a heap of the places still to visit
    tags: Longs  # (place, the community whose heap it is in, or _IN_QUEUE)
    listed: Ints  # visits x 2: (pair, owner), by cost
    counts: Longs


def empty_upcoming(visits: int) -> Upcoming:
    """Allocate for a search of `visits` heap entries."""
    return Upcoming(
        np.empty(2 * visits + 2),
        np.empty(2 * visits + 2, np.int64),
        np.empty((visits, 2), np.int32),
        np.zeros(3, np.int64),
    )


@inline
def restart(upcoming: Upcoming) -> None:
    """Start from the head of the queue."""
    upcoming.costs[0], upcoming.tags[0] = 0.0, make_tag(0, _IN_QUEUE)
    upcoming.counts[_WAITING], upcoming.counts[_VISITED], upcoming.counts[LISTED] = 1, 0, 0


@helper
def list_next(upcoming: Upcoming, ward: Ward) -> bool:
    """List one more live pair, unless the visits are used up."""
    pairs, counts = ward.pairs, upcoming.counts
    costs, tags, start, _ = pairs.lists
    while counts[_WAITING] and counts[_VISITED] < len(upcoming.listed):
        counts[_VISITED] += 1
        place, owner = pair_of(upcoming.tags[0]), community_of(upcoming.tags[0])
        counts[_WAITING] = pop(upcoming.costs, upcoming.tags, 0, counts[_WAITING])
        if owner == _IN_QUEUE:
            for child in range(2 * place + 1, min(2 * place + 3, ward.queue.counts[HEAP])):
                _wait(upcoming, ward.queue.costs[child], make_tag(child, _IN_QUEUE))
            owner = community_of(ward.queue.tags[place])
            if pairs.size[owner] and pairs.owned[owner]:
                _wait(upcoming, costs[start[owner]], make_tag(0, owner))
            continue
        for child in range(2 * place + 1, min(2 * place + 3, pairs.owned[owner])):
            _wait(upcoming, costs[start[owner] + child], make_tag(child, owner))
        tag = tags[start[owner] + place]
        if pairs.size[community_of(tag)]:
            upcoming.listed[counts[LISTED], 0] = pair_of(tag)
            upcoming.listed[counts[LISTED], 1] = owner
            counts[LISTED] += 1
            return True
    return False


@inline
def _wait(upcoming: Upcoming, cost: float, tag: int) -> None:
    counts = upcoming.counts
    counts[_WAITING] = push(upcoming.costs, upcoming.tags, counts[_WAITING], cost, tag)


def next_communities(pairs: Pairs, urgent: list[int]) -> Longs:
    """List the communities that have pairs: the `urgent` ones, then by their cheapest."""
    ranks = np.full(len(pairs.size), _NO_RANK, np.int64)
    _rank(pairs, pairs.lists.keys.view(np.int64), ranks)
    ranks[urgent] = -1
    live = np.flatnonzero(ranks < _NO_RANK)
    return live[ranks[live].argsort()]


@kernel
def _rank(pairs: Pairs, cost_bits: Longs, ranks: Longs) -> None:
    _, tags, start, _ = pairs.lists
    for owner in range(len(ranks)):
        if pairs.size[owner]:
            for at in range(start[owner], start[owner] + pairs.owned[owner]):
                other, pair = community_of(tags[at]), pair_of(tags[at])
                if pairs.size[other]:
                    # The cost to six digits, and then the pair, as ties are settled.
                    rank = (max(cost_bits[at], 0) + 2**29) >> 30 << 30 | pair
                    ranks[owner] = min(ranks[owner], rank)
                    ranks[other] = min(ranks[other], rank)
    for leaf, following in enumerate(pairs.behind):
        if following != LAST and pairs.size[leaf]:
            ranks[following] = ranks[leaf]
