"""A tournament tree over the pairs, which finds the next pair to merge.

The rule for ties is the same here and in `plain.py`: every cost up to `tie_limit` of the least is
tied with it, and of those the pair with the lowest id goes first. A heap cannot apply that rule,
because being nearly equal is not transitive. Here the leaves are the pairs in the order of their
ids, and each node holds a lower bound on the costs below it, so one descent finds the winner.

A cost that rises leaves the bounds above it as they are. They are mended when a descent finds no
pair that meets them, which for most pairs never happens.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.jit import allocator, helper, inline
from nx_walktrap._runtime.lanes import WIDTH, empty_lanes, load, prefetch, store

from ..records import TIE

CHILDREN = 8  # of a node: their bounds fill one cache line
NO_PAIR = -1


class Tournament(NamedTuple):
    """Node i of level k is `bound[level[k] + i]`, over nodes 8i to 8i + 7 of level k - 1.

    Node i of level 0 is over the pairs 8i to 8i + 7, and the last level is the root. The functions
    here also take the pairs' `records`, padded to a multiple of 8, whose "cost" is infinity for a
    pair that does not compete.
    """

    bound: Floats
    level: Longs


@allocator
def empty_tournament(pairs: int) -> Tournament:
    """Allocate for so many pairs, none of which competes yet."""
    level = np.zeros(16, np.int64)
    levels = 1
    nodes = max(pairs // CHILDREN, 2)
    while nodes > 1:
        nodes = (nodes + CHILDREN - 1) // CHILDREN
        level[levels] = level[levels - 1] + nodes * CHILDREN
        levels += 1
    lanes = level[levels - 1] // WIDTH + 1
    bound = empty_lanes(lanes, np.float64).reshape(lanes * WIDTH)
    bound[:] = math.inf
    return Tournament(bound, level[:levels])


@inline
def set_cost(tournament: Tournament, records: Array, pair: int, cost: float) -> None:
    """Change a pair's cost, and lower the bounds above it as far as needed."""
    bound, level = tournament
    records[pair]["cost"] = cost
    node = pair
    for k in range(len(level)):
        node >>= 3
        if cost >= load(bound, load(level, k) + node):
            break
        store(bound, load(level, k) + node, cost)


@inline
def prefetch_pair(tournament: Tournament, records: Array, pair: int) -> None:
    """Start fetching what `set_cost` reads."""
    prefetch(records, pair)
    prefetch(tournament.bound, pair >> 3)


@inline
def prefetch_siblings(tournament: Tournament, records: Array, pair: int) -> None:
    """Start fetching what `mend` reads."""
    for sibling in range(pair & -CHILDREN, (pair & -CHILDREN) + CHILDREN, 2):
        prefetch(records, sibling)
    prefetch(tournament.bound, pair >> 3)


@inline
def lowest_bound(tournament: Tournament) -> float:
    """Return the root."""
    return float(load(tournament.bound, load(tournament.level, len(tournament.level) - 1)))


@inline
def tie_limit(least: float, rounding: float) -> float:
    """Return the highest cost that ties with `least`. `rounding` is ROUNDING |y|."""
    return least + TIE * abs(least) + rounding * math.sqrt(abs(least))


@helper
def cheapest(tournament: Tournament, records: Array, rounding: float) -> tuple[int, float]:
    """Return the pair that goes first, or NO_PAIR; and the least cost."""
    while lowest_bound(tournament) < math.inf:
        least = lowest_bound(tournament)
        pair = first_at_most(tournament, records, tie_limit(least, rounding))
        # The root is only a bound, until some pair is seen to have that cost.
        if pair != NO_PAIR and (
            records[pair]["cost"] == least or first_at_most(tournament, records, least) != NO_PAIR
        ):
            return pair, least
    return NO_PAIR, math.inf


@helper
def first_at_most(tournament: Tournament, records: Array, limit: float) -> int:
    """Descend to the lowest pair whose cost is at most `limit`, which the root must be.

    If the bounds lead to no such pair, mend them and return NO_PAIR.
    """
    bound, level = tournament
    node = 0
    for k in range(len(level) - 2, -1, -1):
        first = load(level, k) + node * CHILDREN
        winner = 0
        for child in range(CHILDREN - 1, -1, -1):
            winner = child if load(bound, first + child) <= limit else winner
        node = node * CHILDREN + winner
    for pair in range(node * CHILDREN, (node + 1) * CHILDREN):
        if records[pair]["cost"] <= limit:
            return pair
    mend(tournament, records, node * CHILDREN)
    return NO_PAIR


@helper
def mend(tournament: Tournament, records: Array, pair: int) -> None:
    """Make the bounds above a pair as high as the costs and bounds below them allow."""
    bound, level = tournament
    node = pair >> 3
    least = math.inf
    for other in range(node * CHILDREN, (node + 1) * CHILDREN):
        least = min(least, records[other]["cost"])
    store(bound, node, least)
    for k in range(1, len(level)):
        node >>= 3
        first = load(level, k - 1) + node * CHILDREN
        least = math.inf
        for child in range(CHILDREN):
            other_bound = load(bound, first + child)
            least = other_bound if other_bound < least else least
        if least == load(bound, load(level, k) + node):
            break
        store(bound, load(level, k) + node, least)
