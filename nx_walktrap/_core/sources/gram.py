"""Distances from a table of all inner products, filled by walks of twice the length.

The table has a row for each *group*: at first a class of twins. A community lists its groups,
and the inner product of two is a sum over both lists. When those sums have cost as much as a
pass over the table, the table is coarsened so that each community is one group.
"""

import math
from typing import NamedTuple

from ..arrays import Floats, Longs
from ..graph import Graph
from ..merging.costs import denoise
from ..merging.lists import Lists, make_room, replace_lists
from ..runtime.jit import helper, kernel, with_methods
from ..runtime.lanes import load
from .members import Members, from_inner_product, join_members
from .table import Table

# The places in `Gram.look_ups`.
DONE, ALLOWED = 0, 1


@with_methods
class Gram(NamedTuple):
    """A source of distances."""

    table: Table
    lists: Lists  # entries are (group, how many times), sorted
    members: Members
    look_ups: Longs  # in this table; past those allowed, coarsening is considered

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Cost: the product of the two lists' lengths."""
        if self.look_ups[DONE] > self.look_ups[ALLOWED]:
            return math.nan
        self.look_ups[DONE] += self.lists.length[a] * self.lists.length[b] - 1
        product = _inner_product(self.table, self.lists, a, b) / (float(size_a) * size_b)
        return from_inner_product(self.members, a, b, product)

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Join the lists."""
        join_members(self.members, a, b, size_a, size_b, merged, cost)
        _join_lists(self.lists, a, b, merged)

    def expect(self, community: int, is_next: bool) -> None:
        """Do nothing: the queue is not sorted ahead for this source."""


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
