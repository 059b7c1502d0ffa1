"""Lining up the equal leaves of a hub, so that only the first of them competes.

Their pairs have the same cost at all times, and merge in the order of their ids. If all of them
were listed, each merge of the hub would ask for all their distances again.
"""

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs

from ..graph import Graph
from ..records import TIE

LAST = -1  # of its line, or in none
_MANY = 16  # leaves of one hub


def line_up(graph: Graph, squared_distances: Floats) -> Ints:
    """Return the leaf behind each vertex; or an empty array, if no hub has many."""
    n, low, high = len(graph.degree), graph.low, graph.high
    neighbours = np.bincount(low, minlength=n) + np.bincount(high, minlength=n)
    is_leaf = (neighbours == 1) & (graph.loop == 0)
    if np.count_nonzero(is_leaf) < _MANY:
        return np.empty(0, np.int32)
    pairs: Longs = np.flatnonzero((is_leaf[low] != is_leaf[high]) & (squared_distances >= 0))
    hubs = np.where(is_leaf[low[pairs]], high[pairs], low[pairs])
    pairs = pairs[np.bincount(hubs)[hubs] >= _MANY]
    if not len(pairs):
        return np.empty(0, np.int32)

    # Another pair of the same cost could take its turn between two leaves, and so ends a line.
    pairs = _tied_with(squared_distances, np.unique(squared_distances[pairs]))
    leaves = np.where(is_leaf[low[pairs]], low[pairs], high[pairs])
    hubs = np.where(is_leaf[leaves], low[pairs] ^ high[pairs] ^ leaves, -1 - pairs)
    alike = np.diff([hubs, graph.weight[pairs], graph.degree[leaves]]) == 0
    follows = np.flatnonzero(alike.all(axis=0))
    behind = np.full(n, LAST, np.int32)
    behind[leaves[follows]] = leaves[follows + 1]
    return behind


def _tied_with(values: Floats, levels: Floats) -> Longs:
    """List the places of the values that tie with some sorted `levels`, one tie after another."""
    slack = 1 + 10 * TIE
    nearest = np.minimum(levels.searchsorted(values / slack), len(levels) - 1)
    places = np.flatnonzero(abs(levels[nearest] - values) <= (slack - 1) * values)
    tie = np.append(0, levels[1:] > levels[:-1] * slack).cumsum()[nearest[places]]
    return places[tie.argsort(kind="stable")]
