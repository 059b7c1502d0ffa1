"""Where the first pass leaves the vectors that are to be stored: their blocks that are not zero.

A block is a lane of 16 neighbouring coordinates. Where lanes hold mostly zeros, as on a graph of a
few nearest neighbours, single coordinates take less memory.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Ints, Longs
from nx_walktrap._runtime.jit import allocator, helper
from nx_walktrap._runtime.lanes import WIDTH, empty_lanes, load, reserve, store, total


class Pool(NamedTuple):
    """Blocks, panel by panel."""

    width: int  # coordinates in a block: 16 or 1
    lanes: Array  # the blocks' values, one after another
    row: Ints  # of each block
    column: Array  # of each single coordinate: its place in the panel
    extent: Longs  # (panels, 2) each one's range of blocks; empty if nothing is to be kept
    used: Longs  # (1,) the blocks delivered, also those that found no room


@allocator
def empty_pool(capacity: int, panels: int, width: int) -> Pool:
    """Make room for `capacity` blocks."""
    return Pool(
        width,
        empty_lanes(-(-capacity * width // WIDTH), np.float64),
        np.empty(capacity, np.int32),
        np.empty(capacity if width == 1 else 0, np.uint8),
        np.empty((panels, 2), np.int64),
        np.zeros(1, np.int64),
    )


@helper
def keep(pool: Pool, panel: int, values: Array, rows: Ints, filled: int) -> None:
    """Copy a panel's blocks, if they fit. Of its reached `rows`, `filled` are not zero."""
    if not len(pool.extent):
        return
    count = filled
    if pool.width == 1:
        count = 0
        for row in rows:
            for column in range(WIDTH):
                count += values[row, column] != 0
    at = reserve(pool.used, count)
    if at + count > len(pool.row):
        return
    pool.extent[panel, 0] = at
    pool.extent[panel, 1] = at + count
    for row in rows:
        lane = load(values, row)
        if pool.width == 1:
            for column in range(WIDTH):
                if values[row, column] != 0:
                    pool.lanes[at // WIDTH, at % WIDTH] = values[row, column]
                    pool.row[at] = row
                    pool.column[at] = column
                    at += 1
        elif total(lane * lane) > 0:
            store(pool.lanes, at, lane)
            pool.row[at] = row
            at += 1


def trim(pool: Pool, first: int) -> Pool:
    """Leave out the room that was not used, and the panels before `first`."""
    used = int(pool.used[0])
    lanes = pool.lanes[: -(-used * pool.width // WIDTH)]
    return Pool(
        pool.width, lanes, pool.row[:used], pool.column[:used], pool.extent[first:], pool.used
    )


def append(pool: Pool, part: Pool, first: int) -> None:
    """Add a trimmed pool, whose panels begin with `first`, if it fits."""
    at = int(pool.used[0])
    stop = int(pool.used[0] + part.used[0])
    width = pool.width
    pool.used[0] = stop
    if stop <= len(pool.row):
        values = part.lanes.reshape(-1)[: (stop - at) * width]
        pool.lanes.reshape(-1)[at * width : stop * width] = values
        pool.row[at:stop], pool.column[at:stop] = part.row, part.column
        pool.extent[first : first + len(part.extent)] = part.extent + at
