"""From the merges of any loop to a `Tree`, with what each adds to modularity (section 4.3)."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, kernel

from ..graph import Graph

# All the fields of a `Tree` but its recipe.
TreeFields = tuple[Longs, Floats, float, Floats, Floats, Floats, Floats, Longs, Longs, int]
# The columns of a forest: a vertex's parent, the merge that gave it one, and its subtree's size.
_PARENT, _SINCE, _SIZE = range(3)


class Merges(NamedTuple):
    """The merges in order. Merge i makes the community n + i."""

    ids: Longs  # (merges, 2) the lower first
    costs: Floats
    weights: Floats  # of the edges that each brings inside
    distances: int  # how many were computed


@allocator
def tree_fields(merges: Merges, graph: Graph, unit: float) -> TreeFields:
    """Add the graph's part. `unit` is n times the delta sigma of a cost of 1."""
    n = len(graph.degree)
    count = len(merges.costs)
    total = graph.strength.sum()
    total = total if total else 1.0
    inside, expected = np.zeros(count + 1), np.zeros(count + 1)
    strengths, ends = np.zeros(n), np.zeros(n)
    neighbours, links = np.zeros(n, np.int64), np.zeros(count, np.int64)
    _modularity_terms(merges, graph, total, np.empty(n + count), inside, expected)
    _count_ends(graph, total, strengths, ends, neighbours)
    _count_links(merges, graph, np.empty((n, 3), np.int32), np.empty(n + count, np.int32), links)
    ties = strengths, ends, neighbours, links
    return (merges.ids, merges.costs, unit / n, inside, expected, *ties, merges.distances)


@kernel
def _modularity_terms(
    merges: Merges, graph: Graph, total: float, share: Floats, inside: Floats, expected: Floats
) -> None:
    n = len(graph.degree)
    for vertex in range(n):
        share[vertex] = graph.strength[vertex] / total
        inside[0] += graph.loop[vertex] / total
        expected[0] += share[vertex] * share[vertex]
    for step in range(len(merges.costs)):
        a, b = merges.ids[step, 0], merges.ids[step, 1]
        share[n + step] = share[a] + share[b]
        inside[step + 1] = 2 * merges.weights[step] / total
        expected[step + 1] = 2 * share[b] * share[a]


@kernel
def _count_ends(
    graph: Graph, total: float, strengths: Floats, ends: Floats, neighbours: Longs
) -> None:
    """Fill `Tree.strengths`, `Tree.ends` and `Tree.neighbours`."""
    for pair in range(len(graph.low)):
        strengths[graph.low[pair]] += graph.weight[pair]
        strengths[graph.high[pair]] += graph.weight[pair]
    for pair in range(len(graph.low)):
        for vertex in (graph.low[pair], graph.high[pair]):
            if graph.weight[pair] > 0:
                ends[vertex] += (graph.weight[pair] / strengths[vertex]) ** 2
                neighbours[vertex] += 1
    for vertex in range(len(ends)):
        ends[vertex] = 1 / ends[vertex] if ends[vertex] else 0.0
        strengths[vertex] /= total


@kernel
def _count_links(merges: Merges, graph: Graph, forest: Ints, root: Ints, links: Longs) -> None:
    """Fill `Tree.links`. `forest`, of shape (n, 3), and `root`, by community, are scratch.

    Each merge hangs the root of the smaller community under that of the larger, so no vertex is
    deeper than log2 n. Two vertices are joined by the latest merge on the path between them.
    """
    count = len(links)
    are_equal = True
    for weight in graph.weight:
        are_equal &= weight == graph.weight[0] and weight > 0
    if are_equal:  # Then the weights count the pairs.
        for step in range(count):
            links[step] = round(merges.weights[step] / graph.weight[0])
        return
    n = len(forest)
    for vertex in range(n):
        root[vertex] = vertex
        forest[vertex, _SINCE] = count
        forest[vertex, _SIZE] = 1
    for step in range(count):
        small, large = root[merges.ids[step, 0]], root[merges.ids[step, 1]]
        if forest[small, _SIZE] > forest[large, _SIZE]:
            small, large = large, small
        forest[small, _PARENT] = large
        forest[small, _SINCE] = step
        forest[large, _SIZE] += forest[small, _SIZE]
        root[n + step] = large
    for pair in range(len(graph.low)):
        a, b = graph.low[pair], graph.high[pair]
        step = 0
        while a != b and step < count:
            if forest[a, _SINCE] > forest[b, _SINCE]:
                a, b = b, a
            step = forest[a, _SINCE]
            a = forest[a, _PARENT]
        if graph.weight[pair] > 0 and step < count:
            links[step] += 1
