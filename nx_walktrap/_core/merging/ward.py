"""Ward's method on adjacent communities (section 4.1), for any source of distances."""

import math

from nx_walktrap._runtime.jit import inline, kernel

from .cheapest import NO_PAIR, UNSORTED, cheapest_pair
from .costs import ward_cost
from .pairs import EXACT, GONE, merge_pairs, reorder_best
from .queue import hand_over_first
from .source import Source, squared_distance, unite
from .state import DISTANCES, MERGED, Ward

# Why `advance` returned, besides NO_PAIR and UNSORTED.
PAUSED, MISSING = -3, -4


@kernel
def advance(ward: Ward, source: Source, budget: int) -> int:
    """Merge until done, until about `budget` pairs were handled, or until help is needed."""
    while budget >= 0:
        pair, owner = cheapest_pair(ward, source)
        if pair == NO_PAIR or pair == UNSORTED:  # noqa: SIM109 - Quicker to compile.
            return pair
        if ward.pairs.records[pair]["state"] == EXACT:
            budget -= _merge(ward, source, pair, owner) // 32
        elif not _make_exact(ward, source, pair, owner):
            return MISSING
        budget -= 1
    return PAUSED


@inline
def _make_exact(ward: Ward, source: Source, pair: int, owner: int) -> bool:
    """Replace an estimate by Theorem 3, and let the pair compete again."""
    record, size = ward.pairs.records[pair], ward.pairs.size
    if math.isnan(record["truth"]):
        other = record["ends"] ^ owner
        squared = squared_distance(source, owner, other, size[owner], size[other])
        if math.isnan(squared):
            return False
        record["truth"] = ward_cost(float(size[owner]), float(size[other]), squared)
    ward.counts[DISTANCES] += 1
    ward.pairs.replaced[0], ward.pairs.replaced[1] = record["cost"], pair
    record["cost"], record["state"] = record["truth"], EXACT
    reorder_best(ward.pairs, owner, record["cost"])
    return True


@inline
def _merge(ward: Ward, source: Source, pair: int, owner: int) -> int:
    """Make a new community, update its neighbours' costs by Theorem 4, and count them."""
    record, size, step = ward.pairs.records[pair], ward.pairs.size, ward.counts[MERGED]
    other, merged, cost = record["ends"] ^ owner, len(ward.costs) + step, record["cost"]
    ward.merges[step, 0], ward.merges[step, 1], ward.costs[step] = other, owner, cost
    ward.share[merged] = ward.share[owner] + ward.share[other]
    ward.inside[step + 1] = 2 * record["weight"] / ward.total
    ward.expected[step + 1] = 2 * ward.share[owner] * ward.share[other]
    ward.counts[MERGED] += 1
    record["state"] = GONE
    unite(source, owner, other, size[owner], size[other], merged, cost)
    ward.counts[DISTANCES] += merge_pairs(ward.pairs, owner, other, merged, cost, ward.strict)
    hand_over_first(ward.queue, merged)
    return int(ward.pairs.owned[merged])
