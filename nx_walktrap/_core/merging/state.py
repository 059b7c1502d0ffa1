"""The state of the Ward loop: how it starts, and the tree that it leaves."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, kernel

from ..graph import Graph
from ..records import Tree
from .pairs import Pairs, best_entry, empty_pairs, fill_pairs
from .queue import Queue, add, empty_queue

# The places in `Ward.counts`.
MERGED, DISTANCES = 0, 1
# From so many vertices on, a queue in tiers is quicker than one heap.
MANY = 8192


class Ward(NamedTuple):
    """A run in progress. The queue has an entry for each community that owns pairs.

    An entry may be outdated, but never ranks behind the community's best pair.
    """

    pairs: Pairs
    queue: Queue
    counts: Longs
    merges: Longs  # n x 2
    costs: Floats  # of each merge
    share: Floats  # of each community: its part of the total strength
    inside: Floats  # modularity's two terms for single vertices, then what each merge adds
    expected: Floats
    total: float  # the sum of the strengths, or 1 if that is 0
    strict: bool


@allocator
def start_ward(
    graph: Graph, squared_distances: Floats, behind: Ints, strict: bool, all_at_hand: bool
) -> Ward:
    """Set up a run from the distances between adjacent vertices, and the leaves `behind` them.

    Unless the source has `all_at_hand`, the queue stays one heap, for `upcoming` to search.
    """
    n, m = len(graph.degree), len(graph.low)
    tiered = all_at_hand and n >= MANY
    total = graph.strength.sum()
    ward = Ward(
        empty_pairs(n, m, behind),
        empty_queue(n, tiered),
        np.zeros(2, np.int64),
        np.empty((n, 2), np.int64),
        np.empty(n),
        np.empty(2 * n),
        np.zeros(n + 1),
        np.zeros(n + 1),
        total if total else 1.0,
        strict,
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
        if ward.pairs.owned[vertex]:
            cost, tag = best_entry(ward.pairs, vertex)
            add(ward.queue, cost, tag)
    ward.counts[DISTANCES] = len(squared_distances)


@allocator
def finished_tree(ward: Ward, graph: Graph, gain: float) -> Tree:
    """Take the result. The caller's walk is `gain` times ours."""
    count, unit = ward.counts[MERGED], gain / float(graph.unit) * gain / len(ward.costs)
    merges, costs = ward.merges[:count], ward.costs[:count]
    inside, expected = ward.inside[: count + 1], ward.expected[: count + 1]
    return Tree(merges, costs, unit, inside, expected, ward.counts[DISTANCES])
