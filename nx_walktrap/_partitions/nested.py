"""Nested partitions with their weights and ids: what `Levels` holds."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nx_walktrap._core.records import NOWHERE, Edges
from nx_walktrap._runtime.arrays import Array, Floats, Longs

from .quotient import Quotient, quotient

STATUSES = "new", "changed", "same"


class Nested(NamedTuple):
    """A final community keeps its members, and its id, in all later levels."""

    labels: Array  # (levels, n) largest community first, then by first vertex
    inner: Array  # (levels, n) in float32: the weight of each vertex's edges in its community
    strengths: Array  # (n,) the same for all its edges; NaN if that is not known
    ends: Array  # with `weights`, the quotient of the last level
    weights: Floats
    unit: float  # All weights are in multiples of this.
    ids: tuple[Longs, ...]  # of each level's communities
    statuses: tuple[Array, ...]  # of the same: places in STATUSES
    next_id: int  # No id from this on has ever been used.

    def pairs(self, level: int) -> Quotient:
        """Return the graph of a level's communities."""
        coarser = np.empty(len(self.ids[-1]), np.int32)
        coarser[self.labels[-1]] = self.labels[level]
        return quotient(coarser[self.ends], self.weights, len(self.ids[level]))

    def parents(self, level: int) -> Longs:
        """Return each community's place in the level before, or -1 at the first."""
        parents = np.full(len(self.ids[level]), -1)
        if level:
            parents[self.labels[level]] = self.labels[level - 1]
        return parents

    def members(self, level: int) -> Callable[[int], Longs]:
        """Return a function from a community to its vertices, by their weight inside it."""
        labels = self.labels[level]
        order = np.lexsort((-self.inner[level], labels))
        starts = np.append(0, np.bincount(labels).cumsum())
        return lambda community: order[starts[community] : starts[community + 1]]

    def is_listed(self, level: int) -> Array:
        """Mark the communities that first appear at a level."""
        if not level:
            return np.ones(len(self.ids[0]), bool)
        return np.asarray(self.ids[level] != self.ids[level - 1][self.parents(level)])

    def is_final(self, level: int) -> Array:
        """Mark the communities that are not split."""
        if level + 1 == len(self.ids):
            return np.ones(len(self.ids[level]), bool)
        return np.asarray(np.bincount(self.parents(level + 1), minlength=len(self.ids[level])) == 1)


def as_nested(edges: Edges, levels: list[Longs]) -> Nested:
    """Weigh the labels of each level, and number the communities level by level."""
    labels = np.array(levels, np.int32)
    unit = weight_unit(edges)
    edges = edges._replace(weights=edges.weights / unit)
    finest = labels[-1][np.array([edges.tails, edges.heads])]
    ends, weights, _ = quotient(finest, edges.weights, int(labels[-1].max(initial=-1)) + 1)
    strengths = add_up_ends(edges)
    inner = np.empty(labels.shape, np.float32)
    for level, each in enumerate(labels):
        edges = edges.within(each)
        inner[level] = add_up_ends(edges)
    return Nested(labels, inner, strengths, ends, weights, unit, *first_ids(labels))


def weight_unit(edges: Edges) -> float:
    """Take a power of two near the largest weight: dividing by it rounds nothing."""
    return float(2.0 ** (np.frexp(float(edges.weights.max(initial=0)) or 1.0)[1] - 1))


def add_up_ends(edges: Edges) -> Array:
    """Return each vertex's strength in float32."""
    sums = [np.bincount(ends, edges.weights, edges.n) for ends in (edges.tails, edges.heads)]
    return (sums[0] + sums[1]).astype(np.float32)


def first_ids(labels: Array) -> tuple[tuple[Longs, ...], tuple[Array, ...], int]:
    """Return the last three fields of a `Nested` that has no past."""
    ids = [np.arange(labels[0].max(initial=-1) + 1)]
    count = len(ids[0])
    for above, own in pairwise(labels):
        parents = np.empty(own.max() + 1, np.int64)
        parents[own] = above
        is_part = np.bincount(parents)[parents] > 1
        ids.append(np.where(is_part, count + is_part.cumsum() - 1, ids[-1][parents]))
        count += int(is_part.sum())
    return tuple(ids), tuple(np.zeros(len(each), np.int8) for each in ids), count


def inherit_ids(now: Nested, before: Nested, former: Longs) -> Nested:
    """Give communities the ids of those that they go on from. `former` maps vertices to `before`'s.

    Communities that share vertices at some level are matched one to one: first those whose old
    vertices have the highest Jaccard index, and of those the ones that begin at the same level.
    """
    is_old = former != NOWHERE
    old_level, old_size, old_left = _by_id(before, former[is_old])
    level, size, left = _by_id(now, np.flatnonzero(is_old))
    found = []
    for depth in range(max(len(now.ids), len(before.ids))):
        ours = _ids_at(now, depth)[is_old]
        theirs = _ids_at(before, depth)[former[is_old]]
        is_first = (level[ours] == depth) | (old_level[theirs] == depth)
        keys, shared = np.unique((ours * before.next_id + theirs)[is_first], return_counts=True)
        found.append([*np.divmod(keys, before.next_id), shared])
    ours, theirs, shared = np.concatenate(found, axis=1)
    jaccard = shared / (left[ours] + old_left[theirs] - shared)
    order = np.lexsort((abs(level[ours] - old_level[theirs]), -jaccard))
    order = order[2 * shared[order] >= np.minimum(left[ours], old_left[theirs])[order]]

    match: dict[int, int] = {}  # from an id of `now` to a place in those arrays
    taken = set()
    for at, one, other in zip(
        *(each.tolist() for each in (order, ours[order], theirs[order])), strict=True
    ):
        if one not in match and other not in taken:
            match[one] = at
            taken.add(other)
    matched = np.array(list(match.values()), np.int64)
    ours, theirs, shared = ours[matched], theirs[matched], shared[matched]
    status = np.zeros(now.next_id, np.int8)
    status[ours] = 1 + ((shared == size[ours]) & (shared == old_size[theirs]))
    new_id = before.next_id + (status == 0).cumsum() - 1
    new_id[ours] = theirs
    return now._replace(
        ids=tuple(new_id[each] for each in now.ids),
        statuses=tuple(status[each] for each in now.ids),
        next_id=before.next_id + now.next_id - len(match),
    )


def _ids_at(nested: Nested, level: int) -> Longs:
    level = min(level, len(nested.ids) - 1)
    return np.asarray(nested.ids[level][nested.labels[level]])


def _by_id(nested: Nested, some: Longs) -> tuple[Longs, Longs, Longs]:
    """Return each id's first level, its size, and how many of `some` vertices it has."""
    first, size, among = np.zeros((3, nested.next_id), np.int64)
    for level in reversed(range(len(nested.ids))):
        ids = nested.ids[level]
        first[ids] = level
        size[ids] = np.bincount(nested.labels[level])
        among[ids] = np.bincount(nested.labels[level][some], minlength=len(ids))
    return first, size, among
