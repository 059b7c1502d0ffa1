"""One list of (key, value) entries for each community, all in one pool.

Communities are numbered in order of creation, and their lists lie in that order. A new list
is written at the top of the pool, and the gaps left by old ones are closed when it is full.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Ints, Longs
from nx_walktrap._runtime.jit import allocator, helper, inline
from nx_walktrap._runtime.lanes import load, store


class Lists(NamedTuple):
    """List c is `keys[start[c]:start[c] + length[c]]`, and the same slice of any `values`."""

    keys: Ints
    values: Array
    start: Longs
    length: Longs


@allocator
def empty_lists(n: int, entries: int, longest: int, value: type, has_values: bool) -> Lists:
    """Make room for a tree on `n` vertices whose live lists never exceed `entries` in all."""
    size = entries + entries // 4 + 2 * longest  # The spare quarter makes closing gaps rare.
    return Lists(
        np.empty(size, np.int32),
        np.empty(size if has_values else 0, value),
        np.zeros(2 * n, np.int64),
        np.zeros(2 * n, np.int64),
    )


@helper
def lay_out(lists: Lists, n: int) -> None:
    """Place the first `n` lists, given their lengths, and empty them for filling."""
    for vertex in range(n):
        lists.start[vertex + 1] = lists.start[vertex] + lists.length[vertex]
        lists.length[vertex] = 0


@helper
def make_room(lists: Lists, community: int, needed: int) -> None:
    """Let the list of `community`, which is the newest, grow to `needed` entries."""
    keys, values, start, length = lists
    if start[community] + needed <= len(keys):
        return
    top = 0
    for older in range(community):
        first, count = start[older], length[older]
        for offset in range(count if first > top else 0):
            store(keys, top + offset, load(keys, first + offset))
            if len(values):
                store(values, top + offset, load(values, first + offset))
        start[older] = top
        top += count
    start[community] = top


@inline
def find_key(keys: Ints, low: int, stop: int, key: int) -> int:
    """Bisect a sorted range: return the first place whose key is not below `key`, or `stop`."""
    while low < stop:
        middle = (low + stop) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            stop = middle
    return low


@helper
def replace_lists(lists: Lists, a: int, b: int, merged: int, length: int) -> None:
    """Close the list of `merged` at `length` entries, and free those of `a` and `b`."""
    lists.length[a] = lists.length[b] = 0
    lists.length[merged] = length
    lists.start[merged + 1] = lists.start[merged] + length
