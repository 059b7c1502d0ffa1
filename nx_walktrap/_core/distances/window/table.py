"""The table of inner products between the slots of the window, as a source of distances.

A slot holds the mean vector of some vertices: a class of twins, or a community as it was when
it came in. A community lists its slots, and the inner product of two is a sum over both lists.
A community with an empty list is outside the window.

The table is a lower triangle in blocks of 16 slots. A block has a lane for every slot up to its
own last, so a panel's result is written as it is, and new slots only append.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.jit import helper, inline
from nx_walktrap._runtime.lanes import LANE_BYTES, WIDTH, empty_lanes, load

from ...merging.lists import Lists, empty_lists, make_room, replace_lists
from ...merging.pairs import UNKNOWN
from ...merging.source import FOUND
from ..members import Members, from_inner_product, join_members

# The places in `Window.counts`: look-ups done and allowed, and the slots whose rows are there.
DONE, ALLOWED, FILLED = 0, 1, 2
# Why the table does not give a distance.
OUTSIDE, CANCELLED, LONG_LISTS = 1, 2, 3


@inline
def origin(block: int) -> int:
    """Return the first lane of a block, which is also the number of lanes before it."""
    return WIDTH // 2 * block * (block + 1)


@inline
def place(high: int, low: int) -> int:
    """Return where the entry of two slots is among the table's numbers."""
    return (origin(high >> 4) + low) * WIDTH + (high & 15)


def table_bytes(slots: int) -> int:
    """Return the size of a table."""
    return origin(-(-int(slots) // WIDTH)) * LANE_BYTES


def table_slots(room: int) -> int:
    """Count the slots of the largest table that fits."""
    return WIDTH * ((math.isqrt(1 + 4 * (max(room, 0) // (WIDTH // 2 * LANE_BYTES))) - 1) // 2)


class Window(NamedTuple):
    """A source of distances."""

    lanes: Array
    values: Floats  # the same, flat
    lists: Lists  # entries are (slot, how many of the community's vertices it stands for), sorted
    members: Members
    look_ups: Longs  # of each community: those that its long list has caused
    counts: Longs

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        """Cost: the product of the two lists' lengths."""
        counts, length = self.counts, self.lists.length
        if counts[DONE] > counts[ALLOWED]:
            return LONG_LISTS, 0.0
        if not (is_inside(self, a) and is_inside(self, b)):
            return OUTSIDE, 0.0
        product = _inner_product(self.values, self.lists, a, b) / (float(size_a) * size_b)
        squared = from_inner_product(self.members, a, b, product)
        if squared == UNKNOWN:
            return CANCELLED, 0.0
        counts[DONE] += length[a] * length[b] - 1
        self.look_ups[a if length[a] > length[b] else b] += length[a] * length[b] - 1
        return FOUND, squared

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Join the lists."""
        join_members(self.members, a, b, size_a, size_b, merged, cost)
        self.look_ups[merged] = self.look_ups[a] + self.look_ups[b]
        self.look_ups[a] = self.look_ups[b] = 0
        _join_lists(self.lists, a, b, merged)

    def expect(self, community: int, is_next: bool) -> None:
        """Do nothing: the queue is not sorted ahead for this source."""


def empty_window(members: Members, slots: int) -> Window:
    """Start with every community outside. The table's memory is not touched yet."""
    n, lanes = len(members.following), empty_lanes(origin(slots // WIDTH), np.float64)
    lists = empty_lists(n, n, n, np.int32, np.int32)
    counts = np.zeros(3, np.int64)
    return Window(lanes, lanes.reshape(-1), lists, members, np.zeros(2 * n, np.int64), counts)


@inline
def is_inside(window: Window, community: int) -> bool:
    """Whether the table has the rows of all the community's slots."""
    slots, _, start, length = window.lists
    last = start[community] + length[community] - 1
    return bool(length[community] and slots[last] < window.counts[FILLED])


@helper
def _inner_product(values: Floats, lists: Lists, a: int, b: int) -> float:
    slots, times, start, length = lists
    if length[a] > length[b]:
        a, b = b, a
    product = 0.0
    for i in range(start[a], start[a] + length[a]):
        one, row = int(load(slots, i)), 0.0
        for j in range(start[b], start[b] + length[b]):
            other = load(slots, j)
            row += load(times, j) * load(values, place(max(one, other), min(one, other)))
        product += load(times, i) * row
    return product


@helper
def _join_lists(lists: Lists, a: int, b: int, merged: int) -> None:
    slots, times, start, length = lists
    if not (length[a] and length[b]):  # One walk brings in the whole, as it would the part.
        length[a] = length[b] = 0
    make_room(lists, merged, length[a] + length[b])
    i, j, top = start[a], start[b], start[merged]
    stop_i, stop_j = i + length[a], j + length[b]
    while i < stop_i or j < stop_j:
        if j == stop_j or (i < stop_i and slots[i] <= slots[j]):
            at, i = i, i + 1
        else:
            at, j = j, j + 1
        if top > start[merged] and slots[top - 1] == slots[at]:
            times[top - 1] += times[at]
        else:
            slots[top], times[top] = slots[at], times[at]
            top += 1
    replace_lists(lists, a, b, merged, top - start[merged])
