"""The costs of all pairs in a tournament tree, which finds the next pair to merge.

The rule for ties is the same here and in `plain.py`: every cost within a factor 1 + TIE of the
least is tied with it, and of those the pair with the lowest id goes first. A heap cannot apply
that rule, because being nearly equal is not transitive. Here the leaves are the pairs in the order
of their ids, and each node holds the least cost below it, so one descent finds the winner.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.jit import allocator, helper, inline
from nx_walktrap._runtime.lanes import WIDTH, empty_lanes, load, prefetch, store

from ..records import TIE

_CHILDREN = 8  # of a node: their costs fill one cache line


class Tournament(NamedTuple):
    """Node i of level k is `cost[level[k] + i]`, the minimum of nodes 8i to 8i + 7 of level k - 1.

    Level 0 holds the pairs, and the last level the root. A pair that does not compete has the cost
    infinity.
    """

    cost: Floats
    level: Longs


@allocator
def empty_tournament(pairs: int) -> Tournament:
    """Allocate for so many pairs, none of which competes yet."""
    level, levels, nodes = np.zeros(16, np.int64), 1, max(pairs, 2)
    while nodes > 1:
        nodes = (nodes + _CHILDREN - 1) // _CHILDREN
        level[levels] = level[levels - 1] + nodes * _CHILDREN
        levels += 1
    lanes = level[levels - 1] // WIDTH + 1
    cost = empty_lanes(lanes, np.float64).reshape(lanes * WIDTH)
    cost[:] = math.inf
    return Tournament(cost, level[:levels])


@helper
def fill_levels(tournament: Tournament) -> None:
    """Compute every inner node, after costs were written straight into level 0."""
    cost, level = tournament
    for k in range(1, len(level)):
        for node in range((level[k] - level[k - 1]) // _CHILDREN):
            cost[level[k] + node] = _least_of(cost, level[k - 1] + node * _CHILDREN)


@inline
def _least_of(cost: Floats, first: int) -> float:
    least: float = load(cost, first)
    for child in range(1, _CHILDREN):
        other = load(cost, first + child)
        least = other if other < least else least
    return least


@inline
def set_cost(tournament: Tournament, pair: int, new: float) -> None:
    """Change a pair's cost. Most changes leave its parent as it is, and so take constant time."""
    cost, level = tournament
    old, node = load(cost, pair), pair
    store(cost, pair, new)
    for k in range(1, len(level)):
        node >>= 3
        parent = load(cost, load(level, k) + node)
        if new >= parent:
            if old > parent:
                break
            new = _least_of(cost, load(level, k - 1) + node * _CHILDREN)
            if new == parent:
                break
        store(cost, load(level, k) + node, new)
        old = parent


@inline
def prefetch_cost(tournament: Tournament, pair: int) -> None:
    """Start fetching what `set_cost` reads."""
    prefetch(tournament.cost, pair)
    prefetch(tournament.cost, load(tournament.level, 1) + (pair >> 3))


@inline
def least_cost(tournament: Tournament) -> float:
    """Return the root."""
    return float(load(tournament.cost, load(tournament.level, len(tournament.level) - 1)))


@inline
def tie_limit(least: float) -> float:
    """Return the highest cost that ties with `least`."""
    return least + TIE * abs(least)


@inline
def first_at_most(tournament: Tournament, limit: float) -> int:
    """Return the lowest pair whose cost is at most `limit`. There must be one."""
    cost, level = tournament
    node = 0
    for k in range(len(level) - 2, -1, -1):
        first, winner = load(level, k) + node * _CHILDREN, 0
        for child in range(_CHILDREN - 1, -1, -1):
            winner = child if load(cost, first + child) <= limit else winner
        node = node * _CHILDREN + winner
    return node
