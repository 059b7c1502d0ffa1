"""A few whole columns of the table, for when a window would take vertices in again and again.

The *column* of a community holds the inner product of its summed vector with every vertex's
vector. It takes one walk of twice the length, gives the distance to any other community, and
adds up under merging. A slot holds the column of one community, or of two that should soon merge.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, inline, kernel
from nx_walktrap._runtime.lanes import load

from ...merging.costs import ward_cost
from ...merging.heap import pair_of
from ...merging.pairs import GONE, Pairs
from ...walks.panel import ALL, Panel, Walk, clear, propagate
from ..members import Members, from_inner_product, join_members, seed_members
from .slots import NONE

# The fields of a job that walks a column.
SLOT, EVICTED = 0, 1
_STRETCH = 64  # So many rows stay in the first-level cache while each lane is copied out.


class Columns(NamedTuple):
    """A source of distances."""

    cache: Floats  # slots x n
    holders: Ints  # slots x 2: a community, and the one that it should merge with; or NONE
    used: Longs  # of each slot: the batch that last needed it; NONE once given up
    batch: Longs  # the number of the current batch of walks
    slot: Ints  # of each community, or NONE
    born: Ints  # of each community: the batch in which it was made
    chain: Ints  # of each community: the merges in quick succession that led to it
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
        self.chain[merged] = max(recent_merges(self, a), recent_merges(self, b)) + 1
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


def empty_columns(members: Members, memory: Floats, slots: int) -> Columns:
    """Start with no column cached."""
    n = len(members.following)
    return Columns(
        memory[: slots * n].reshape(slots, n),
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
def recent_merges(source: Columns, community: int) -> int:
    """Return the length of the community's chain of merges, or 0 if that has ended."""
    return source.chain[community] if source.born[community] >= source.batch[0] - 1 else 0


@inline
def assign(source: Columns, slot: int, community: int, mate: int) -> None:
    """Give a free slot to a community, or to its union with a `mate`."""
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


@kernel
def walk_columns(
    doubled: Walk, panel: Panel, source: Columns, pairs: Pairs, batch: Ints, jobs: Ints
) -> None:
    """Fill the slots of up to 16 `jobs` of a `batch`. `doubled` is the polynomial's square."""
    clear(panel)
    for lane in range(len(jobs)):
        slot = jobs[lane, SLOT]
        if jobs[lane, EVICTED] != NONE:
            _record_truths(source, pairs, slot, jobs[lane, EVICTED], batch)
        for community in source.holders[slot]:
            if community != NONE:
                seed_members(doubled.matrix, panel, source.members, community, lane, 1.0)
    propagate(doubled, panel, panel.mark, ALL)
    for first in range(0, len(panel.rows), _STRETCH):
        for lane in range(len(jobs)):
            out = source.cache[jobs[lane, SLOT], first : first + _STRETCH]
            for at in range(len(out)):
                row = np.uint64(first + at)
                value = panel.result[row, lane] * doubled.matrix.scale[row]
                out[at] = value if panel.mark[row] else 0.0


@helper
def _record_truths(source: Columns, pairs: Pairs, slot: int, community: int, batch: Ints) -> None:
    """Before a column is overwritten, note the exact cost of each pair that lacks it."""
    start, size = pairs.lists.start[community], pairs.size
    for tag in pairs.lists.values[start : start + pairs.lists.length[community]]:
        record = pairs.records[pair_of(tag)]
        if record["state"] == GONE or not math.isnan(record["truth"]):
            continue
        other = record["ends"] ^ community
        # If both columns go, only one thread may write, or the last bits would be a race.
        if other > community and _is_evicted(batch, other):
            continue
        squared = look_up(source, slot, community, other, size[community], size[other])
        record["truth"] = ward_cost(float(size[community]), float(size[other]), squared)


@inline
def _is_evicted(batch: Ints, community: int) -> bool:
    for job in range(len(batch)):  # noqa: SIM110 - Numba compiles no generator expression.
        if batch[job, EVICTED] == community:
            return True
    return False
