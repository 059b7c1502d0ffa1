"""Distances from the stored vectors of short walks, whose entries are few but scattered.

Those would leave the blocks of a panel nearly empty. So each vertex is walked on its own, and a
community keeps the sum of its members' vectors as an unsorted list of (row, value); or whole, in
order, once that takes no more room. To compare two lists, one is spread out over all rows.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats
from nx_walktrap._runtime.jit import helper, inline
from nx_walktrap._runtime.lanes import load, prefetch, store
from nx_walktrap._runtime.run import CrowdedOutError, Run

from ..merging.costs import denoise
from ..merging.driver import merge_stored
from ..merging.lists import Lists, empty_lists, make_room, replace_lists
from ..merging.source import FOUND
from ..merging.state import Ward
from .problem import NEW_BYTE, Estimate, Problem

_BYTES_PER_ENTRY, _BYTES_PER_VERTEX = 15, 100
_MARGIN = 1.2  # on the sampled number of entries
_WALK, _READ = 10e-9, 1.5e-9  # seconds for an entry of a vector: in each step, and in a distance
_TASK_ENTRIES = 2**19
_NONE = -1


def estimate(problem: Problem, to_beat: float) -> Estimate | None:
    """Offer to keep every entry. There are no panels for a cluster to walk."""
    n, reads = len(problem.graph.degree), len(problem.graph.low) + 6 * problem.distances
    if problem.run.cluster or to_beat < 0.2 + reads * problem.spread.rows / 16 * _READ:
        return None
    entries, steps = problem.entries, len(problem.walk.coefficients) - 1
    memory = int(n * (entries * _BYTES_PER_ENTRY + _BYTES_PER_VERTEX))
    if _MARGIN * memory > problem.room:
        return None
    seconds = entries * (n * steps * _WALK + reads * _READ) + memory * NEW_BYTE + 0.2
    return Estimate(seconds, memory, lambda: merge(problem))


def merge(problem: Problem) -> Ward:
    """Walk every vertex, and merge."""
    run, n = problem.run, len(problem.graph.degree)
    run.drop_workspaces()
    source = Scattered(*_walk(problem), _empty_spread(n))

    @contextmanager
    def lend() -> Iterator[Scattered]:
        with run.workspace(_empty_spread, n) as spread:
            yield source._replace(spread=spread)

    return merge_stored(run, problem.graph, source, problem.settings, lend)


def _walk(problem: Problem) -> tuple[Lists, Floats]:
    from scipy import sparse

    run, (matrix, terms, _), n = problem.run, problem.walk, len(problem.graph.degree)
    kind = np.int32 if len(matrix.column) < 2**31 else np.int64
    step = sparse.csr_array((matrix.value, matrix.column, matrix.start.astype(kind)), (n, n))
    # Memory that is never touched costs nothing, so leave the estimate a wide margin.
    room = int(0.9 * problem.room - _BYTES_PER_VERTEX * n) // _BYTES_PER_ENTRY
    most = min(int(n * min(4 * problem.entries + 100, n)), room)
    lists, squares = empty_lists(n, most, n, np.int32, np.float64), np.empty(2 * n)

    def batch(_: Run, first: int, stop: int) -> tuple[int, sparse.csr_array]:
        rows, places = matrix.row_of[first:stop], np.arange(stop - first + 1, dtype=np.int32)
        starts = sparse.csr_array((matrix.scale[rows], rows, places), (len(rows), n))
        vectors = starts * terms[-1]
        for term in terms[-2::-1]:
            vectors = vectors @ step + starts * term if term else vectors @ step
        lengths = lists.length[first:stop] = np.diff(vectors.indptr)
        owners = np.repeat(places[:-1], lengths)
        squares[first:stop] = np.bincount(owners, vectors.data**2, len(rows))
        if (lengths == n).any():
            vectors.sort_indices()
        return first, vectors

    stride = min(max(_TASK_ENTRIES, 4 * n), problem.room / 1000) / (problem.entries + 1)
    for first, vectors in run.phase("walks", batch, (), n, 1 + int(min(stride, n / run.threads))):
        at = int(lists.start[first])
        if at + vectors.nnz > most:
            raise CrowdedOutError
        lists.start[first : first + len(vectors.indptr)] = at + vectors.indptr.astype(np.int64)
        lists.keys[at : at + vectors.nnz] = vectors.indices
        lists.values[at : at + vectors.nnz] = vectors.data
        run.check_room()
    size = int(lists.start[n]) * 9 // 8 + 2 * n  # The margin stays untouched.
    return lists._replace(keys=lists.keys[:size], values=lists.values[:size]), squares


def _empty_spread(n: int) -> Floats:
    """Make one thread's place for a list over all rows.

    Each row has a value, and beside it the community whose value that is. The last number is the
    community that was spread out last.
    """
    return np.full(2 * n + 1, float(_NONE))


class Scattered(NamedTuple):
    """A source of distances."""

    lists: Lists
    square: Floats  # of each community: the squared length of its sum
    spread: Floats

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        """Cost: both lists, or one if the other is whole or is still spread out."""
        squares = self.square[a] / size_a**2 + self.square[b] / size_b**2
        squared = squares - 2 * _inner_product(self, a, b) / (size_a * size_b)
        if squared > squares / 1000:
            return FOUND, float(squared)
        return FOUND, denoise(_squared_difference(self, a, b, 1 / size_a, 1 / size_b), squares)

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Add the two sums."""
        _add(self, a, b, merged)

    def expect(self, community: int, is_next: bool) -> None:
        """Prefetch the list's place, or its head."""
        if is_next:
            prefetch(self.lists.keys, self.lists.start[community])
            prefetch(self.lists.values, self.lists.start[community])
        else:
            prefetch(self.lists.start, community)
            prefetch(self.lists.length, community)


