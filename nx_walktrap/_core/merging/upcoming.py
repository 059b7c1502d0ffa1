"""Which pairs and communities the Ward loop will reach next, for sources that walk in batches."""

import math

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import kernel

from .leaves import LAST
from .pairs import ESTIMATED, Pairs
from .tournament import NO_PAIR, cheapest, set_cost

_NO_RANK = 2**63 - 1


def next_estimates(pairs: Pairs, missing: int, most: int, searched: int) -> Ints:
    """List `missing`, then the ESTIMATED pairs among the `searched` cheapest: `most` in all."""
    found = np.full(most, missing, np.int32)
    return found[: _search(pairs, found, np.empty(searched, np.int32), np.empty(searched))]


@kernel
def _search(pairs: Pairs, found: Ints, taken: Ints, costs: Floats) -> int:
    """Take pairs out of the tournament in their order, and put them back."""
    count = 1
    searched = 0
    while count < len(found) and searched < len(taken):
        pair = cheapest(pairs.tournament, pairs.records, 0.0)[0]
        if pair == NO_PAIR:
            break
        taken[searched] = pair
        costs[searched] = pairs.records[pair]["cost"]
        searched += 1
        pairs.records[pair]["cost"] = math.inf
        if pair != found[0] and pairs.records[pair]["state"] == ESTIMATED:
            found[count] = pair
            count += 1
    for at in range(searched):
        set_cost(pairs.tournament, pairs.records, taken[at], costs[at])
    return count


def next_communities(pairs: Pairs, urgent: list[int]) -> Longs:
    """List the communities that have pairs: the `urgent` ones, then by their cheapest pair."""
    ranks = np.full(len(pairs.size), _NO_RANK, np.int64)
    _rank(pairs, ranks)
    ranks[urgent] = -1
    live = np.flatnonzero(ranks < _NO_RANK)
    return live[ranks[live].argsort()]


@kernel
def _rank(pairs: Pairs, ranks: Longs) -> None:
    for pair in range(len(pairs.records)):
        if pairs.records[pair]["cost"] < math.inf:
            # Positive floats sort as their bits do. Rounding to six digits frees 30 bits for the
            # pair's id, so that tied pairs rank in the order in which they will merge.
            bits = np.float64(pairs.records[pair]["cost"]).view(np.int64)
            rank = (max(int(bits), 0) + 2**29) >> 30 << 30 | pair
            for community in (pairs.records[pair]["low"], pairs.records[pair]["high"]):
                ranks[community] = min(ranks[community], rank)
    for leaf, following in enumerate(pairs.behind):
        if following != LAST and pairs.size[leaf]:
            ranks[following] = ranks[leaf]
