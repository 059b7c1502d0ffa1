"""The distances across the edges, with which the Ward loop starts.

A window that holds most of the graph has their inner products, and those that it lacks take a
walk from each vertex left out. For a smaller one, the first pass is quicker.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.jit import helper, inline, kernel
from nx_walktrap._runtime.lanes import WIDTH, load, prefetch, store
from nx_walktrap._runtime.run import Run

from ...graph import Graph
from ...merging.costs import denoise
from ...records import NOISE
from ...walks.panel import (
    ALL,
    Panel,
    clear,
    empty_panel,
    panel_count,
    panels_per_task,
    seed,
)
from ...walks.transition import Transition
from ...walks.twins import Twins
from ..first_pass import edge_distances, first_pass
from ..problem import Problem
from ..work import panel_seconds
from .rows import Products, walk_twice
from .slots import NONE
from .table import Window, from_inner_product, place

_LAST_STEPS = 3  # are taken only near the seeds, since only their neighbours' entries are wanted


class Vertices(NamedTuple):
    """How each vertex's vector differs from that of its class of twins."""

    row: Ints  # of its class
    own: Floats  # the part of its squared length that its twins do not share
    excess: Floats  # `Products.excess` of its class


def look_up_edges(
    problem: Problem, products: Products, window: Window, slot: Ints, vertices: Vertices
) -> Floats:
    """Return r squared across each edge, and write the vertices' squared lengths.

    `slot` is that of each row, or NONE.
    """
    walk = products.walk
    outside = np.flatnonzero(slot == NONE).astype(np.int32)
    entries = np.empty(len(walk.matrix.column) if len(outside) else 0)
    if len(outside):
        lengths = np.diff(walk.matrix.start)
        panels = panel_count(len(outside))
        ends = np.append(0, lengths[outside].cumsum())
        walked = np.empty(ends[-1])

        def part(first: int, stop: int) -> Floats:
            return walked[ends[first * WIDTH] : ends[min(stop * WIDTH, len(outside))]]

        stride = min(panels_per_task(products.work), 1 + panels // (4 * problem.run.threads))
        items = range(0, panels, stride)
        seconds = panel_seconds(products.work)
        problem.run.fill("edges", _batch, (products, outside), items, part, seconds)()
        entries[np.repeat(slot == NONE, lengths)] = walked
    n = len(vertices.row)
    squared = np.empty(problem.graph.m)
    slow = (
        np.square(window.coordinates).reshape(n, len(window.coordinates) // n * WIDTH).sum(axis=1)
    )
    window.members.square[:n] = slow[window.members.first[:n]]
    _measure(window, problem.graph, walk.matrix, entries, slot, vertices, squared)
    return squared


def _batch(run: Run, products: Products, rows: Ints, first: int, stop: int, out: Floats) -> None:
    n = len(products.excess)
    with run.workspace(empty_panel, n) as panel:
        ranks = np.full(_LAST_STEPS * n, ALL, np.int32)
        _walk_entries(products, panel, rows[first * WIDTH : stop * WIDTH], ranks, out)


@kernel
def _walk_entries(products: Products, panel: Panel, rows: Ints, ranks: Ints, out: Floats) -> None:
    """List the inner product for each entry of S in some `rows`."""
    matrix = products.walk.matrix
    top = 0
    start, column, scale = matrix.start, matrix.column, matrix.scale
    for first in range(0, len(rows), WIDTH):
        some = rows[first : first + WIDTH]
        clear(panel)
        _rank_around(matrix, some, ranks, -first, panel.rows)
        for own, row in enumerate(some):
            seed(panel, row, own, scale[row])
        walk_twice(products, panel, ranks, 1 - first)
        for own, row in enumerate(some):
            for at in range(start[row], start[row + 1]):
                other = column[at]
                out[top] = panel.result[other, own] * scale[other] if panel.mark[other] else 0.0
                top += 1


@helper
def _rank_around(matrix: Transition, rows: Ints, ranks: Ints, rank: int, near: Ints) -> None:
    """Give `rank` to the neighbours of `rows`, and for each earlier step to theirs too."""
    done = 0
    count = len(rows)
    for at in range(count):
        near[at] = rows[at]
    for base in range(0, len(ranks), len(near)):
        for row in near[:count]:
            store(ranks, base + row, rank)
        border = near[done:count]
        done = count
        for row in border:
            for at in range(load(matrix.start, row), load(matrix.start, row + 1)):
                other = load(matrix.column, at)
                if load(ranks, base + other) != rank:
                    store(ranks, base + other, rank)
                    store(near, count, other)
                    count += 1


@kernel
def _measure(
    window: Window,
    graph: Graph,
    matrix: Transition,
    entries: Floats,
    slot: Ints,
    vertices: Vertices,
    squared: Floats,
) -> None:
    """Write each vertex's squared length, and r squared or UNKNOWN across each edge."""
    row = vertices.row
    own = vertices.own
    records = window.communities
    whole = window.members.square
    for vertex in range(len(row)):
        at = matrix.diagonal[row[vertex]]
        high = slot[row[vertex]]
        shared = (
            entries[at] - vertices.excess[vertex]
            if high == NONE
            else window.values[place(high, high)]
        )
        records[vertex]["square"] = shared + own[vertex]
        records[vertex]["has_square"] = 1
        whole[vertex] += shared + own[vertex]
    for pair in range(len(squared)):
        ahead = min(pair + 16, len(squared) - 1)
        a, b = slot[row[graph.low[ahead]]], slot[row[graph.high[ahead]]]
        prefetch(window.values, place(max(a, b), min(a, b)))
        a, b = graph.low[pair], graph.high[pair]
        one, other = slot[row[a]], slot[row[b]]
        if row[a] == row[b]:
            squared[pair] = denoise(own[a] + own[b], whole[a] + whole[b])
            continue
        if one == NONE or other == NONE:
            outside = row[a] if one == NONE else row[b]
            product = entries[_find(matrix, outside, row[a] ^ row[b] ^ outside)]
        else:
            product = window.values[place(max(one, other), min(one, other))]
        squares = records[a]["square"] + records[b]["square"]
        squared[pair] = from_inner_product(window, a, b, squares, product)


@inline
def _find(matrix: Transition, row: int, column: int) -> int:
    """Return the place of an entry of S, by bisection."""
    at = matrix.start[row]
    size = matrix.start[row + 1] - matrix.start[row]
    while size > 1:
        at += size // 2 * (matrix.column[at + size // 2] <= column)
        size -= size // 2
    return int(at)


def walk_edges(problem: Problem, twins: Twins, vertices: Vertices) -> tuple[Floats, Floats]:
    """Return r squared across each edge and the vertices' squared lengths, by the first pass."""
    own = vertices.own
    extra = own - vertices.excess  # From a vertex to its class.
    graph = problem.graph
    folded = twins.folded
    matrix = twins.matrix
    work = problem.panel_work * len(matrix.column) / len(problem.walk.matrix.column)
    sums = first_pass(problem.run, problem.walk._replace(matrix=matrix), work)
    squares = sums.row[vertices.row] + extra
    between = edge_distances(folded, matrix, sums)
    if folded is graph:
        return between, squares
    a, b = twins.class_of[graph.low], twins.class_of[graph.high]
    keys = np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)
    pair = np.searchsorted(folded.low.astype(np.int64) << 32 | folded.high, keys)
    across = np.append(between, 0.0)[pair] + extra[graph.low] + extra[graph.high]
    squared: Floats = np.where(a == b, own[graph.low] + own[graph.high], across)
    squared[squared <= NOISE**2 * (squares[graph.low] + squares[graph.high])] = 0
    return squared, squares
