"""Orders of the rows that make walks faster: neighbours close together, and the core last."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, kernel

from .transition import Transition, add_neighbours, append_entry, empty_transition, is_dense

_SAMPLE = 16  # entries of a long row that are looked at
_CORE_STEPS = 4  # the length of the walks that `centrality` counts


class _Groups(NamedTuple):
    """Groups of rows, as linked lists that start at the row which names them."""

    group: Ints  # of each row
    following: Ints  # of each row; -1 at the end
    last: Ints
    size: Ints
    grown: Ints  # the last round in which the group took another in
    link: Floats  # scratch: the weight towards each group, or -1
    linked: Ints  # scratch: the groups that have one


def localize(matrix: Transition) -> Transition:
    """Reorder S so that components, and the clusters within them, are contiguous."""
    n = len(matrix.scale)
    rows = np.arange(n, dtype=np.int32)
    groups = _Groups(
        rows.copy(),
        np.full(n, -1, np.int32),
        rows.copy(),
        np.ones(n, np.int32),
        np.zeros(n, np.int32),
        np.full(n, -1.0),
        np.empty(n, np.int32),
    )
    order = np.empty(n, np.int32)
    span = np.empty((n, 2), np.int32)
    _order(matrix, groups, rows, order, span)
    return matrix if is_dense(matrix) and span[0, 1] == n else _reorder(matrix, order, span)


def centrality(matrix: Transition) -> Floats:
    """Count the short walks from each row. Rows in the graph's dense core have the most."""
    walks = np.diff(matrix.start).astype(np.float64)
    for _ in range(_CORE_STEPS - 1):
        shorter = walks
        walks = np.zeros(len(walks))
        add_neighbours(matrix, shorter, walks)
    return walks


def outside_in(matrix: Transition) -> Transition:
    """Reorder each component of a local S in a few layers, which keep their order within.

    A row of the table needs only its products with earlier rows. With the least central first, most
    such walks start and end far from the core, and their first and last steps touch few rows.
    """
    walks = centrality(matrix)
    layer = np.frexp(walks / np.median(walks) * 2)[1] + 1 >> 1
    if np.count_nonzero(layer != 1) < len(layer) // 8:
        return matrix
    return _reorder(matrix, np.lexsort((layer, matrix.span[:, 0])).astype(np.int32), matrix.span)


def _reorder(matrix: Transition, order: Ints, span: Ints) -> Transition:
    moved = empty_transition(len(order), len(matrix.column))
    _permute(matrix, order, moved, np.empty(len(order), np.int64))
    return moved._replace(row_of=moved.row_of[matrix.row_of], span=span)


@kernel
def _order(matrix: Transition, groups: _Groups, active: Ints, order: Ints, span: Ints) -> None:
    """Join each group to a close neighbour, in rounds that at least halve their number."""
    count = len(active)
    placed = 0
    turn = 0
    while count:
        turn += 1
        kept = 0
        for group in active[:count]:
            if groups.group[group] != group:
                continue
            target = group
            if groups.grown[group] != turn:
                target = _closest(matrix, groups, group, groups.size[group])
            if target < 0:
                target = _closest(matrix, groups, group, 1)
            if target == group:
                active[kept] = group
                kept += 1
            elif target >= 0:
                _absorb(groups, target, group)
                groups.grown[target] = turn
            else:
                row = group
                stop = placed + groups.size[group]
                for place in range(placed, stop):
                    order[place] = row
                    span[place, 0] = placed
                    span[place, 1] = stop
                    row = groups.following[row]
                placed = stop
        count = kept


@helper
def _closest(matrix: Transition, groups: _Groups, group: int, thinning: int) -> int:
    """Find the neighbouring group with most weight per row, or -1 if none is seen.

    Long rows are sampled, at a stride of up to `thinning` entries.
    """
    link = groups.link
    count = 0
    row = group
    while row >= 0:
        step = max(min((matrix.start[row + 1] - matrix.start[row]) // _SAMPLE, thinning), 1)
        for at in range(matrix.start[row] + row % step, matrix.start[row + 1], step):
            other = groups.group[matrix.column[at]]
            if other != group:
                if link[other] < 0:
                    link[other] = 0.0
                    groups.linked[count] = other
                    count += 1
                link[other] += matrix.value[at] * step
        row = groups.following[row]
    closest = -1
    best = -1.0
    for other in groups.linked[:count]:
        if link[other] / groups.size[other] > best:
            closest = other
            best = link[other] / groups.size[other]
        link[other] = -1.0
    return closest


@helper
def _absorb(groups: _Groups, target: int, group: int) -> None:
    row = group
    while row >= 0:
        groups.group[row] = target
        row = groups.following[row]
    groups.following[groups.last[target]] = group
    groups.last[target] = groups.last[group]
    groups.size[target] += groups.size[group]


@kernel
def _permute(matrix: Transition, order: Ints, local: Transition, ends: Longs) -> None:
    for row, old in enumerate(order):
        local.row_of[old] = row
        local.scale[row] = matrix.scale[old]
        ends[row] = local.start[row]
        local.start[row + 1] = local.start[row] + matrix.start[old + 1] - matrix.start[old]
    # S is symmetric, so writing it by columns leaves every row sorted.
    for column, old in enumerate(order):
        for at in range(matrix.start[old], matrix.start[old + 1]):
            row = local.row_of[matrix.column[at]]
            append_entry(local, ends, row, column, matrix.value[at], matrix.pair[at])
