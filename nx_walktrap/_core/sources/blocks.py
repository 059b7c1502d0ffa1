"""Distances from stored vectors, of which only the blocks that are not zero are kept.

A block is a lane: 16 neighbouring coordinates of an exact vector, or one of a sampled one.
A community keeps the sum of its members' vectors, as a list of (key, block) sorted by key.
Merging adds the blocks that both have and relinks the rest, so the store never grows.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints, Longs
from ..merging.costs import denoise
from ..merging.lists import Lists, empty_lists, make_room, replace_lists
from ..runtime.jit import allocator, helper, inline, kernel, with_methods
from ..runtime.lanes import LANE_BYTES, empty_lanes, load, prefetch, reserve, store, total, zero

BYTES_PER_BLOCK = LANE_BYTES + 4 + 10
MAX_BLOCKS = 2**31 - 1
_AHEAD = 12


class Harvest(NamedTuple):
    """Blocks as the threads deliver them: panel by panel, in any order."""

    blocks: Array
    row: Ints  # of each block
    extent: Longs  # panels x 2: each one's range of blocks
    used: Longs  # the blocks delivered, also those that found no room


@allocator
def empty_harvest(capacity: int, panels: int) -> Harvest:
    """Make room for `capacity` blocks."""
    return Harvest(
        empty_lanes(capacity, np.float64),
        np.empty(capacity, np.int32),
        np.empty((panels, 2), np.int64),
        np.zeros(1, np.int64),
    )


@helper
def keep_blocks(harvest: Harvest, panel: int, values: Array, rows: Ints, filled: int) -> None:
    """Copy the `filled` rows of a panel that are not zero, if they fit."""
    at = reserve(harvest.used, filled)
    if at + filled > len(harvest.row):
        return
    harvest.extent[panel, 0], harvest.extent[panel, 1] = at, at + filled
    for row in rows:
        lane = load(values, row)
        if total(lane * lane) > 0:
            store(harvest.blocks, at, lane)
            harvest.row[at] = row
            at += 1


@with_methods
class Blocks(NamedTuple):
    """A source of distances."""

    blocks: Array
    lists: Lists
    square: Floats  # of each community: the squared length of its sum

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Cost: the shorter vector if it is much shorter, else both."""
        if self.lists.length[a] < self.lists.length[b]:
            a, b, size_a, size_b = b, a, size_b, size_a
        squares = self.square[a] / size_a**2 + self.square[b] / size_b**2
        if self.lists.length[a] > 8 * self.lists.length[b]:
            squared = squares - 2 * _inner_product(self, a, b) / (size_a * size_b)
            if squared > squares / 100:
                return float(squared)
        return denoise(_squared_difference(self, a, b, 1 / size_a, 1 / size_b), squares)

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Add the two sums."""
        _add(self, a, b, merged)

    def expect(self, community: int, is_next: bool) -> None:
        """Prefetch the list's place, or its head."""
        keys, blocks, start, length = self.lists
        if is_next:
            prefetch(keys, start[community])
            prefetch(blocks, start[community])
        else:
            prefetch(start, community)
            prefetch(length, community)
            prefetch(self.square, community)


@allocator
def store_vectors(harvest: Harvest, row_of: Ints, squares: Floats) -> Blocks:
    """Index a complete harvest by vertex; `squares` is by row."""
    n = len(row_of)
    lists = empty_lists(n, int(harvest.used[0]), 2 * len(harvest.extent), np.int32, np.int32)
    source = Blocks(harvest.blocks, lists, np.empty(2 * n))
    _index(source, harvest, row_of, squares, np.zeros(n, np.int64))
    return source


@kernel
def _index(source: Blocks, harvest: Harvest, row_of: Ints, squares: Floats, ends: Longs) -> None:
    keys, blocks, start, length = source.lists
    for row in harvest.row[: harvest.used[0]]:
        ends[row] += 1
    for vertex, row in enumerate(row_of):
        length[vertex], source.square[vertex] = ends[row], squares[row]
        ends[row], start[vertex + 1] = start[vertex], start[vertex] + length[vertex]
    for panel in range(len(harvest.extent)):
        for block in range(harvest.extent[panel, 0], harvest.extent[panel, 1]):
            at = ends[harvest.row[block]]
            keys[at], blocks[at] = panel, block
            ends[harvest.row[block]] += 1


@inline
def _look_ahead(source: Blocks, at: int, stop: int) -> None:
    prefetch(source.blocks, load(source.lists.values, min(at + _AHEAD, stop - 1)))


@inline
def _block(source: Blocks, at: int) -> Array:
    return load(source.blocks, load(source.lists.values, at))  # type: ignore[no-any-return]


@helper
def _squared_difference(source: Blocks, a: int, b: int, scale_a: float, scale_b: float) -> float:
    keys, _, start, length = source.lists
    i, j = start[a], start[b]
    stop_i, stop_j = i + length[a], j + length[b]
    squares = zero(source.blocks)
    while i < stop_i or j < stop_j:
        key_a = load(keys, i) if i < stop_i else MAX_BLOCKS
        key_b = load(keys, j) if j < stop_j else MAX_BLOCKS
        gap = zero(source.blocks)
        if key_a <= key_b:
            _look_ahead(source, i, stop_i)
            gap = _block(source, i) * scale_a
            i += 1
        if key_b <= key_a:
            _look_ahead(source, j, stop_j)
            gap = gap - _block(source, j) * scale_b
            j += 1
        squares = squares + gap * gap
    return total(squares)


@helper
def _inner_product(source: Blocks, long: int, short: int) -> float:
    keys, _, start, length = source.lists
    low, stop = start[long], start[long] + length[long]
    products = zero(source.blocks)
    for at in range(start[short], start[short] + length[short]):
        high = stop
        while low < high:
            middle = (low + high) // 2
            if keys[middle] < keys[at]:
                low = middle + 1
            else:
                high = middle
        if low < stop and keys[low] == keys[at]:
            products = products + _block(source, low) * _block(source, at)
    return total(products)


@helper
def _add(source: Blocks, a: int, b: int, merged: int) -> None:
    keys, blocks, start, length = source.lists
    make_room(source.lists, merged, length[a] + length[b])
    i, j, top = start[a], start[b], start[merged]
    stop_i, stop_j = i + length[a], j + length[b]
    products = zero(source.blocks)
    while i < stop_i or j < stop_j:
        key_a = load(keys, i) if i < stop_i else MAX_BLOCKS
        key_b = load(keys, j) if j < stop_j else MAX_BLOCKS
        if key_a == key_b:
            _look_ahead(source, i, stop_i)
            _look_ahead(source, j, stop_j)
            one, other = _block(source, i), _block(source, j)
            store(source.blocks, blocks[i], one + other)
            products = products + one * other
        store(keys, top, min(key_a, key_b))
        store(blocks, top, load(blocks, i if key_a <= key_b else j))
        i += key_a <= key_b
        j += key_b <= key_a
        top += 1
    source.square[merged] = source.square[a] + source.square[b] + 2 * total(products)
    replace_lists(source.lists, a, b, merged, top - start[merged])
