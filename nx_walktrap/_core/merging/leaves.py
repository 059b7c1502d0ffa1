"""Queueing the equal leaves of a hub, so that only the first of them competes.

Their pairs have the same cost at all times, and merge in the order of their ids. If all of them
were listed, each merge of the hub would ask for all their distances again.
"""

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs

from ..graph import Graph
from ..records import ROUNDING, TIE

LAST = -1  # in place of the next leaf: this vertex ends its queue, or is in none
_MANY = 16  # leaves of one hub
# An approximation tells equal leaves apart by its own error alone, and is free to take them in
# turn. Below this many, their number squared costs little.
_MANY_APPROXIMATE = 256


def _leaf_pairs(graph: Graph, least: int) -> tuple[Array, Longs]:
    """Mark the leaves, and list the pairs that join one to a hub with at least so many."""
    n, low, high = graph.n, graph.low, graph.high
    neighbours = np.bincount(low, minlength=n) + np.bincount(high, minlength=n)
    is_leaf = (neighbours == 1) & (graph.loop == 0)
    if np.count_nonzero(is_leaf) < least or neighbours.max() < least:
        return is_leaf, np.empty(0, np.int64)
    pairs = np.flatnonzero(is_leaf[low] != is_leaf[high])
    hubs = np.where(is_leaf[low[pairs]], high[pairs], low[pairs])
    return is_leaf, pairs[np.bincount(hubs)[hubs] >= least]


def _link(graph: Graph, pairs: Longs, leaves: Ints, hubs: Array) -> Ints:
    """Put each of the `leaves` behind the one before it, if they have one hub and equal edges."""
    is_alike = np.diff([hubs, graph.weight[pairs], graph.degree[leaves]]) == 0
    follows = np.flatnonzero(is_alike.all(axis=0))
    behind = np.full(graph.n, LAST, np.int32)
    behind[leaves[follows]] = leaves[follows + 1]
    return behind


def queue_leaves_by_structure(graph: Graph) -> Ints:
    """Do as `queue_leaves` for distances that are only approximate, by the edges alone."""
    is_leaf, pairs = _leaf_pairs(graph, _MANY_APPROXIMATE)
    if not len(pairs):
        return np.empty(0, np.int32)
    low, high = graph.low[pairs], graph.high[pairs]
    leaves, hubs = np.where(is_leaf[low], low, high), np.where(is_leaf[low], high, low)
    order = np.lexsort([graph.degree[leaves], graph.weight[pairs], hubs])
    return _link(graph, pairs[order], leaves[order], hubs[order])


def queue_leaves(graph: Graph, squared_distances: Floats, least_square: float) -> Ints:
    """Return the leaf behind each vertex; or an empty array, if no hub has many."""
    is_leaf, pairs = _leaf_pairs(graph, _MANY)
    low = graph.low
    high = graph.high
    pairs = pairs[squared_distances[pairs] >= 0]
    if not len(pairs):
        return np.empty(0, np.int32)

    # Another pair of the same cost could take its turn between two leaves, and so ends a queue.
    levels = np.unique(squared_distances[pairs])
    slack = 10 * (TIE * levels + ROUNDING * np.sqrt(levels * max(least_square, 0)))
    pairs = _tied_with(squared_distances, levels, slack)
    leaves = np.where(is_leaf[low[pairs]], low[pairs], high[pairs])
    hubs = np.where(is_leaf[leaves], low[pairs] ^ high[pairs] ^ leaves, -1 - pairs)
    return _link(graph, pairs, leaves, hubs)


def _tied_with(values: Floats, levels: Floats, slack: Floats) -> Longs:
    """List the places of the values within `slack` of some sorted `levels`, grouped by tie."""
    nearest = np.minimum((levels + slack).searchsorted(values), len(levels) - 1)
    places = np.flatnonzero(abs(levels[nearest] - values) <= slack[nearest])
    tie = np.append(0, levels[1:] > (levels + slack)[:-1]).cumsum()[nearest[places]]
    return places[tie.argsort(kind="stable")]
