"""Splitting communities again and again along the tree, until all are small.

Every community here is a range of places in the leaf order, so a partition is the set of places at
which one ends. All communities of a level are split at once.
"""

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._core.refining.leaf_order import order_leaves
from nx_walktrap._partitions.labels import rank
from nx_walktrap._runtime.arrays import Array, Longs

from .edges import joining_merges

# From level to level, the size that a community may have shrinks by this factor, and is at most so
# many times its parent's. So natural parts may be lopsided twice in a row, and the depth is
# logarithmic.
_SHRINKING = 0.7
_SLACK = 1.5
_LEAST_MODULARITY = 1e-9


def nest(
    merges: Longs, edges: Edges, labels: Longs, leaf_size: int, split_evenly: bool
) -> list[Longs]:
    """List labels from coarse to fine, beginning with `labels`, whose communities are subtrees."""
    splitter = _Splitter(merges, edges)
    n = edges.n
    in_order = np.empty(n, np.int64)
    in_order[splitter.place] = labels
    is_last = np.append(np.diff(in_order) != 0, True)[:n]
    levels = [labels]
    allowed = np.full(n, np.inf)  # by place: the size that its next community may have
    while True:
        first, size = _ranges(is_last)
        if not (is_large := size > leaf_size).any():
            return levels
        allowed = np.minimum(allowed * _SHRINKING, _SLACK * size)
        is_last = is_last | splitter.natural_ends(first, size, is_large)
        first, part = _ranges(is_last)
        if split_evenly:
            is_stuck = (part > leaf_size) & ((part == size) | (part > allowed))
            count = np.where(is_stuck, even_count(part, leaf_size), 1)
            offset = np.arange(n) - first
            is_last |= (offset + 1) * count // part > offset * count // part
        elif (part == size).all() or len(levels) == most_levels(n):
            return levels
        levels.append(rank((np.cumsum(is_last) - is_last)[splitter.place]))


def even_count(size: Longs, leaf_size: int) -> Longs:
    """Count even parts: as few as are small enough, but no more than fill a final community."""
    return np.minimum(-(-size // leaf_size), max(leaf_size, 2))


def most_levels(n: int) -> int:
    """Bound the levels of natural parts, for a community that only keeps shedding small ones."""
    return 8 + 2 * n.bit_length()


def _ranges(is_last: Array) -> tuple[Longs, Longs]:
    """Return the first place and the size of each place's community."""
    stops = np.flatnonzero(is_last) + 1
    sizes = np.diff(stops, prepend=0)
    return np.repeat(stops - sizes, sizes), np.repeat(sizes, sizes)


class _Splitter:
    """Gap i lies between the places i and i + 1. Each merge closes one gap."""

    def __init__(self, merges: Longs, edges: Edges) -> None:
        self._order = order = order_leaves(edges.n, merges)
        self.place = order.start[: edges.n]
        self._n = edges.n
        self._tails, self._heads = self.place[edges.tails], self.place[edges.heads]
        self._weights = edges.relative_weights()
        # The gap whose closing brings an edge inside; the last place stands for none, as of a loop.
        gaps = np.append(order.start[merges[:, 1]] - 1, [self._n - 1] * 2)
        self._gap = gaps[joining_merges(order, edges)]

    def natural_ends(self, first: Longs, size: Longs, is_large: Array) -> Array:
        """Cut each large community's subtree at the best modularity of the graph that it induces.

        Mark the gaps that stay open. None does unless that modularity is positive.
        """
        n = self._n
        order = self._order
        kept = is_large[self._tails] & (first[self._tails] == first[self._heads])
        tails, heads, weights, gap = (
            each[kept] for each in (self._tails, self._heads, self._weights, self._gap)
        )
        self._tails = tails
        self._heads = heads
        self._weights = weights
        self._gap = gap
        totals = 2 * np.bincount(first[tails], weights, n)[first[tails]]
        shares = weights / np.where(totals, totals, 1)
        before = np.append(
            0, np.cumsum(np.bincount(tails, shares, n) + np.bincount(heads, shares, n))
        )

        gaps = np.flatnonzero(is_large & (np.arange(n) < first + size - 1))
        gaps = gaps[np.lexsort((order.joined_by[gaps], first[gaps]))]  # by community, then by merge
        subtree = n + order.joined_by[gaps]
        own = first[gaps]
        left = np.maximum(order.start[subtree], own)
        right = np.minimum(order.start[subtree] + order.size[subtree], own + size[gaps])
        expected = (before[gaps + 1] - before[left]) * (before[right] - before[gaps + 1])
        gains = 2 * (np.bincount(gap, shares, n)[gaps] - expected)
        # Modularity is 0 once all gaps are closed, so before each it is minus the gains to come.
        starts = np.flatnonzero(np.diff(own, prepend=-1))
        counts = np.diff(starts, append=len(gaps))
        sums = np.cumsum(gains)
        modularity = sums - gains - np.repeat(sums[starts + counts - 1], counts)
        best = np.repeat(np.maximum.reduceat(modularity, starts), counts)
        at = np.arange(len(gaps))
        latest = np.maximum.reduceat(np.where(modularity >= best - 1e-10, at, -1), starts)
        is_open = np.zeros(n, bool)
        is_open[gaps] = (at >= np.repeat(latest, counts)) & (best > _LEAST_MODULARITY)
        return is_open
