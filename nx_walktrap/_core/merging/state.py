"""The state of the Ward loop: how it starts, and what it leaves."""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, kernel

from ..graph import Graph
from ..records import ROUNDING
from .pairs import Pairs, empty_pairs, fill_pairs
from .result import Merges

_COUNTS = np.dtype([("merges", np.int64), ("distances", np.int64)])


class Ward(NamedTuple):
    """A run in progress, on n vertices. Merge i makes the community n + i."""

    pairs: Pairs
    counts: Array  # (1,) of _COUNTS: the merges so far, and the distances that they took
    merges: Longs  # (n, 2)
    costs: Floats  # (n,) of each merge
    weights: Floats  # (n,) of the edges that each merge brings inside
    strict: bool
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
    graph: Graph, squared_distances: Floats, behind: Ints, strict: bool, least_square: float
) -> Ward:
    """Set up a run from r squared across each edge, the queues of leaves, and the least |y|^2."""
    n = len(graph.degree)
    ward = Ward(
        empty_pairs(n, len(graph.low), behind),
        np.zeros(1, _COUNTS),
        np.empty((n, 2), np.int64),
        np.empty(n),
        np.empty(n),
        strict,
        ROUNDING * math.sqrt(max(least_square, 0.0)),
    )
    _fill(ward, graph, squared_distances)
    return ward


@kernel
def _fill(ward: Ward, graph: Graph, squared_distances: Floats) -> None:
    fill_pairs(ward.pairs, graph, squared_distances)
    ward.counts[0]["distances"] = len(squared_distances)


@allocator
def merges_of(ward: Ward) -> Merges:
    """Take the result."""
    count = ward.counts[0]["merges"]
    distances = ward.counts[0]["distances"]
    return Merges(ward.merges[:count], ward.costs[:count], ward.weights[:count], distances)
