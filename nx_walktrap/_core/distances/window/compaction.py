"""Shrinking the table in place: slots are dropped, and each community's are folded into one.

New slots keep the order of their first old ones, so a new block is made from old blocks that lie
no earlier than itself. Blocks are made in rounds, on all threads; a round that would overwrite
what it reads goes through a buffer.
"""

import itertools
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import WIDTH, empty_lanes, load, prefetch, store, zero
from nx_walktrap._runtime.run import Run

from .slots import NONE
from .table import Window, origin, place

BUFFER_SHARE = 16  # The buffer is the table over this.
_TILE = 64  # So many old slots at a time keep their new lanes in the first-level cache.
_TASK_LANES = 2**14


class _Folding(NamedTuple):
    """The old slots that are kept."""

    target: Ints  # of each old slot: the new one, or NONE
    share: Floats  # of each old slot: its part in that
    by_target: Longs  # the old slots, by their new ones
    start: Longs  # of each new block: its place in `by_target`


def compact(run: Run, window: Window, leader: Ints, share: Floats) -> tuple[Ints, int]:
    """Fold each slot into its `leader`. Return the slots' new numbers, and the blocks left."""
    rank = np.cumsum(leader == np.arange(len(leader)), dtype=np.int32) - 1
    target, blocks = np.where(leader == NONE, NONE, rank[leader]), -(-(int(rank[-1]) + 1) // WIDTH)
    by_target = np.argsort(target, kind="stable")[np.count_nonzero(leader == NONE) :]
    start = np.searchsorted(target[by_target], np.arange(blocks + 1) * WIDTH)
    folding, lanes = _Folding(target, share, by_target, start), window.lanes
    size = max(origin(blocks) // BUFFER_SHARE, WIDTH * blocks)
    buffer, first = empty_lanes(size, np.float64), 0
    while first < blocks:
        stop = first + 1
        while stop < blocks and origin(stop + 1) - origin(first) <= size:
            stop += 1
        unread = min(int(by_target[start[first]]) // WIDTH, blocks)
        in_place = lanes[origin(first) :]
        _round(
            run, window, folding, first, max(stop, unread), in_place if unread >= stop else buffer
        )
        if unread < stop:
            _copy(run, buffer[: origin(stop) - origin(first)], in_place)
        first = max(stop, unread)
    return target, blocks


def _round(run: Run, window: Window, folding: _Folding, first: int, stop: int, out: Array) -> None:
    stride = 1 + min(_TASK_LANES // len(folding.target), (stop - first) // (2 * run.threads))
    pieces = -(-run.threads // (stop - first))  # Too few blocks are shared out by their lanes.

    def task(item: tuple[int, int]) -> None:
        begin, piece = item
        end, tile = min(begin + stride, stop), np.empty(_TILE, np.int32)
        part = out[origin(begin) - origin(first) :]
        _fold_blocks(window.values, folding, begin, end, piece, pieces, part, tile)

    run.each(task, list(itertools.product(range(first, stop, stride), range(pieces))))


def _copy(run: Run, lanes: Array, out: Array) -> None:
    def task(first: int) -> None:
        part = lanes[first : first + _TASK_LANES // 2]
        out[first : first + len(part)] = part

    run.each(task, range(0, len(lanes), _TASK_LANES // 2))


@kernel
def _fold_blocks(
    values: Floats,
    folding: _Folding,
    first: int,
    stop: int,
    piece: int,
    pieces: int,
    out: Array,
    tile: Ints,
) -> None:
    target, share = folding.target, folding.share
    for block in range(first, stop):
        lanes, base = (block + 1) * WIDTH, origin(block) - origin(first)
        begin, end = lanes * piece // pieces, lanes * (piece + 1) // pieces
        for slot in range(begin, end):
            store(out, base + slot, zero(out))
        for corner in range(0, len(target), _TILE):  # Fixed, so that sums are the same in pieces.
            count = 0
            for column in range(corner, min(corner + _TILE, len(target))):
                store(tile, count, column)
                count += (load(target, column) >= begin) & (load(target, column) < end)
            if not count:
                continue
            for row in folding.by_target[folding.start[block] : folding.start[block + 1]]:
                lane, weight, at, own = target[row] % WIDTH, share[row], 0, place(row, 0)
                while at < count and load(tile, at) <= row:
                    other = load(tile, at)
                    prefetch(values, own + (other + 2 * _TILE) * WIDTH)
                    value = load(values, own + other * WIDTH) * load(share, other)
                    out[np.uint64(base + load(target, other)), np.uint64(lane)] += weight * value
                    at += 1
                while at < count:
                    other = load(tile, at)
                    prefetch(values, place(other + _TILE, row))
                    value = load(values, place(other, row)) * load(share, other)
                    out[np.uint64(base + load(target, other)), np.uint64(lane)] += weight * value
                    at += 1
