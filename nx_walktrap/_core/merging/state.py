"""The state of the Ward loop: how it starts, and the tree that it leaves."""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, kernel

from ..graph import Graph
from ..records import ROUNDING
from .pairs import Pairs, empty_pairs, fill_pairs

TreeFields = tuple[Longs, Floats, float, Floats, Floats, int]  # those of `Tree` but its recipe
_COUNTS = np.dtype([("merges", np.int64), ("distances", np.int64)])


class Ward(NamedTuple):
    """A run in progress, on n vertices. Merge i makes the community n + i."""

    pairs: Pairs
    counts: Array  # (1,) of _COUNTS: the merges so far, and the distances that they took
    merges: Longs  # (n, 2)
    costs: Floats  # (n,) of each merge
    share: Floats  # (2n,) each community's part of the total strength
    inside: Floats  # (n + 1,) modularity's sum of e for single vertices, then each merge's addition
    expected: Floats  # (n + 1,) the same for its sum of a squared
    total: float  # the sum of the strengths, or 1 if that is 0
    strict: bool
    is_rough: bool  # whether the order of the merges may depart from the paper's, to save time
    rounding: float  # for `tie_limit`


class Forecast(NamedTuple):
    """The pairs that the loop is likely to reach next. It only guides prefetching."""

    pair: Ints
    cost: Floats  # of each, ascending
    position: Longs  # (1,) how many of them the loop has passed


@allocator
def no_forecast() -> Forecast:
    """Make an empty one."""
    return Forecast(np.empty(0, np.int32), np.empty(0), np.zeros(1, np.int64))


@allocator
def start_ward(
    graph: Graph,
    squared_distances: Floats,
    behind: Ints,
    strict: bool,
    is_rough: bool,
    least_square: float,
) -> Ward:
    """Set up a run from r squared across each edge, the queues of leaves, and the least |y|^2."""
    n, m = len(graph.degree), len(graph.low)
    total = graph.strength.sum()
    ward = Ward(
        empty_pairs(n, m, behind),
        np.zeros(1, _COUNTS),
        np.empty((n, 2), np.int64),
        np.empty(n),
        np.empty(2 * n),
        np.zeros(n + 1),
        np.zeros(n + 1),
        total if total else 1.0,
        strict,
        is_rough,
        ROUNDING * math.sqrt(max(least_square, 0.0)),
    )
    _fill(ward, graph, squared_distances)
    return ward


@kernel
def _fill(ward: Ward, graph: Graph, squared_distances: Floats) -> None:
    fill_pairs(ward.pairs, graph, squared_distances)
    for vertex in range(len(graph.degree)):
        ward.share[vertex] = graph.strength[vertex] / ward.total
        ward.inside[0] += graph.loop[vertex] / ward.total
        ward.expected[0] += ward.share[vertex] * ward.share[vertex]
    ward.counts[0]["distances"] = len(squared_distances)


@allocator
def finished_tree(ward: Ward, graph: Graph, gain: float) -> TreeFields:
    """Take the result. The caller's walk is `gain` times ours."""
    count = ward.counts[0]["merges"]
    unit = gain / float(graph.unit) * gain / len(ward.costs)
    merges, costs = ward.merges[:count], ward.costs[:count]
    inside, expected = ward.inside[: count + 1], ward.expected[: count + 1]
    return merges, costs, unit, inside, expected, ward.counts[0]["distances"]
