"""Shrinking the table in place: slots are dropped, and each community's are folded into one.

First each block folds its own lanes, which is quick. Then the blocks are folded.
New slots keep the order of their first old ones, so a new block is made from old blocks that lie
no earlier than itself. Blocks are made in rounds, on all threads; a round that would overwrite
what it reads goes through a buffer.
"""

import itertools
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import WIDTH, empty_lanes, load, prefetch, store
from nx_walktrap._runtime.run import Run

from .slots import NONE
from .table import Window, origin, place

BUFFER_SHARE = 16  # The buffer is the table over this.
_TILE = 64  # So many lanes at a time stay in the first-level cache.
_TASK_LANES = 2**14


class _Folding(NamedTuple):
    """The old slots that are kept."""

    target: Ints  # of each old slot: the new one, or NONE
    share: Floats  # of each old slot: its part in that
    by_target: Longs  # the old slots, by their new ones
    start: Longs  # of each new block: its place in `by_target`
    heights: Ints  # of each old block: its lanes, once they are folded


def compact(run: Run, window: Window, leader: Ints, share: Floats) -> tuple[Ints, int]:
    """Fold each slot into its `leader`. Return the slots' new numbers, and the blocks left."""
    rank = np.cumsum(leader == np.arange(len(leader)), dtype=np.int32) - 1
    target, blocks = np.where(leader == NONE, NONE, rank[leader]), -(-(int(rank[-1]) + 1) // WIDTH)
    by_target = np.argsort(target, kind="stable")[np.count_nonzero(leader == NONE) :]
    start = np.searchsorted(target[by_target], np.arange(blocks + 1) * WIDTH)
    folding, lanes = (
        _Folding(target, share, by_target, start, rank[WIDTH - 1 :: WIDTH] + 1),
        window.lanes,
    )
    old = len(leader) // WIDTH
    stride = 1 + min(4 * _TASK_LANES // len(leader), old // (4 * run.threads))
    run.each(
        lambda first: _fold_lanes(lanes, folding, first, min(first + stride, old)),
        range(0, old, stride)[::-1],
    )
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
        end, part = min(begin + stride, stop), out[origin(begin) - origin(first) :].reshape(-1)
        _fold_blocks(window.values, folding, begin, end, piece, pieces, part)

    run.each(task, list(itertools.product(range(first, stop, stride), range(pieces))))


def _copy(run: Run, lanes: Array, out: Array) -> None:
    def task(first: int) -> None:
        part = lanes[first : first + _TASK_LANES // 2]
        out[first : first + len(part)] = part

    run.each(task, range(0, len(lanes), _TASK_LANES // 2))


@kernel
def _fold_lanes(lanes: Array, folding: _Folding, first: int, stop: int) -> None:
    """Fold the lanes of some old blocks in place. Entries that a block has twice count half."""
    for block in range(first, stop):
        base, top = origin(block), 0
        for slot in range((block + 1) * WIDTH):
            prefetch(lanes, base + slot + WIDTH)
            target = load(folding.target, slot)
            if target != NONE:
                share = load(folding.share, slot) * (1.0 if slot < block * WIDTH else 0.5)
                lane = load(lanes, base + slot) * share
                if target == top:
                    top += 1
                else:
                    lane = lane + load(lanes, base + target)
                store(lanes, base + target, lane)


@kernel
def _fold_blocks(
    values: Floats, folding: _Folding, first: int, stop: int, piece: int, pieces: int, out: Floats
) -> None:
    """Make a piece of each of some new blocks, from old ones whose lanes are folded."""
    target, share, by_target, start, heights = folding
    for block in range(first, stop):
        lanes, base = (block + 1) * WIDTH, origin(block) - origin(first)
        begin, end = lanes * piece // pieces, lanes * (piece + 1) // pieces
        for corner in range(begin, end, _TILE):
            far = min(corner + _TILE, end)
            for at in range((base + corner) * WIDTH, (base + far) * WIDTH):
                store(out, at, 0.0)
            for old in by_target[start[block] : start[block + 1]]:
                there, here = place(old, 0), base * WIDTH + target[old] % WIDTH
                weight, height = share[old], min(far, heights[old // WIDTH])
                for at in range(corner * WIDTH, height * WIDTH, WIDTH):
                    prefetch(values, there + at + _TILE * WIDTH)
                    store(out, here + at, load(out, here + at) + weight * load(values, there + at))
        # The other triangle's part: slots that lie later than this block's, yet fold into earlier.
        for old in range(by_target[start[block]] // WIDTH * WIDTH, len(target)):
            prefetch(
                values, place(min(old + 2 * WIDTH, len(target) - 1), block * WIDTH + old % WIDTH)
            )
            if begin <= target[old] < end:
                there, here = place(old, block * WIDTH), (base + target[old]) * WIDTH
                for lane in range(min(heights[old // WIDTH] - block * WIDTH, WIDTH)):
                    value = share[old] * load(values, there + lane * WIDTH)
                    store(out, here + lane, load(out, here + lane) + value)
