"""Distances from stored vectors, of which only the blocks that are not zero are kept.

A block is a lane of 16 neighbouring coordinates. A community keeps the sum of its members' vectors,
as a list of (key, block) sorted by key. Merging adds the blocks that both have and relinks the
rest, so the store never grows.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, helper, inline, kernel
from nx_walktrap._runtime.lanes import LANE_BYTES, WIDTH, load, prefetch, store, total, zero

from ..merging.driver import begin, merge_all
from ..merging.early import LEAST_VERTICES
from ..merging.lists import Lists, empty_lists, find_key, make_room, replace_lists
from ..merging.result import Merges
from ..merging.source import FOUND
from ..walks.panel import panel_count
from .coordinates import store_coordinates
from .first_pass import edge_distances, first_pass
from .pool import Pool, empty_pool
from .problem import Plan, Problem
from .sums import between_sums

# By the coordinates in a block: its values and place in the pool, and its entry in a list.
BYTES_PER_BLOCK = {WIDTH: LANE_BYTES + 4 + 10, 1: 8 + 5 + 15}
MAX_BLOCKS = 2**31 - 1
_LOPSIDED = 8
_AHEAD = 12  # blocks that are prefetched
_THREADED_WORK = 1.5e6  # A shorter first pass is done before threads would pay.


def merge(problem: Problem, plan: Plan) -> Merges:
    """Keep what the first pass walks. That suits graphs on which walks stay local."""
    run, graph, walk = problem.run, problem.graph, problem.walk
    n = graph.n
    work = problem.panel_work
    pool = empty_pool(plan.blocks, panel_count(n), plan.width)
    run.quick |= work * panel_count(n) < _THREADED_WORK and n < LEAST_VERTICES
    sums = first_pass(run, walk, work, pool)
    run.drop_workspaces()
    squared = edge_distances(graph, walk.matrix, sums)
    squares = sums.row
    del sums
    index = store_coordinates if plan.width == 1 else store_vectors
    source = index(pool, walk.matrix.row_of, squares)
    del pool
    return merge_all(run, begin(graph, squared, problem.recipe, squares.min()), source)


class Blocks(NamedTuple):
    """A source of distances."""

    blocks: Array
    lists: Lists
    square: Floats  # of each community: the squared length of its sum

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        """Take time linear in the lists."""
        return FOUND, between_sums(self, a, b, size_a, size_b, _LOPSIDED)

    def inner_product(self, long: int, short: int) -> float:
        """Serve `between_sums`."""
        return _inner_product(self, long, short)

    def squared_difference(self, a: int, b: int, scale_a: float, scale_b: float) -> float:
        """Serve `between_sums`."""
        return _squared_difference(self, a, b, scale_a, scale_b)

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
def store_vectors(pool: Pool, row_of: Ints, squares: Floats) -> Blocks:
    """Index a complete pool by vertex; `squares` is by row."""
    n = len(row_of)
    lists = empty_lists(n, int(pool.used[0]), 2 * len(pool.extent), np.int32, True)
    source = Blocks(pool.lanes, lists, np.empty(2 * n))
    _index(source, pool, row_of, squares, np.zeros(n, np.int64))
    return source


@kernel
def _index(source: Blocks, pool: Pool, row_of: Ints, squares: Floats, ends: Longs) -> None:
    keys, blocks, start, length = source.lists
    for row in pool.row[: pool.used[0]]:
        ends[row] += 1
    for vertex, row in enumerate(row_of):
        length[vertex] = ends[row]
        source.square[vertex] = squares[row]
        ends[row] = start[vertex]
        start[vertex + 1] = start[vertex] + length[vertex]
    for panel in range(len(pool.extent)):
        for block in range(pool.extent[panel, 0], pool.extent[panel, 1]):
            at = ends[pool.row[block]]
            keys[at] = panel
            blocks[at] = block
            ends[pool.row[block]] += 1


@inline
def _look_ahead(source: Blocks, at: int, stop: int) -> None:
    prefetch(source.blocks, load(source.lists.values, min(at + _AHEAD, stop - 1)))


@inline
def _block(source: Blocks, at: int) -> Array:
    return load(source.blocks, load(source.lists.values, at))  # type: ignore[no-any-return]


@helper
def _squared_difference(source: Blocks, a: int, b: int, scale_a: float, scale_b: float) -> float:
    """Return |scale_a a - scale_b b|^2, by merging the two sorted lists."""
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
    return float(total(squares))


@helper
def _inner_product(source: Blocks, long: int, short: int) -> float:
    """Find each block of the short list in the long one, by bisection."""
    keys, _, start, length = source.lists
    low = start[long]
    stop = start[long] + length[long]
    products = zero(source.blocks)
    for at in range(start[short], start[short] + length[short]):
        low = find_key(keys, low, stop, keys[at])
        if low < stop and keys[low] == keys[at]:
            products = products + _block(source, low) * _block(source, at)
    return float(total(products))


@helper
def _add(source: Blocks, a: int, b: int, merged: int) -> None:
    """Write the list of a + b. Blocks that both have are added in the place of a's."""
    keys, blocks, start, length = source.lists
    make_room(source.lists, merged, length[a] + length[b])
    i = start[a]
    j = start[b]
    top = start[merged]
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
