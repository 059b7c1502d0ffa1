"""Ward's method on adjacent communities (section 4.1), for any source of distances."""

from nx_walktrap._runtime.jit import inline, kernel
from nx_walktrap._runtime.lanes import prefetch

from .pairs import ESTIMATED, EXACT, merge_pairs, replace_estimate, set_exact
from .source import FOUND, Source, expect, squared_distance, unite
from .state import Forecast, Ward
from .tournament import NO_PAIR, cheapest, first_at_most, prefetch_siblings

# Why `advance` returned. A positive status is the source's, for a distance that it does not have.
FINISHED, PAUSED = -1, -2


@kernel
def advance(
    ward: Ward, source: Source, forecast: Forecast, budget: int, last_merge: int
) -> tuple[int, int]:
    """Merge until about `budget` pairs were handled, or `last_merge` merges are done in all.

    Return a status, and the pair whose distance is missing if one is.
    """
    pairs = ward.pairs
    counts = ward.counts[0]
    while budget >= 0 and counts["merges"] < last_merge:
        pair, least = cheapest(pairs.tournament, pairs.records, ward.rounding)
        if pair == NO_PAIR:
            return FINISHED, 0
        _prefetch(ward, source, forecast, least)
        if ward.strict and pairs.records[pair]["cost"] != least:
            # Strict estimates are lower bounds, and ties are judged against the least exact cost.
            lowest = NO_PAIR
            while lowest == NO_PAIR:
                lowest = first_at_most(pairs.tournament, pairs.records, least)
            pair = pair if pairs.records[lowest]["state"] == EXACT else lowest

        record = pairs.records[pair]
        a, b = record["low"], record["high"]
        if record["state"] == EXACT:
            budget -= (pairs.lists.length[a] + pairs.lists.length[b]) // 32
            _merge(ward, source, pair)
        else:
            if record["state"] == ESTIMATED:
                status, squared = squared_distance(source, b, a, pairs.size[b], pairs.size[a])
                if status != FOUND:
                    return status, pair
                set_exact(pairs, pair, squared)
            replace_estimate(pairs, pair)
            counts["distances"] += 1
        budget -= 1
    return PAUSED, 0


@inline
def _merge(ward: Ward, source: Source, pair: int) -> None:
    """Record the merge, and update the pairs."""
    record = ward.pairs.records[pair]
    size = ward.pairs.size
    step = ward.counts[0]["merges"]
    a = record["low"]
    b = record["high"]
    merged = len(ward.costs) + step
    cost = ward.pairs.records[pair]["cost"]
    ward.merges[step, 0] = a
    ward.merges[step, 1] = b
    ward.costs[step] = cost
    ward.weights[step] = record["weight"]
    ward.counts[0]["merges"] += 1
    unite(source, b, a, size[b], size[a], merged, cost)
    merge_pairs(ward.pairs, pair, merged, ward.strict)


@inline
def _prefetch(ward: Ward, source: Source, forecast: Forecast, least: float) -> None:
    """Fetch what the next pairs of the forecast lead to, one link of the chain at a time."""
    pairs = ward.pairs
    ids, _, start, length = ward.pairs.lists
    coming = forecast.pair
    at = forecast.position[0]
    while at + 12 < len(coming) and forecast.cost[at] < least:
        at += 1
        prefetch_siblings(pairs.tournament, pairs.records, coming[at + 11])
        record = pairs.records[coming[at + 7]]
        if record["state"] == EXACT or record["state"] == ESTIMATED:
            for community in (record["low"], record["high"]):
                prefetch(pairs.size, community)
                prefetch(start, community)
                prefetch(length, community)
                expect(source, community, False)
        record = pairs.records[coming[at + 3]]
        if record["state"] == EXACT or record["state"] == ESTIMATED:
            for community in (record["low"], record["high"]):
                expect(source, community, True)
                prefetch(ids, start[community])
                prefetch(ids, start[community] + length[community])
    forecast.position[0] = at