@inline
def _entries(source: Scattered, community: int) -> tuple[Array, Array]:
    rows, values, start, length = source.lists
    stop = start[community] + length[community]
    return rows[start[community] : stop], values[start[community] : stop]


@helper
def _spread_out(source: Scattered, community: int) -> None:
    (rows, values), spread, owner = _entries(source, community), source.spread, float(community)
    if spread[-1] != owner:
        for at in range(len(rows)):
            store(spread, 2 * load(rows, at), load(values, at))
            store(spread, 2 * load(rows, at) + 1, owner)
        spread[-1] = owner


@inline
def _has(source: Scattered, community: int, row: int) -> bool:
    return bool(load(source.spread, 2 * row + 1) == float(community))


@inline
def _value(source: Scattered, community: int, row: int) -> float:
    """Read a list that is spread out, without a branch."""
    is_owner = max(1 - abs(load(source.spread, 2 * row + 1) - community), 0.0)
    return float(load(source.spread, 2 * row) * is_owner)


@helper
def _inner_product(source: Scattered, a: int, b: int) -> float:
    """Run through the list of `b`, unless that is whole. The order is never the thread's choice."""
    length, n = source.lists.length, len(source.spread) // 2
    if length[b] == n:
        a, b = b, a
    (rows, values), even, odd = _entries(source, b), 0.0, 0.0
    if length[a] == n:
        whole = _entries(source, a)[1]
        for at in range(len(rows)):
            even, odd = odd, even + load(values, at) * load(whole, load(rows, at))
    else:
        _spread_out(source, a)
        for at in range(len(rows)):
            even, odd = odd, even + load(values, at) * _value(source, a, load(rows, at))
    return even + odd


@helper
def _squared_difference(source: Scattered, a: int, b: int, scale_a: float, scale_b: float) -> float:
    squared = 0.0
    _spread_out(source, a)
    rows, values = _entries(source, b)
    for at in range(len(rows)):
        squared += (_value(source, a, rows[at]) * scale_a - values[at] * scale_b) ** 2
    _spread_out(source, b)
    rows, values = _entries(source, a)
    for at in range(len(rows)):
        squared += (values[at] * scale_a) ** 2 * (not _has(source, b, rows[at]))
    return squared


@helper
def _add(source: Scattered, a: int, b: int, merged: int) -> None:
    keys, sums, start, length = source.lists
    n, product = len(source.spread) // 2, 0.0
    make_room(source.lists, merged, min(length[a] + length[b], n))
    top = start[merged]
    if length[a] + length[b] >= n:
        for row in range(n):
            store(keys, top + row, row)
            store(sums, top + row, 0.0)
        for side in (a, b):
            rows, values = _entries(source, side)
            for at in range(len(rows)):
                place = top + load(rows, at)
                product += load(sums, place) * load(values, at)
                store(sums, place, load(sums, place) + load(values, at))
        top += n
    else:
        _spread_out(source, a)
        rows, values = _entries(source, b)
        for at in range(len(rows)):
            row = load(rows, at)
            other = _value(source, a, row)
            product += load(values, at) * other
            store(keys, top, row)
            store(sums, top, load(values, at) + other)
            store(source.spread, 2 * row + 1, _NONE)
            top += 1
        rows, values = _entries(source, a)
        for at in range(len(rows)):
            store(keys, top, load(rows, at))
            store(sums, top, load(values, at))
            top += _has(source, a, load(rows, at))
    source.square[merged] = source.square[a] + source.square[b] + 2 * product
    replace_lists(source.lists, a, b, merged, top - start[merged])
