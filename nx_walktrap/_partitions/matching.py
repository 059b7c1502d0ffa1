"""Matching two sets of communities one to one, for the greatest total overlap."""

import heapq

import numpy as np
from scipy.sparse import csgraph, csr_array

from nx_walktrap._runtime.arrays import Longs

# SciPy's solver takes time rows x columns, however sparse the overlaps; above this ours is faster.
_MOST_FOR_SCIPY = 2000


def match(rows: Longs, columns: Longs, shared: Longs, shape: tuple[int, int]) -> Longs:
    """Return each row's column, or a number beyond the columns. The entries are sorted by row."""
    k, count = shape
    if k > _MOST_FOR_SCIPY:
        return _by_shortest_paths(rows, columns, shared, shape)
    # Each row also has a column of its own that shares nothing, so that all find one.
    ends = np.append(rows, np.arange(k)), np.append(columns, count + np.arange(k))
    costs = shared.sum() + 1 - np.append(shared, np.zeros(k))
    matrix = csr_array((costs, tuple(each.astype(np.int32) for each in ends)))
    partner: Longs = csgraph.min_weight_full_bipartite_matching(matrix)[1]
    return partner


def _by_shortest_paths(rows: Longs, columns: Longs, shared: Longs, shape: tuple[int, int]) -> Longs:
    """The Hungarian method, a row at a time. Each search ends nearby, so it is about linear."""
    k, count = shape
    bounds = np.searchsorted(rows, np.arange(k + 1)).tolist()
    entries = list(zip(columns.tolist(), shared.tolist(), strict=True))
    gains = [dict(entries[bounds[row] : bounds[row + 1]]) | {count + row: 0} for row in range(k)]
    # Invariant: each matched row has the column with its highest gain less price.
    price = [0] * (count + k)
    owner = [-1] * (count + k)
    partner = [-1] * k
    for new in range(k):
        row = new
        loss = 0
        reached: dict[int, tuple[int, int]] = {}  # by column: the least loss, and from which row
        heap: list[tuple[int, bool, int, int, int]] = []
        while row >= 0:
            for column, gain in gains[row].items():
                if column not in reached:
                    key = loss + price[column] - gain, owner[column] >= 0, len(reached)
                    heapq.heappush(heap, (*key, column, row))
            least, _, _, column, source = heapq.heappop(heap)
            while column in reached:
                least, _, _, column, source = heapq.heappop(heap)
            reached[column] = (least, source)
            row = owner[column]
            if row >= 0:
                loss = least - price[column] + gains[row][column]
        for other, (theirs, _) in reached.items():
            price[other] += least - theirs
        while column >= 0:
            owner[column] = row = reached[column][1]
            partner[row], column = column, partner[row]
    return np.array(partner, np.int64)
