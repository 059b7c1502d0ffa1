"""Cutting each component of a forest at a level of its own."""

import numpy as np

from nx_walktrap._core.refining.leaf_order import order_leaves
from nx_walktrap._runtime.arrays import Array, Floats, Longs


class Components:
    """The merges, listed by component and within one in their order. There must be some."""

    def __init__(self, n: int, merges: Longs) -> None:
        self.order = order_leaves(n, merges)
        is_last = self.order.joined_by == len(merges)
        component = (is_last.cumsum() - is_last)[self.order.start]
        self.of_vertex: Longs = component[:n]
        self.steps: Longs = component[n:].argsort(kind="stable")  # the list
        self.of_merge: Longs = component[n + self.steps]
        self._firsts = np.flatnonzero(np.diff(self.of_merge, prepend=-1))
        self._counts = np.diff(self._firsts, append=len(merges))
        self.total = np.repeat(self._counts, self._counts)  # the merges of its component
        self._stops = np.repeat(self._firsts + self._counts, self._counts)
        self.left = self._stops - np.arange(len(merges))  # those from this one on

    def to_come(self, terms: Array) -> Floats:
        """Add up a term over each merge of the list and the later ones of its component."""
        sums = np.append(terms[::-1].cumsum()[::-1], 0)
        return np.asarray(sums[:-1] - sums[self._stops])

    def best(self, scores: Floats, least: float) -> tuple[Array, float]:
        """Cut each component just before its merge of the highest score, if that is over `least`.

        Return which merges are kept, in their own order; and the sum of the best scores.
        """
        best = np.maximum.reduceat(scores, self._firsts)
        is_best = (scores >= np.repeat(best, self._counts) - least) & (scores > least)
        none = len(scores) + 1
        undone = np.minimum.reduceat(np.where(is_best, self.left, none), self._firsts) % none
        kept = np.empty(len(scores), bool)
        kept[self.steps] = self.left > np.repeat(undone, self._counts)
        return kept, float(best[best > least].sum())
