"""Shrinking the table in place: slots are dropped, and each community's are folded into one.

First each block folds its own lanes, and transposes their squares so that its slots can be added
as lanes too. Then the blocks are folded.
New slots keep the order of their first old ones, so a new block is made from old blocks that lie
no earlier than itself. Blocks are made in rounds, on all threads; a round that would overwrite
what it reads goes through a buffer.
"""

import itertools
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import inline, kernel
from nx_walktrap._runtime.lanes import (
    WIDTH,
    empty_lanes,
    load,
    multiply_add,
    prefetch,
    store,
    transpose,
    zero,
)
from nx_walktrap._runtime.run import Run

from ...walks.panel import panel_count
from .slots import NONE
from .table import Window, origin

BUFFER_SHARE = 16  # The buffer is the table over this.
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
    target = np.where(leader == NONE, NONE, rank[leader])
    blocks = -(-(int(rank[-1]) + 1) // WIDTH)
    by_target = np.argsort(target, kind="stable")[np.count_nonzero(leader == NONE) :]
    start = np.searchsorted(target[by_target], np.arange(blocks + 1) * WIDTH)
    folding = _Folding(target, share, by_target, start, rank[WIDTH - 1 :: WIDTH] + 1)
    lanes = window.lanes
    old = len(leader) // WIDTH
    stride = 1 + min(4 * _TASK_LANES // len(leader), old // (4 * run.threads))
    run.each(
        lambda first: _fold_lanes(lanes, folding, first, min(first + stride, old)),
        range(0, old, stride)[::-1],
        brief=True,
    )
    size = max(origin(blocks) // BUFFER_SHARE, WIDTH * blocks)
    buffer = empty_lanes(size, np.float64)
    first = 0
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
        end = min(begin + stride, stop)
        part = out[origin(begin) - origin(first) :]
        _fold_blocks(window.lanes, folding, begin, end, piece, pieces, part)

    run.each(task, list(itertools.product(range(first, stop, stride), range(pieces))), brief=True)


def _copy(run: Run, lanes: Array, out: Array) -> None:
    def task(first: int) -> None:
        part = lanes[first : first + _TASK_LANES // 2]
        out[first : first + len(part)] = part

    run.each(task, range(0, len(lanes), _TASK_LANES // 2), brief=True)


@kernel
def _fold_lanes(lanes: Array, folding: _Folding, first: int, stop: int) -> None:
    """Fold the lanes of some old blocks in place. Entries that a block has twice count half."""
    for block in range(first, stop):
        base = origin(block)
        top = 0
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
        for at in range(top, WIDTH * panel_count(top)):
            store(lanes, base + at, zero(lanes))
        for corner in range(base, base + top, WIDTH):
            transpose(lanes, corner, lanes, corner)


@inline
def _lane(old: int, corner: int) -> int:
    """Return where an old slot has its entries with the 16 new ones from `corner` on."""
    return origin(old >> 4) + corner + (old & 15)


@kernel
def _fold_blocks(
    lanes: Array, folding: _Folding, first: int, stop: int, piece: int, pieces: int, out: Array
) -> None:
    """Make a piece of each of some new blocks, from old ones whose lanes are folded."""
    target, share, by_target, start, heights = folding
    for block in range(first, stop):
        base = origin(block) - origin(first)
        olds = by_target[start[block] : start[block + 1]]
        begin = (block + 1) * piece // pieces * WIDTH
        end = (block + 1) * (piece + 1) // pieces * WIDTH
        for corner in range(begin, end, WIDTH):
            for at in range(base + corner, base + corner + WIDTH):
                store(out, at, zero(out))
            for old in olds:
                if corner < load(heights, old >> 4):
                    prefetch(lanes, _lane(old, corner + 2 * WIDTH))
                    at = base + corner + (load(target, old) & 15)
                    lane = load(lanes, _lane(old, corner))
                    store(out, at, multiply_add(lane, load(share, old), load(out, at)))
            transpose(out, base + corner, out, base + corner)
        # The other triangle's part: slots that lie later than this block's, yet fold into earlier.
        for old in range(olds[0] // WIDTH * WIDTH, len(target)):
            ahead = min(old + 4 * WIDTH, len(target) - 1)
            if begin <= load(target, ahead) < end:
                prefetch(lanes, _lane(ahead, block * WIDTH))
            if begin <= load(target, old) < end:
                at = base + load(target, old)
                lane = load(lanes, _lane(old, block * WIDTH))
                store(out, at, multiply_add(lane, load(share, old), load(out, at)))
