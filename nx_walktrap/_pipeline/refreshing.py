"""Refreshing nested partitions for a graph that has changed, from the first level down.

At each level, within each community of the level above:

1. nodes start in the communities that they had, and those that must or may move do (`Update`);
2. two communities join if that raises modularity, and half of the weight between them is new.

Communities that this leaves too large and without parts are then split as in a first run.
"""

import numpy as np

from nx_walktrap._core.records import NOWHERE, Edges
from nx_walktrap._core.refining.passes import Limits
from nx_walktrap._core.refining.update import Update
from nx_walktrap._partitions.labels import rank
from nx_walktrap._partitions.nested import Nested, add_up_ends, weight_unit
from nx_walktrap._partitions.sizes import find_leader, gather_small, join_small
from nx_walktrap._runtime.arrays import Array, Floats, Longs

from .request import Request

_GROWTH = 2  # by which the weight between two communities must have grown, for them to join
_SAME = 1e-4  # Weights in float32 that are this close have not changed.


class Past:
    """Earlier levels, seen from the graph of today. `former` maps its vertices to theirs."""

    def __init__(self, before: Nested, former: Longs, edges: Edges, request: Request) -> None:
        self._before = before
        self._former = former
        self._is_old = former != NOWHERE
        self._request = request
        self._unit = weight_unit(edges)
        # Scaling all weights changes nothing, so take the factor by which most vertices' differ.
        now = self._strengths(edges.within(self.labels(0)))
        then = self._at(before.inner[0])
        is_both = self._is_old & (now > 0) & (then > 0)
        if is_both.any():
            self._unit *= float(np.median(now[is_both].astype(float) / then[is_both]))

    def _strengths(self, edges: Edges) -> Array:
        return add_up_ends(edges._replace(weights=edges.weights / self._unit))

    def _at(self, values: Array) -> Array:
        """Give each vertex its earlier value. That of a new one means nothing."""
        return np.asarray(values[self._former])

    def _row(self, level: int) -> int:
        return min(level, len(self._before.ids) - 1)

    def labels(self, level: int) -> Longs:
        """Return each vertex's earlier community, or NOWHERE."""
        labels = self._at(self._before.labels[self._row(level)]).astype(np.int64)
        return np.where(self._is_old, labels, NOWHERE)

    def was_final(self, level: int) -> Array:
        """Mark the vertices whose community at that level was not split."""
        row = self._row(level)
        return np.asarray(self._is_old & self._before.is_final(row)[self.labels(row)])

    def is_touched(self, edges: Edges, level: int) -> Array:
        """Mark the vertices whose weight in their parent, or in their community, has changed."""
        before = self._before
        around = before.inner[self._row(level - 1)] if level else before.strengths
        inner = before.inner[self._row(level)]
        touched: Array = ~self._is_old
        touched[edges.tails[~self._is_old[edges.heads]]] = True
        touched[edges.heads[~self._is_old[edges.tails]]] = True
        for some, then in ((edges, around), (edges.within(self.labels(level)), inner)):
            touched |= abs(self._strengths(some) - self._at(then)) > _SAME * self._at(then)
        return touched

    def update(
        self, edges: Edges, parents: Longs, level: int, is_due: Array, may_be_apart: bool
    ) -> Longs:
        """Find the parts of the parents whose vertices are due. `edges` lie inside parents."""
        cut = self._request.cut
        former = self.labels(level)[is_due]
        is_old = former != NOWHERE
        # The part of a community that went to another parent is a community of its own.
        keys = parents[is_due][is_old] * (former.max() + 1) + former[is_old]
        start = former.copy()
        start[is_old] = np.unique(keys, return_inverse=True)[1]
        is_touched = self.is_touched(edges, level)[is_due]
        some = edges.among(is_due)
        scaled, count = some.apart(parents[is_due])
        if level:
            limits = Limits(float(count), some.n, keeps_count=False)
        else:
            limits = Limits(cut.resolution, min(cut.max_size or some.n, some.n), keeps_count=False)
        job = Update(scaled, start, is_touched, may_be_apart, limits, self._request.resources)
        labels, is_home = job.run()
        origin = np.full(labels.max() + 1, NOWHERE)
        origin[labels[is_home]] = former[is_home]
        labels = rank(self._join_grown(some, scaled, labels, origin, is_touched, level, limits))
        if cut.min_size > 1:
            labels = join_small(scaled, labels, cut.min_size, limits.most, limits.resolution)
        if cut.min_size > 1 and may_be_apart:
            labels = gather_small(parents[is_due], labels, cut.min_size)
        parts = parents.copy()
        parts[is_due] = parents.max() + 1 + labels
        return rank(parts)

    def _join_grown(
        self,
        edges: Edges,
        scaled: Edges,
        labels: Array,
        origin: Longs,
        is_touched: Array,
        level: int,
        limits: Limits,
    ) -> Longs:
        """Join communities that have grown together, the best gain first."""
        count = len(origin)
        shares = scaled.weights / (scaled.weights.sum() or 1.0)
        one, other = labels[edges.tails], labels[edges.heads]
        strengths = np.bincount(one, shares, count) + np.bincount(other, shares, count)
        has_changed = np.bincount(labels, is_touched) > 0
        across = np.flatnonzero((one != other) & has_changed[one] & has_changed[other])
        low, high = np.sort([one[across], other[across]], axis=0).astype(np.int64)
        keys, pair = np.unique(low * count + high, return_inverse=True)
        low, high = np.divmod(keys, count)
        between = np.bincount(pair, shares[across])
        factor = limits.resolution / 2
        gains = between - factor * strengths[low] * strengths[high]
        now = np.bincount(pair, edges.weights[across] / self._unit)
        then = self._weights_between(origin[low], origin[high], level)
        due = np.flatnonzero((gains > 0) & (now >= _GROWTH * (1 - _SAME) * then))
        due = due[np.argsort(-gains[due], kind="stable")]

        leader = list(range(count))
        strength = strengths.tolist()
        size = np.bincount(labels).tolist()
        for a, b, weight in zip(low[due].tolist(), high[due].tolist(), between[due], strict=True):
            a, b = find_leader(leader, a), find_leader(leader, b)
            gains_still = weight > factor * strength[a] * strength[b]
            if a != b and gains_still and size[a] + size[b] <= limits.most:
                leader[b] = a
                strength[a] += strength[b]
                size[a] += size[b]
        return np.array([find_leader(leader, each) for each in range(count)])[labels]

    def _weights_between(self, one: Longs, other: Longs, level: int) -> Floats:
        """Return the earlier weights between pairs of earlier communities; 0 with NOWHERE."""
        ends, weights, count = self._before.pairs(self._row(level))
        keys = np.append(ends[0].astype(np.int64) * count + ends[1], count * count)
        wanted = np.minimum(one, other) * count + np.maximum(one, other)
        at = keys.searchsorted(wanted)
        return np.where(keys[at] == wanted, np.append(weights, 0)[at], 0.0)
