"""Filling the table: the row of a slot is one walk of twice the length.

Slow modes are taken out in the middle of that walk. Without them, where the rows of S are long and
the window holds the whole graph, the *late steps* are taken over the whole table, one at a time:
each result is symmetric, so only half of it is computed.
"""

import copy
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.jit import inline, kernel
from nx_walktrap._runtime.lanes import WIDTH, load, multiply_add, prefetch, store, transpose, zero
from nx_walktrap._runtime.run import Run

from ...walks.panel import (
    ALL,
    Panel,
    Walk,
    clear,
    empty_panel,
    panels_per_task,
    propagate,
    pull,
    restart_without,
    seed,
    share_matrix,
    widen,
)
from ...walks.transition import Transition
from ..work import panel_seconds
from .slots import Means
from .table import origin

_MANY_BLOCKS = 8  # For so many, it pays to find which rows the last step but one can leave out.


class Products(NamedTuple):
    """The inner products of the classes of twins: D^-1/2 f(S) (I - Q Q^T) f(S) D^-1/2."""

    walk: Walk  # on the folded graph: f if there is a basis, and else f squared
    basis: Floats  # (blocks, classes, 16) Q
    excess: Floats  # (classes,) Subtracted from the diagonal, it gives the product of two twins.
    work: float  # of a panel


@inline
def walk_twice(products: Products, panel: Panel, rank: Ints, wanted: int) -> None:
    """Multiply the seeds by f(S) (I - Q Q^T) f(S), in the rows that `propagate` is asked for."""
    if len(products.basis):
        propagate(products.walk, panel, rank, ALL)
        restart_without(products.basis, products.walk.matrix.span, panel)
    propagate(products.walk, panel, rank, wanted)


def fill_blocks(
    run: Run, products: Products, means: Means, lanes: Array, blocks: range, phase: str = ""
) -> Callable[[], None]:
    """Walk the rows of some `blocks` of slots, as `Run.fill` does; a `phase` shows a bar."""
    share_matrix(run, products.walk.matrix)
    if run.cluster and len(products.basis):
        run.cluster.keep(products.basis, 0)
    count = blocks.stop - blocks.start
    if run.cluster:  # The window may slide on meanwhile.
        means = copy.deepcopy(means)
    if count >= _MANY_BLOCKS:
        means = means._replace(first_slot=widen(products.walk.matrix, means.first_slot))
    stride = min(panels_per_task(products.work), 1 + count // (4 * run.threads))
    return run.fill(
        phase,
        _batch,
        (products, means),
        range(blocks.start, blocks.stop, stride),
        lambda first, stop: lanes[origin(first) : origin(stop)],
        panel_seconds(products.work),
    )


def _batch(run: Run, products: Products, means: Means, first: int, stop: int, out: Array) -> None:
    with run.workspace(empty_panel, len(products.excess)) as panel:
        _walk_blocks(products, panel, means, first, stop, out)


@kernel
def _walk_blocks(
    products: Products, panel: Panel, means: Means, first: int, stop: int, out: Array
) -> None:
    """Write some blocks of the table: walk each one's 16 means, and read out the earlier slots."""
    start, rows, shares, first_slot = means
    scale = products.walk.matrix.scale
    for block in range(first, stop):
        begin = block * WIDTH
        end = (block + 1) * WIDTH
        clear(panel)
        for slot in range(begin, end):
            for at in range(start[slot], start[slot + 1]):
                seed(panel, rows[at], slot - begin, shares[at] * scale[rows[at]])
        walk_twice(products, panel, first_slot, end)
        if products.walk.halt[0]:
            return
        for slot in range(begin, end):
            for at in range(start[slot], start[slot + 1]):
                row = rows[at]
                panel.result[row, slot - begin] -= shares[at] * products.excess[row] / scale[row]
        base = origin(block) - origin(first)
        for slot in range(end):
            lane = zero(out)
            for at in range(load(start, slot), load(start, slot + 1)):
                row = load(rows, at)
                if load(panel.mark, row):
                    factor = load(shares, at) * load(scale, row)
                    lane = multiply_add(load(panel.result, row), factor, lane)
            store(out, base + slot, lane)


def fill_whole(
    run: Run, products: Products, means: Means, lanes: Array, blocks: range, late_steps: int
) -> None:
    """Fill a new table. If slot i is row i, `late_steps` may be taken over all of it."""
    walk = products.walk
    early = products
    if late_steps:
        shorter = walk._replace(coefficients=walk.coefficients[late_steps:])
        early = products._replace(walk=shorter, excess=np.zeros_like(products.excess))
    fill_blocks(run, early, means, lanes, blocks, "walks")()
    for power in reversed(range(late_steps)):
        addend = walk.coefficients[power] * walk.matrix.scale**2 - products.excess * (power == 0)
        steps = len(walk.coefficients) - 1
        name = f"step {steps - power} of {steps}"
        _step(run, walk.matrix, addend, lanes, blocks.stop, name)


def _step(
    run: Run, matrix: Transition, addend: Floats, lanes: Array, count: int, name: str
) -> None:
    """Multiply the table by P in place, and add to its diagonal.

    A block reads its own lanes and all later ones, so it writes once every earlier one has read.
    """
    read = [threading.Event() for _ in range(count)]

    def task(block: int, _: int) -> None:
        try:
            with run.workspace(empty_panel, len(addend)) as panel:
                _read_block(lanes, matrix, block, panel.spare)
                if block:
                    read[block - 1].wait()
                read[block].set()
                out = lanes[origin(block) :]
                _step_block(matrix, min((block + 1) * WIDTH, len(addend)), panel.spare, addend, out)
        finally:
            read[block].set()

    run.complete(name, task, count, 1)


@kernel
def _read_block(lanes: Array, matrix: Transition, block: int, out: Array) -> None:
    """Copy the block's 16 whole columns out of the triangle, each row divided by its scale."""
    begin = block * WIDTH
    end = min((block + 1) * WIDTH, len(matrix.scale))
    n = len(matrix.scale)
    own = lanes[origin(block) :]
    last = (n - 1) // WIDTH
    for row in range(end):
        prefetch(own, row + 2 * WIDTH)
        store(out, row, load(own, row) * (1 / matrix.scale[row]))
    # The rest is in the later blocks, a transposed square in each.
    for later in range(block + 1, last + 1):
        for at in range(begin, begin + WIDTH):
            prefetch(lanes, origin(min(later + 3, last)) + at)
        transpose(lanes, origin(later) + begin, out, later * WIDTH)
        for row in range(later * WIDTH, min((later + 1) * WIDTH, n)):
            store(out, row, load(out, row) * (1 / matrix.scale[row]))


@kernel
def _step_block(matrix: Transition, stop: int, now: Array, addend: Floats, out: Array) -> None:
    """Write one block of D^-1/2 S `now`, up to the diagonal, and add `addend` there."""
    pull(matrix, 0, stop, now, out, matrix.row_of, ALL)
    for row in range(stop):
        store(out, row, load(out, row) * matrix.scale[row])
    for row in range((stop - 1) // WIDTH * WIDTH, stop):
        out[row, row % WIDTH] += addend[row]
