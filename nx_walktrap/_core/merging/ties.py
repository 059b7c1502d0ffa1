"""What a description length needs to know of the graph, since a tree does not keep that."""

import math

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, kernel

from ..graph import Graph
from ..refining.kernels import lay_out_leaves


@allocator
def count_ties(
    graph: Graph, merges: Longs, joined: Floats, total: float
) -> tuple[Floats, Floats, Longs, Longs]:
    """Return those fields of a `Tree`, given the weight that each merge has `joined`."""
    n = len(graph.degree)
    count = len(merges)
    strengths, ends, neighbours = np.zeros(n), np.zeros(n), np.zeros(n, np.int64)
    links = np.zeros(count, np.int64)
    _count_ends(graph, total, strengths, ends, neighbours)
    if not _count_equal_links(graph.weight, joined, links):
        start, size = np.full(n + count, -1), np.ones(n + count, np.int64)
        joined_by = np.full(n, count)
        lay_out_leaves(merges[:, 0].copy(), merges[:, 1].copy(), start, size, joined_by)
        latest = np.empty((math.frexp(float(n))[1], n), np.int32)
        _count_links(graph, start, joined_by, latest, links)
    return strengths, ends, neighbours, links


@kernel
def _count_ends(
    graph: Graph, total: float, strengths: Floats, ends: Floats, neighbours: Longs
) -> None:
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
def _count_equal_links(weights: Floats, joined: Floats, links: Longs) -> bool:
    """Fill `links` if all pairs weigh the same, and say whether they do."""
    for weight in weights:
        if weight != weights[0] or weight == 0:
            return False
    for step in range(len(links)):
        links[step] = round(joined[step] / weights[0])
    return True


@kernel
def _count_links(graph: Graph, start: Longs, joined_by: Longs, latest: Ints, links: Longs) -> None:
    """Count each pair for the latest merge between its two places in the `LeafOrder`.

    `latest` is scratch: its row k gets the maximum of `joined_by` over 2^k places from each.
    """
    n = len(joined_by)
    for place in range(n):
        latest[0, place] = joined_by[place]
    for k in range(1, len(latest)):
        half = 1 << (k - 1)
        for place in range(n - 2 * half + 1):
            latest[k, place] = max(latest[k - 1, place], latest[k - 1, place + half])
    for pair in range(len(graph.low)):
        one, other = start[graph.low[pair]], start[graph.high[pair]]
        first, stop = min(one, other), max(one, other)
        k = math.frexp(float(stop - first))[1] - 1
        step = max(latest[k, first], latest[k, stop - (1 << k)])
        if graph.weight[pair] > 0 and step < len(links):
            links[step] += 1
