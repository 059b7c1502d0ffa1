"""The passes over a graph that refining is made of.

Each is written so that Python can run it as it stands, with the same result as its kernel: a small
graph does not wait for compiling. Arrays are the caller's, and no pass calls another.
"""

import math
from typing import NamedTuple

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs

# Every move raises modularity, so moving ends by itself, after a few tries of each node. This many
# tries of each end it even if rounding should let moves undo one another.
_MOST_TRIES = 1000


class Level(NamedTuple):
    """A graph whose nodes are groups of vertices, by rows. Loops show only in the strengths."""

    start: Longs
    neighbour: Ints
    weight: Floats
    strength: Floats  # Those of all nodes add up to 1.
    size: Ints


class Limits(NamedTuple):
    """What a move must heed."""

    resolution: float
    most: int  # vertices in a community
    keeps_count: bool  # whether the last member of a community stays


class Scratch(NamedTuple):
    """Each has a place for every node."""

    link: Floats  # the weight from the node at hand to each group, or -1
    linked: Ints  # the groups that have one
    strength: Floats  # of each group
    size: Ints
    queue: Ints
    flag: Ints


def list_neighbours(tails: Ints, heads: Ints, weights: Floats, level: Level, ends: Longs) -> None:
    """Fill an empty level from edges."""
    start, neighbour, weight, strength, _ = level
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        strength[a] += weights[edge]
        strength[b] += weights[edge]
        if a != b:
            start[a + 1] += 1
            start[b + 1] += 1
    for node in range(len(strength)):
        ends[node] = start[node]
        start[node + 1] += start[node]
    for edge in range(len(tails)):
        a, b = tails[edge], heads[edge]
        if a != b:
            neighbour[ends[a]] = b
            weight[ends[a]] = weights[edge]
            neighbour[ends[b]] = a
            weight[ends[b]] = weights[edge]
            ends[a] += 1
            ends[b] += 1


def move_nodes(
    level: Level, label: Ints, is_pinned: Array, limits: Limits, scratch: Scratch
) -> None:
    """Move nodes to the community that gains most modularity, for as long as any gains.

    A node is tried again only if a neighbour moved. If `is_pinned` is empty, a node may also leave
    to be alone; else those that it marks stay.
    """
    resolution, most, keeps_count = limits
    start, neighbour, weight, strength, size = level
    link, linked, held, filled, queue, is_queued = scratch
    n = len(label)
    for node in range(n):
        held[node] = 0.0
        filled[node] = 0
        queue[node] = node
        is_queued[node] = 1
    for node in range(n):
        held[label[node]] += strength[node]
        filled[label[node]] += size[node]
    head = 0
    waiting = n
    empty = 0
    for _ in range(_MOST_TRIES * n):
        if not waiting:
            break
        node = queue[head]
        head = head + 1 if head + 1 < n else 0
        waiting -= 1
        is_queued[node] = 0
        if len(is_pinned) and is_pinned[node]:
            continue
        if keeps_count and filled[label[node]] == size[node]:
            continue
        count = 0
        old = label[node]
        pull = resolution * strength[node]
        for at in range(start[node], start[node + 1]):
            other = label[neighbour[at]]
            if link[other] < 0:
                link[other] = 0.0
                linked[count] = other
                count += 1
            link[other] += weight[at]
        stay = max(link[old], 0.0) - pull * (held[old] - strength[node])
        best = old
        gain = stay + 1e-12 * (strength[node] + pull)  # More than rounding.
        for at in range(count):
            other = linked[at]
            offer = link[other] - pull * held[other]
            link[other] = -1.0
            if offer > gain and other != old and filled[other] + size[node] <= most:
                best = other
                gain = offer
        if gain < 0 and filled[old] > size[node] and not len(is_pinned):
            while filled[empty]:
                empty = empty + 1 if empty + 1 < n else 0
            best = empty
        if best != old:
            label[node] = best
            held[old], held[best] = held[old] - strength[node], held[best] + strength[node]
            filled[old], filled[best] = filled[old] - size[node], filled[best] + size[node]
            for at in range(start[node], start[node + 1]):
                other = neighbour[at]
                if not is_queued[other] and label[other] != best:
                    queue[(head + waiting) % n] = other
                    is_queued[other] = 1
                    waiting += 1


