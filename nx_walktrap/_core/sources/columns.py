"""Distances without stored vectors, in memory that grows no faster than the graph.

The *column* of a community holds the inner product of its summed vector with every vertex's
vector. It takes one walk of twice the length, gives the distance to any other community, and
adds up under merging. A few columns are cached, in slots. A slot may also be *promised*: it
holds the column of two communities that are expected to merge.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Longs
from ..runtime.jit import helper, inline, with_methods
from ..runtime.lanes import load
from .members import Members, from_inner_product, join_members

NONE = -1


@with_methods
class Columns(NamedTuple):
    """A source of distances."""

    cache: Floats  # slots x n
    holders: Ints  # slots x 2: a community or NONE, and the second one of a promise or NONE
    used: Longs  # of each slot: the batch that last needed it; NONE once given up
    batch: Longs  # the number of the current batch of walks
    slot: Ints  # of each community, or NONE
    born: Ints  # of each community: the batch in which it was made
    streak: Ints  # of each community: the merges in quick succession that led to it
    members: Members

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Cost: the size of one of the two."""
        if not has_column(self, a) or (has_column(self, b) and size_a < size_b):
            a, b, size_a, size_b = b, a, size_b, size_a
        if not has_column(self, a):
            return math.nan
        return look_up(self, self.slot[a], a, b, size_a, size_b)

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Join the rows, and the columns if both are cached."""
        join_members(self.members, a, b, size_a, size_b, merged, cost)
        self.streak[merged] = max(live_streak(self, a), live_streak(self, b)) + 1
        self.born[merged] = self.batch[0]

        one, other = self.slot[a], self.slot[b]
        both = has_column(self, a) and has_column(self, b)
        release(self, one)
        release(self, other)
        if both:
            _add(self.cache[one], self.cache[other])
        if both or one == other != NONE:
            assign(self, one, merged, NONE)

    def expect(self, community: int, is_next: bool) -> None:
        """Do nothing: the queue is not sorted ahead for this source."""


def empty_columns(members: Members, slots: int) -> Columns:
    """Start with no column cached."""
    n = len(members.following)
    return Columns(
        np.empty((slots, n)),
        np.full((slots, 2), NONE, np.int32),
        np.zeros(slots, np.int64),
        np.zeros(1, np.int64),
        np.full(2 * n, NONE, np.int32),
        np.zeros(2 * n, np.int32),
        np.zeros(2 * n, np.int32),
        members,
    )


@inline
def has_column(source: Columns, community: int) -> bool:
    """Whether the community's own column is cached."""
    slot = source.slot[community]
    return bool(slot != NONE and source.holders[slot, 1] == NONE)


@inline
def live_streak(source: Columns, community: int) -> int:
    """Return the community's streak, or 0 if it has not merged lately."""
    return source.streak[community] if source.born[community] >= source.batch[0] - 1 else 0


@inline
def assign(source: Columns, slot: int, community: int, mate: int) -> None:
    """Give a free slot to a community, or promise it to the community and its `mate`."""
    source.holders[slot, 0], source.holders[slot, 1] = community, mate
    source.slot[community], source.used[slot] = slot, source.batch[0]
    if mate != NONE:
        source.slot[mate] = slot


@inline
def release(source: Columns, slot: int) -> None:
    """Free a slot, unless it is NONE."""
    if slot != NONE:
        for side in range(2):
            if source.holders[slot, side] != NONE:
                source.slot[source.holders[slot, side]] = NONE
                source.holders[slot, side] = NONE
        source.used[slot] = NONE


@inline
def look_up(source: Columns, slot: int, a: int, b: int, size_a: int, size_b: int) -> float:
    """Return r squared from the column of `a` in `slot`, or NaN if it cancelled."""
    column, row, products = source.cache[slot], source.members.first[b], 0.0
    for _ in range(size_b):
        products += load(column, row)
        row = load(source.members.following, row)
    return from_inner_product(source.members, a, b, products / (float(size_a) * size_b))


@helper
def _add(column: Floats, other: Floats) -> None:
    for row in range(len(column)):
        column[row] += other[row]
