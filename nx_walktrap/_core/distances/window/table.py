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
from nx_walktrap._runtime.lanes import LANE_BYTES, WIDTH, empty_lanes, load, store, total, zero

from ...merging.costs import ward_cost
from ...merging.lists import Lists, empty_lists, make_room, replace_lists
from ...merging.pairs import UNKNOWN
from ...merging.source import FOUND
from ...records import NOISE
from ..members import Members, join_members
from ..problem import CANCELLATION

_COUNTS = np.dtype(
    [
        ("filled", np.int64),  # the slots whose rows are in the table
        ("look_ups", np.int64),  # beyond one for each distance, since they were last counted
        ("allowed", np.int64),  # how many of those before the lists must be shortened
    ]
)
_COMMUNITY = np.dtype(
    [
        ("square", np.float64),  # the squared length of its mean vector less the slow modes
        ("own", np.float64),  # the sum of `Vertices.own`, which the table lacks
        ("has_square", np.int64),
    ]
)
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
    """A source of distances: r squared is the slow modes' part plus the table's."""

    lanes: Array  # the table
    values: Floats  # the same, flat
    lists: Lists  # entries are (slot, how many of the community's vertices it stands for), sorted
    members: Members
    communities: Array  # (2n,) of _COMMUNITY
    coordinates: Array  # (n * blocks of modes, 16) a community's are at its first row
    look_ups: Longs  # (2n,) those that each community's long list has caused
    counts: Array  # (1,) of _COUNTS

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        """Take as many look-ups as the product of the two lists' lengths."""
        counts = self.counts[0]
        length = self.lists.length
        if counts["look_ups"] > counts["allowed"]:
            return LONG_LISTS, 0.0
        if not (is_inside(self, a) and is_inside(self, b)):
            return OUTSIDE, 0.0
        squares = _square(self, a, size_a) + _square(self, b, size_b)
        product = _inner_product(self.values, self.lists, a, b) / (float(size_a) * size_b)
        squared = from_inner_product(self, a, b, squares, product)
        if squared == UNKNOWN:
            return CANCELLED, 0.0
        counts["look_ups"] += length[a] * length[b] - 1
        self.look_ups[a if length[a] > length[b] else b] += length[a] * length[b] - 1
        return FOUND, squared

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Join the lists, and average the slow coordinates."""
        record = self.communities[merged]
        size = size_a + size_b
        record["own"] = self.communities[a]["own"] + self.communities[b]["own"]
        if is_inside(self, a) and is_inside(self, b):
            rest = cost - ward_cost(float(size_a), float(size_b), _slow_distance(self, a, b))
            squares = size_a * _square(self, a, size_a) + size_b * _square(self, b, size_b)
            record["square"] = (squares - rest) / size
            record["has_square"] = 1
        blocks = len(self.coordinates) // len(self.members.following)
        one, other = self.members.first[a] * blocks, self.members.first[b] * blocks
        for block in range(blocks):
            mean = load(self.coordinates, one + block)
            shift = (load(self.coordinates, other + block) - mean) * (size_b / size)
            store(self.coordinates, one + block, mean + shift)
        join_members(self.members, a, b, size_a, size_b, merged, cost)
        self.look_ups[merged] = self.look_ups[a] + self.look_ups[b]
        self.look_ups[a] = self.look_ups[b] = 0
        _join_lists(self.lists, a, b, merged)

    def expect(self, community: int, is_next: bool) -> None:
        """Do nothing: this source gets no forecast."""


def empty_window(members: Members, own: Floats, coordinates: Array, slots: int) -> Window:
    """Start with every community outside. The table's memory is not touched yet."""
    n = len(members.following)
    lanes = empty_lanes(origin(slots // WIDTH), np.float64)
    lists = empty_lists(n, n, n, np.int32, True)
    communities = np.zeros(2 * n, _COMMUNITY)
    communities["own"][:n] = own
    look_ups = np.zeros(2 * n, np.int64)
    counts = np.zeros(1, _COUNTS)
    return Window(
        lanes, lanes.reshape(-1), lists, members, communities, coordinates, look_ups, counts
    )


@inline
def from_inner_product(window: Window, a: int, b: int, squares: float, product: float) -> float:
    """Return r squared from the table's part of |a|^2 + |b|^2 and a.b; UNKNOWN if it cancelled."""
    squared = squares - 2 * product + _slow_distance(window, a, b)
    noise = 4 * NOISE**2 * (window.members.square[a] + window.members.square[b])
    return squared if squared > CANCELLATION * abs(squares) + noise else UNKNOWN


@inline
def _slow_distance(window: Window, a: int, b: int) -> float:
    coordinates = window.coordinates
    first = window.members.first
    if not len(coordinates):
        return 0.0
    blocks = len(coordinates) // len(window.members.following)
    squares = zero(coordinates)
    for block in range(blocks):
        gap = load(coordinates, first[a] * blocks + block) - load(
            coordinates, first[b] * blocks + block
        )
        squares = squares + gap * gap
    return float(total(squares))


@inline
def _square(window: Window, community: int, size: int) -> float:
    """Return the table's part of a squared length. That of a newcomer is read from the table."""
    record = window.communities[community]
    if not record["has_square"]:
        shared = _inner_product(window.values, window.lists, community, community)
        record["square"] = (shared + record["own"]) / size / size
        record["has_square"] = 1
    return float(record["square"])


@inline
def is_inside(window: Window, community: int) -> bool:
    """Whether the table has the rows of all the community's slots."""
    slots, _, start, length = window.lists
    last = start[community] + length[community] - 1
    return bool(length[community] and slots[last] < window.counts[0]["filled"])


@helper
def _inner_product(values: Floats, lists: Lists, a: int, b: int) -> float:
    slots, times, start, length = lists
    if length[a] > length[b]:
        a, b = b, a
    product = 0.0
    for i in range(start[a], start[a] + length[a]):
        one = int(load(slots, i))
        row = 0.0
        for j in range(start[b], start[b] + length[b]):
            other = load(slots, j)
            row += load(times, j) * load(values, place(max(one, other), min(one, other)))
        product += load(times, i) * row
    return product


@helper
def _join_lists(lists: Lists, a: int, b: int, merged: int) -> None:
    slots, times, start, length = lists
    if not (length[a] and length[b]):  # If a part is outside, one walk will bring in the whole.
        length[a] = length[b] = 0
    make_room(lists, merged, length[a] + length[b])
    i = start[a]
    j = start[b]
    top = start[merged]
    stop_i, stop_j = i + length[a], j + length[b]
    while i < stop_i or j < stop_j:
        if j == stop_j or (i < stop_i and slots[i] <= slots[j]):
            at = i
            i += 1
        else:
            at = j
            j += 1
        if top > start[merged] and slots[top - 1] == slots[at]:
            times[top - 1] += times[at]
        else:
            slots[top], times[top] = slots[at], times[at]
            top += 1
    replace_lists(lists, a, b, merged, top - start[merged])
