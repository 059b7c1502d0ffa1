"""Finding the cheapest pair: the queue's first entry, once that is up to date."""

from nx_walktrap._runtime.jit import inline
from nx_walktrap._runtime.lanes import prefetch

from .heap import community_of, pair_of
from .pairs import best_entry, is_passed, surface_best
from .queue import BATCH, CURSOR, HEAP, Queue, admit, drop_first, needs_batch, replace_first
from .source import Source, expect
from .state import Ward

# What `cheapest_pair` gives instead of a pair.
NO_PAIR, UNSORTED = -1, -2


@inline
def cheapest_pair(ward: Ward, source: Source) -> tuple[int, int]:
    """Return the pair with the least cost, exact or estimated, and its owner."""
    pairs, queue = ward.pairs, ward.queue
    while True:
        while admit(queue):
            _prefetch(ward, source)
        if needs_batch(queue):
            return UNSORTED, 0
        if queue.counts[HEAP] == 0:
            return NO_PAIR, 0
        pair, owner = first_pair(queue)
        if not surface_best(pairs, owner):
            drop_first(queue)
            continue
        cost, tag = best_entry(pairs, owner)
        if cost == queue.costs[0] and tag == queue.tags[0]:
            if not is_passed(pairs, cost, pair):
                pairs.passed[0], pairs.passed[1] = cost, pair
            return pair, owner
        replace_first(queue, cost, tag)


@inline
def first_pair(queue: Queue) -> tuple[int, int]:
    """Return what `cheapest_pair` last did."""
    return pair_of(queue.tags[0]), community_of(queue.tags[0])


@inline
def _prefetch(ward: Ward, source: Source) -> None:
    """Fetch what the next entries of the batch lead to, one link of the chain at a time."""
    pairs, (costs, tags, start, length) = ward.pairs, ward.pairs.lists
    at, coming = ward.queue.counts[CURSOR], ward.queue.batch_tags
    if at + 8 >= ward.queue.counts[BATCH]:
        return
    owner = community_of(coming[at + 8])
    prefetch(pairs.size, owner)
    prefetch(pairs.owned, owner)
    prefetch(start, owner)

    owner = community_of(coming[at + 6])
    if pairs.size[owner]:
        prefetch(costs, start[owner])
        prefetch(tags, start[owner])
        prefetch(pairs.records, pair_of(coming[at + 6]))

    owner = community_of(coming[at + 4])
    if pairs.size[owner] and pairs.owned[owner]:
        for each in (owner, community_of(tags[start[owner]])):
            prefetch(pairs.size, each)
            prefetch(start, each)
            prefetch(length, each)
            prefetch(ward.share, each)
            expect(source, each, False)

    owner = community_of(coming[at + 2])
    if pairs.size[owner] and pairs.owned[owner] and pairs.size[community_of(tags[start[owner]])]:
        for each in (owner, community_of(tags[start[owner]])):
            expect(source, each, True)
            for place in range(0, min(length[each], 48) + 7, 8):
                prefetch(tags, start[each] + place)
