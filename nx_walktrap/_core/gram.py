"""Distances from a table of all inner products, filled by walks of twice the length.

The table has a row for each *group*: at first a class of twins. A community lists its groups,
and the inner product of two is a sum over both lists. When those sums have cost as much as a
pass over the table, the table is coarsened so that each community is one group.
"""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints, Longs
from .costs import denoise
from .graph import Graph
from .jit import helper, kernel, with_methods
from .lanes import WIDTH, load
from .lists import Lists, make_room, replace_lists
from .members import Members, from_inner_product, join_members
from .panel import STRETCH, Panel, Walk, copy_lane, propagate, seed_rows, stage


class Table(NamedTuple):
    """Lower triangles, one for each component: entry (i, j) is `values[offset[i] + j]`."""

    values: Floats
    offset: Longs
    first: Ints  # of each row: the first row of its component


def table_entries(first: Ints) -> int:
    """Count the entries of a table whose rows' components begin at `first`."""
    return int((np.arange(1, len(first) + 1) - first).sum())


def zero_table(first: Ints) -> Table:
    """Allocate such a table. Its memory is not touched yet."""
    stop = np.arange(1, len(first) + 1)
    ends = np.cumsum(stop - first)
    return Table(np.zeros(ends[-1]), ends - stop, first)


@with_methods
class Gram(NamedTuple):
    """A source of distances."""

    table: Table
    lists: Lists  # entries are (group, how many times), sorted
    members: Members
    credit: Longs  # the look-ups left until coarsening pays

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Cost: the product of the two lists' lengths."""
        if self.credit[0] < 0:
            return math.nan
        self.credit[0] -= self.lists.length[a] * self.lists.length[b] - 1
        product = _inner_product(self.table, self.lists, a, b) / (float(size_a) * size_b)
        return from_inner_product(self.members, a, b, product)

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Join the lists."""
        join_members(self.members, a, b, size_a, size_b, merged, cost)
        _join_lists(self.lists, a, b, merged)


@helper
def _inner_product(table: Table, lists: Lists, a: int, b: int) -> float:
    groups, times, start, length = lists
    product = 0.0
    for i in range(start[a], start[a] + length[a]):
        one, row = groups[i], 0.0
        for j in range(start[b], start[b] + length[b]):
            high, low = max(one, load(groups, j)), min(one, load(groups, j))
            row += load(times, j) * load(table.values, load(table.offset, high) + low)
        product += times[i] * row
    return product


@helper
def _join_lists(lists: Lists, a: int, b: int, merged: int) -> None:
    groups, times, start, length = lists
    make_room(lists, merged, length[a] + length[b])
    i, j, top = start[a], start[b], start[merged]
    stop_i, stop_j = i + length[a], j + length[b]
    while i < stop_i or j < stop_j:
        if j == stop_j or (i < stop_i and groups[i] <= groups[j]):
            at, i = i, i + 1
        else:
            at, j = j, j + 1
        if top > start[merged] and groups[top - 1] == groups[at]:
            times[top - 1] += times[at]
        else:
            groups[top], times[top] = groups[at], times[at]
            top += 1
    replace_lists(lists, a, b, merged, top - start[merged])


@kernel
def fill_table(doubled: Walk, panel: Panel, first: int, stop: int, table: Table) -> None:
    """Write the rows of the panels from `first` to `stop`."""
    for index in range(first, stop):
        end = seed_rows(panel, index)
        propagate(doubled, panel, end)
        if doubled.halt[0]:
            return
        for left in range(table.first[index * WIDTH], end, STRETCH):
            stage(doubled.matrix, panel, left, min(left + STRETCH, end))
            for row in range(index * WIDTH, end):
                low, high = max(left, table.first[row]), min(left + STRETCH, row + 1)
                if low < high:
                    out = table.values[table.offset[row] + low : table.offset[row] + high]
                    copy_lane(panel, row % WIDTH, low - left, doubled.matrix.scale[row], out)


@kernel
def first_distances(source: Gram, graph: Graph, own: Floats, squared: Floats) -> None:
    """Write r squared across each edge. `own` is what a vertex does not share with its twins."""
    for pair in range(len(squared)):
        a, b = graph.low[pair], graph.high[pair]
        if source.lists.keys[a] == source.lists.keys[b]:
            squares = source.members.square[a] + source.members.square[b]
            squared[pair] = denoise(own[a] + own[b], squares)
        else:
            product = _inner_product(source.table, source.lists, a, b)
            squared[pair] = from_inner_product(source.members, a, b, product)


@kernel
def coarsen_rows(
    source: Gram, communities: Longs, first: int, stop: int, coarse: Table, sums: Floats
) -> None:
    """Add to `coarse`, whose rows are `communities`, what the fine rows of some of them hold."""
    fine, (groups, times, start, length) = source.table, source.lists
    for row in range(first, stop):
        a = communities[row]
        left, right = fine.first[groups[start[a]]], groups[start[a] + length[a] - 1] + 1
        sums[left:right] = 0.0
        for at in range(start[a], start[a] + length[a]):
            group = groups[at]
            values = fine.values[fine.offset[group] + left : fine.offset[group] + group + 1]
            _add_row(sums[left : group + 1], values, float(times[at]))
        for other in range(coarse.first[row], len(communities)):
            b = communities[other]
            if groups[start[b]] >= right:
                break
            half = 0.0
            for at in range(start[b], start[b] + length[b]):
                if load(groups, at) >= right:
                    break
                half += load(times, at) * load(sums, load(groups, at))
            coarse.values[coarse.offset[max(row, other)] + min(row, other)] += half


@helper
def _add_row(sums: Floats, values: Floats, times: float) -> None:
    """Add a row of a triangle, with half its diagonal: the transpose has the other half."""
    for at in range(len(sums) - 1):
        sums[at] += times * values[at]
    sums[-1] += times * values[-1] / 2
