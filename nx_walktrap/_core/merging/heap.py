"""Binary heaps of merge costs, and the rule for ties.

An entry is a cost and a tag, in two arrays. A heap is a stretch of them from `base` on.
"""

from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.jit import inline
from nx_walktrap._runtime.lanes import load, store

from ..records import TIE


@inline
def make_tag(pair: int, community: int) -> int:
    """Pack two ids, so that tags compare by pair."""
    return (int(pair) << 32) | int(community)


@inline
def pair_of(tag: int) -> int:
    """Unpack the pair."""
    return tag >> 32


@inline
def community_of(tag: int) -> int:
    """Unpack the community."""
    return tag & 0xFFFFFFFF


@inline
def precedes(cost: float, tag: int, other_cost: float, other_tag: int) -> bool:
    """Order by cost, and tied costs by pair."""
    # Without branches, which would be mispredicted half the time.
    gap, slack = other_cost - cost, TIE * abs(cost)
    return (gap > slack) | ((gap >= -slack) & (tag < other_tag))


@inline
def sink(
    costs: Floats, tags: Longs, base: int, size: int, hole: int, cost: float, tag: int
) -> None:
    """Write an entry at place `hole`, or as far below it as it belongs."""
    hole, stop = base + hole, base + size
    while 2 * hole + 1 - base < stop:
        child = 2 * hole + 1 - base
        right = min(child + 1, stop - 1)
        child += precedes(
            load(costs, right), load(tags, right), load(costs, child), load(tags, child)
        )
        child_cost, child_tag = load(costs, child), load(tags, child)
        if not precedes(child_cost, child_tag, cost, tag):
            break
        store(costs, hole, child_cost)
        store(tags, hole, child_tag)
        hole = child
    store(costs, hole, cost)
    store(tags, hole, tag)


@inline
def heapify(costs: Floats, tags: Longs, base: int, size: int) -> None:
    """Order `size` entries as a heap."""
    for hole in range(size // 2 - 1, -1, -1):
        sink(costs, tags, base, size, hole, costs[base + hole], tags[base + hole])


@inline
def pop(costs: Floats, tags: Longs, base: int, size: int) -> int:
    """Move the first entry to just behind the heap, and return the new size."""
    size -= 1
    cost, tag = costs[base + size], tags[base + size]
    costs[base + size], tags[base + size] = costs[base], tags[base]
    if size:
        sink(costs, tags, base, size, 0, cost, tag)
    return size


@inline
def push(costs: Floats, tags: Longs, size: int, cost: float, tag: int) -> int:
    """Add an entry to a heap at base 0, and return the new size."""
    hole = size
    while hole and precedes(cost, tag, costs[(hole - 1) // 2], tags[(hole - 1) // 2]):
        costs[hole], tags[hole] = costs[(hole - 1) // 2], tags[(hole - 1) // 2]
        hole = (hole - 1) // 2
    costs[hole], tags[hole] = cost, tag
    return size + 1
