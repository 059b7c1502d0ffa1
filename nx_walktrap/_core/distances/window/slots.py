"""Which rows each slot stands for, and which communities enter and leave the window.

The choices affect only the time taken.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import inline, kernel

from ...merging.lists import Lists
from ...walks.panel import ALL
from ..members import Members

NONE = -1
_MIXED = -2


class Means(NamedTuple):
    """The mean of each slot, as shares of classes."""

    start: Longs  # slot s has the entries from start[s] to start[s + 1]
    row: Ints  # of each entry: its class, a row of the folded S
    share: Floats
    first_slot: Ints  # (classes,) the lowest slot that has each class, or ALL


class Slots(NamedTuple):
    """Lists and means are derived from `slot_of`, anew for every batch."""

    slot_of: Ints  # of each row, or NONE
    community_of: Ints  # of each row, or NONE if that is outside
    class_of: Ints  # of each row: its class of twins
    by_class: Ints  # the rows in that order
    means: Means


def empty_slots(class_of: Ints, classes: int, capacity: int) -> Slots:
    """Start with every row outside."""
    n = len(class_of)
    means = Means(
        np.zeros(capacity + 2, np.int64),
        np.empty(n, np.int32),
        np.empty(n),
        np.empty(classes, np.int32),
    )
    by_class = np.argsort(class_of, kind="stable").astype(np.int32)
    return Slots(np.full(n, NONE, np.int32), np.empty(n, np.int32), class_of, by_class, means)


@kernel
def locate(slots: Slots, members: Members, lists: Lists, size: Ints, live: Longs) -> None:
    """Note the community of each row, and empty the slots of those outside or not `live`."""
    slots.community_of[:] = NONE
    for community in live:
        row = members.first[community]
        for _ in range(size[community] if lists.length[community] else 0):
            slots.community_of[row] = community
            row = members.following[row]
    for row in range(len(slots.slot_of)):
        if slots.community_of[row] == NONE:
            slots.slot_of[row] = NONE


@kernel
def choose_kept(
    lists: Lists, order: Longs, most: int, holders: Ints, leader: Ints, share: Floats
) -> int:
    """Keep communities in their `order` while they take `most` slots, and empty the others' lists.

    Each slot that is kept gets a `leader`, into which it will be folded with its `share`: the
    first of the slots that its community alone holds, or itself if twins elsewhere hold it too.
    Return how far down `order` the window would reach, with those outside brought in.
    """
    slots, times, start, length = lists
    for community in order:
        for at in range(start[community], start[community] + length[community]):
            holders[slots[at]] += 1
    fitting = outside = 0
    for community in order:
        outside += length[community] == 0
        fitting += outside < most
        own = 0
        first = NONE
        needed = 0
        for at in range(start[community], start[community] + length[community]):
            if holders[slots[at]] > 1:
                needed += leader[slots[at]] == NONE
            else:
                if not own:
                    first = slots[at]
                    needed += 1
                own += times[at]
        if needed > most:
            length[community] = 0
            continue
        most -= needed
        for at in range(start[community], start[community] + length[community]):
            is_own = holders[slots[at]] == 1
            leader[slots[at]] = first if is_own else slots[at]
            share[slots[at]] = times[at] / own if is_own else 1.0
    return fitting


@kernel
def admit(
    slots: Slots, members: Members, size: Ints, order: Longs, used: int, most: int, scratch: Ints
) -> int:
    """Give up to `most` new slots, from `used` on, to those outside in their `order`; count them.

    A community of twins shares the slot of its class. `scratch` has three rows, all NONE.
    """
    slot_of = slots.slot_of
    class_of = slots.class_of
    only_class = scratch[0]
    slot_of_class = scratch[1]
    for row in range(len(slot_of)):
        if slot_of[row] != NONE:
            seen = only_class[slot_of[row]]
            is_same = seen == NONE or seen == class_of[row]
            only_class[slot_of[row]] = class_of[row] if is_same else _MIXED
    for slot in range(used):
        if only_class[slot] >= 0:
            slot_of_class[only_class[slot]] = slot

    count = 0
    for community in order:
        row = members.first[community]
        if slot_of[row] != NONE:
            continue
        twins = _class_of_all(slots, members, row, size[community])
        slot = NONE if twins == _MIXED else slot_of_class[twins]
        if slot == NONE:
            if count == most:
                continue
            slot = used + count
            count += 1
            if twins != _MIXED:
                slot_of_class[twins] = slot
        for _ in range(size[community]):
            slot_of[row] = slot
            slots.community_of[row] = community
            row = members.following[row]

    # In the order of the classes, so that a panel starts from neighbours.
    renamed = scratch[2]
    top = used
    for row in slots.by_class:
        if slot_of[row] >= used:
            if renamed[slot_of[row]] == NONE:
                renamed[slot_of[row]] = top
                top += 1
            slot_of[row] = renamed[slot_of[row]]
    return count


@inline
def _class_of_all(slots: Slots, members: Members, row: int, size: int) -> int:
    first = slots.class_of[row]
    for _ in range(size - 1):
        row = members.following[row]
        if slots.class_of[row] != first:
            return _MIXED
    return int(first)


@kernel
def describe(slots: Slots, lists: Lists, size: Ints, used: int, by_slot: Ints) -> None:
    """Write the mean of each of `used` slots, and the list of each community."""
    start, classes, share, first_slot = slots.means
    keys, times, first, length = lists
    start[: used + 2] = 0
    first_slot[:] = ALL
    for slot in slots.slot_of:
        start[slot + 2] += slot != NONE
    for slot in range(used):
        start[slot + 2] += start[slot + 1]
    for row in slots.by_class:
        if slots.slot_of[row] != NONE:
            by_slot[start[slots.slot_of[row] + 1]] = row
            start[slots.slot_of[row] + 1] += 1
    top = 0
    for community in range(len(size)):
        first[community] = top
        length[community] = 0
        top += size[community]

    top = begin = 0
    for slot in range(used):
        start[slot], stop = top, start[slot + 1]
        for row in by_slot[begin:stop]:
            if top == start[slot] or classes[top - 1] != slots.class_of[row]:
                classes[top] = slots.class_of[row]
                share[top] = 0.0
                top += 1
            share[top - 1] += 1.0
            community = slots.community_of[row]
            at = first[community] + length[community]
            if not length[community] or keys[at - 1] != slot:
                keys[at] = slot
                times[at] = 0
                at += 1
                length[community] += 1
            times[at - 1] += 1
        for at in range(start[slot], top):
            share[at] /= stop - begin
            first_slot[classes[at]] = min(first_slot[classes[at]], slot)
        begin = stop
    start[used] = top