def find_homes(level: Level, label: Ints, resolution: float, most: int, scratch: Scratch) -> None:
    """Give each node labelled -1 the neighbouring community with room that gains most."""
    start, neighbour, weight, strength, size = level
    link, linked, held, filled, _, _ = scratch
    held[:] = 0.0
    filled[:] = 0
    for node in range(len(label)):
        if label[node] >= 0:
            held[label[node]] += strength[node]
            filled[label[node]] += size[node]
    for _ in range(len(label)):  # A node may touch only others that have no home yet.
        has_moved = False
        for node in range(len(label)):
            count = 0
            gain = -math.inf
            for at in range(start[node], start[node + 1] if label[node] < 0 else 0):
                other = label[neighbour[at]]
                if other >= 0:
                    if link[other] < 0:
                        link[other] = 0.0
                        linked[count] = other
                        count += 1
                    link[other] += weight[at]
            for at in range(count):
                other = linked[at]
                offer = link[other] - resolution * strength[node] * held[other]
                link[other] = -1.0
                if offer > gain and filled[other] + size[node] <= most:
                    label[node] = other
                    gain = offer
            if gain > -math.inf:
                held[label[node]] += strength[node]
                filled[label[node]] += size[node]
                has_moved = True
        if not has_moved:
            break


def weight_inside(level: Level, label: Ints) -> float:
    """Add up the entries whose two nodes have one label."""
    inside = 0.0
    for node in range(len(label)):
        for at in range(level.start[node], level.start[node + 1]):
            if label[level.neighbour[at]] == label[node]:
                inside += level.weight[at]
    return inside


def split_afresh(
    level: Level, label: Ints, resolution: float, stride: int, part: Ints, scratch: Scratch
) -> None:
    """Grow connected parts within each community: a node that is still alone joins its best.

    Nodes take their turns `stride` apart, which shares no factor with their number.
    """
    start, neighbour, weight, strength, _ = level
    link, linked, held, _, _, is_alone = scratch
    n = len(label)
    for node in range(n):
        part[node] = node
        held[node] = strength[node]
        is_alone[node] = 1
    for turn in range(n):
        node = turn * stride % n
        count = 0
        if not is_alone[node]:
            continue
        for at in range(start[node], start[node + 1]):
            if label[neighbour[at]] == label[node]:
                other = part[neighbour[at]]
                if link[other] < 0:
                    link[other] = 0.0
                    linked[count] = other
                    count += 1
                link[other] += weight[at]
        best = node
        gain = 0.0
        for at in range(count):
            other = linked[at]
            offer = link[other] - resolution * strength[node] * held[other]
            link[other] = -1.0
            if offer > gain:
                best = other
                gain = offer
        if best != node:
            part[node] = best
            is_alone[best] = 0
            held[best] += strength[node]


def contract(level: Level, part: Ints, coarse: Level, scratch: Scratch) -> None:
    """Fill an empty level that has a node for each part."""
    start, neighbour, weight, strength, size = level
    link, linked, _, _, following, first = scratch
    for group in range(len(coarse.size)):
        first[group] = -1
    for node in range(len(part) - 1, -1, -1):
        following[node] = first[part[node]]
        first[part[node]] = node
    top = 0
    for group in range(len(coarse.size)):
        node = first[group]
        count = 0
        while node >= 0:
            coarse.strength[group] += strength[node]
            coarse.size[group] += size[node]
            for at in range(start[node], start[node + 1]):
                other = part[neighbour[at]]
                if link[other] < 0:
                    link[other] = 0.0
                    linked[count] = other
                    count += 1
                link[other] += weight[at]
            node = following[node]
        for at in range(count):
            other = linked[at]
            if other != group:
                coarse.neighbour[top] = other
                coarse.weight[top] = link[other]
                top += 1
            link[other] = -1.0
        coarse.start[group + 1] = top


def find_components(level: Level, label: Ints, part: Ints, stack: Ints) -> None:
    """Name each connected piece of a community by its first node. `part` starts at -1."""
    start, neighbour = level.start, level.neighbour
    for root in range(len(label)):
        if part[root] < 0:
            part[root] = root
            stack[0] = root
            top = 1
            while top:
                top -= 1
                node = stack[top]
                for at in range(start[node], start[node + 1]):
                    other = neighbour[at]
                    if part[other] < 0 and label[other] == label[root]:
                        part[other] = root
                        stack[top] = other
                        top += 1


def lay_out_leaves(low: Longs, high: Longs, start: Longs, size: Longs, joined_by: Longs) -> None:
    """Fill a `LeafOrder` from each merge's two ids. `start` begins at -1, and `size` at 1."""
    n = len(joined_by)
    top = 0
    for step in range(len(low)):
        size[n + step] = size[low[step]] + size[high[step]]
    for subtree in range(len(size) - 1, -1, -1):
        if start[subtree] < 0:  # It is a root.
            start[subtree] = top
            top += size[subtree]
        if subtree >= n:
            a, b = low[subtree - n], high[subtree - n]
            start[a], start[b] = start[subtree], start[subtree] + size[a]
            joined_by[start[b] - 1] = subtree - n
