"""Distances from sparse vectors: each community keeps the sum of its members' vectors.

That is a list of (coordinate, value), sorted by coordinate. Sampled vectors are kept so, and exact
ones whose lanes would not fit. Whose turn it is in a merge of two lists cannot be predicted, so the
loops here multiply by 0 or 1 instead of branching.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, kernel
from nx_walktrap._runtime.lanes import WIDTH, load, prefetch, store

from ..merging.lists import Lists, empty_lists, find_key, make_room, replace_lists
from ..merging.source import FOUND
from .pool import Pool
from .sums import between_sums

_LOPSIDED = 16
_AHEAD = 32  # entries of the pool


class Coordinates(NamedTuple):
    """A source of distances."""

    lists: Lists
    square: Floats  # of each community: the squared length of its sum

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        """Take time linear in the lists."""
        return FOUND, between_sums(self, a, b, size_a, size_b, _LOPSIDED)

    def inner_product(self, long: int, short: int) -> float:
        """Serve `between_sums`."""
        return _inner_product(self.lists, long, short)

    def squared_difference(self, a: int, b: int, scale_a: float, scale_b: float) -> float:
        """Serve `between_sums`."""
        return _squared_difference(self.lists, a, b, scale_a, scale_b)

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Add the two sums."""
        self.square[merged] = _add(self.lists, a, b, merged)

    def expect(self, community: int, is_next: bool) -> None:
        """Prefetch the list's head."""
        if is_next:
            prefetch(self.lists.keys, self.lists.start[community])
            prefetch(self.lists.values, self.lists.start[community])


def empty_coordinates(lengths: Longs) -> Coordinates:
    """Lay out a list of the given length for each vertex."""
    n = len(lengths)
    lists = empty_lists(n, int(lengths.sum()), n, np.float64, True)
    lists.length[:n] = lengths
    lists.start[1 : n + 1] = lengths.cumsum()
    return Coordinates(lists, np.empty(2 * n))


def store_coordinates(pool: Pool, row_of: Ints, squares: Floats) -> Coordinates:
    """Sort a complete pool of single coordinates by vertex; `squares` is by row."""
    ends = np.zeros(len(row_of), np.int64)
    _count(pool, ends)
    source = empty_coordinates(ends[row_of])
    source.square[: len(row_of)] = squares[row_of]
    ends[row_of] = source.lists.start[: len(row_of)]
    _copy(pool, source.lists, ends)
    return source


@kernel
def _count(pool: Pool, counts: Longs) -> None:
    for row in pool.row[: pool.used[0]]:
        counts[row] += 1


@kernel
def _copy(pool: Pool, lists: Lists, ends: Longs) -> None:
    """Append each coordinate to the list of its row, which has got to `ends[row]`."""
    for panel in range(len(pool.extent)):
        stop = pool.extent[panel, 1]
        for block in range(pool.extent[panel, 0], stop):
            coming = ends[pool.row[min(block + _AHEAD, stop - 1)]]
            prefetch(lists.keys, coming)
            prefetch(lists.values, coming)
            at = ends[pool.row[block]]
            lists.keys[at] = panel * WIDTH + pool.column[block]
            lists.values[at] = pool.lanes[block // WIDTH, block % WIDTH]
            ends[pool.row[block]] = at + 1


@helper
def _squared_difference(lists: Lists, a: int, b: int, scale_a: float, scale_b: float) -> float:
    """Return |scale_a a - scale_b b|^2."""
    keys, values, start, length = lists
    i = start[a]
    j = start[b]
    squares = 0.0
    while i < start[a] + length[a] and j < start[b] + length[b]:
        in_a, in_b = load(keys, i) <= load(keys, j), load(keys, j) <= load(keys, i)
        squares += (load(values, i) * scale_a * in_a - load(values, j) * scale_b * in_b) ** 2
        i += in_a
        j += in_b
    for first, community, scale in ((i, a, scale_a), (j, b, scale_b)):
        for at in range(first, start[community] + length[community]):
            squares += (load(values, at) * scale) ** 2
    return squares


@helper
def _inner_product(lists: Lists, long: int, short: int) -> float:
    keys, values, start, length = lists
    low = start[long]
    stop = start[long] + length[long]
    product = 0.0
    for at in range(start[short], start[short] + length[short]):
        low = find_key(keys, low, stop, keys[at])
        if low < stop and keys[low] == keys[at]:
            product += values[low] * values[at]
    return product


@helper
def _add(lists: Lists, a: int, b: int, merged: int) -> float:
    """Write the list of a + b, and return its squared length."""
    keys, values, start, length = lists
    make_room(lists, merged, length[a] + length[b])
    i = start[a]
    j = start[b]
    top = start[merged]
    stop_i = i + length[a]
    stop_j = j + length[b]
    square = 0.0
    while i < stop_i and j < stop_j:
        key_a, key_b = load(keys, i), load(keys, j)
        value = load(values, i) * (key_a <= key_b) + load(values, j) * (key_b <= key_a)
        store(keys, top, min(key_a, key_b))
        store(values, top, value)
        i += key_a <= key_b
        j += key_b <= key_a
        top += 1
        square += value**2
    for first, stop in ((i, stop_i), (j, stop_j)):
        for at in range(first, stop):
            store(keys, top, load(keys, at))
            store(values, top, load(values, at))
            top += 1
            square += load(values, at) ** 2
    replace_lists(lists, a, b, merged, top - start[merged])
    return square
