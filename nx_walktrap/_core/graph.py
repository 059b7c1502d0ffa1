"""The one graph that every adapter builds, and the loops that Walktrap adds to it."""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import allocator, helper, kernel

from .records import SPAN, Edges


class Graph(NamedTuple):
    """An undirected graph. Adjacent vertices form a pair; pairs are sorted by (low, high)."""

    low: Ints
    high: Ints
    weight: Floats  # of each pair: the sum over its edges
    loop: Floats  # of each vertex: its loops in the input, each counted twice
    strength: Floats  # of each vertex, as given
    degree: Floats  # the paper's d: the strength plus the added loop
    unit: float  # the caller's weight that is 1 here

    @property
    def n(self) -> int:
        """The number of vertices. Kernels cannot read this."""
        return len(self.degree)

    @property
    def m(self) -> int:
        """The number of pairs. Kernels cannot read this."""
        return len(self.low)


@allocator
def build_graph(edges: Edges) -> Graph:
    """Fold directions and parallel edges, and add the loops. O(n + m)."""
    n = edges.n
    m = len(edges.tails)
    low, high = np.empty(m, np.int32), np.empty(m, np.int32)
    by_high, by_pair = np.empty(m, np.int32), np.empty(m, np.int32)
    weight = np.empty(m)
    loop = np.zeros(n)
    strength = np.zeros(n)
    degree = np.zeros(n)
    count, unit = _fold(
        edges,
        Graph(low, high, weight, loop, strength, degree, 1.0),
        by_high,
        by_pair,
        np.empty(n + 1, np.int64),
    )
    return Graph(low[:count], high[:count], weight[:count], loop, strength, degree, unit)


@kernel
def _fold(
    edges: Edges, graph: Graph, by_high: Ints, by_pair: Ints, counts: Longs
) -> tuple[int, float]:
    """Fill `graph`, and return its number of pairs and its unit. The other arrays are scratch."""
    in_order = True
    last = -1
    for edge in range(len(by_pair)):
        by_pair[edge] = edge
        graph.low[edge] = min(edges.tails[edge], edges.heads[edge])
        graph.high[edge] = max(edges.tails[edge], edges.heads[edge])
        key = int(graph.low[edge]) << 32 | int(graph.high[edge])
        in_order = in_order & (key >= last)
        last = key
    if not in_order:
        _counting_sort(by_pair, graph.high, counts, by_high)
        _counting_sort(by_high, graph.low, counts, by_pair)

    unit = _unit(edges.weights)
    ends = counts
    ends[:] = 0
    count = 0
    for edge in by_pair:
        low = min(edges.tails[edge], edges.heads[edge])
        high = max(edges.tails[edge], edges.heads[edge])
        weight = edges.weights[edge] / unit
        if weight < 2.0**-SPAN:
            weight = 0.0
        for end in (low, high):
            graph.strength[end] += weight
            ends[end] += 1
        if low == high:
            graph.loop[low] += 2 * weight
        elif count and graph.low[count - 1] == low and graph.high[count - 1] == high:
            graph.weight[count - 1] += weight
        else:
            graph.low[count] = low
            graph.high[count] = high
            graph.weight[count] = weight
            count += 1
    _add_loops(graph, ends, unit)
    return count, unit


@helper
def _counting_sort(items: Ints, key: Ints, counts: Longs, out: Ints) -> None:
    """Order `items` stably by `key[item]`, which is below `len(counts) - 1`."""
    counts[:] = 0
    for item in items:
        counts[key[item] + 1] += 1
    for value in range(1, len(counts)):
        counts[value] += counts[value - 1]
    for item in items:
        out[counts[key[item]]] = item
        counts[key[item]] += 1


@helper
def _unit(weights: Floats) -> float:
    """Choose a power of two in the middle of the weights' range; dividing by it is exact."""
    least = math.inf
    most = 0.0
    for weight in weights:
        if weight > 0:
            least, most = min(least, weight), max(most, weight)
    if most == 0:
        return 1.0
    top = math.log2(most)
    return math.ldexp(1.0, min(math.floor(max((math.log2(least) + top) / 2, top - SPAN)), 1023))


@helper
def _add_loops(graph: Graph, ends: Longs, unit: float) -> None:
    """Set the degrees: each vertex gets a loop as heavy as the mean of its edge `ends`."""
    lightest = math.inf
    for vertex in range(len(graph.degree)):
        if graph.strength[vertex] > 0:
            added = graph.strength[vertex] / ends[vertex]
            graph.degree[vertex] = graph.strength[vertex] + added
            lightest = min(lightest, added)
    for vertex in range(len(graph.degree)):
        if ends[vertex] == 0:
            graph.degree[vertex] = 1 / max(unit, 1e-300)
        elif graph.strength[vertex] == 0:
            # The graph's lightest loop makes this vertex's vector the longest, so it merges last.
            graph.degree[vertex] = lightest if lightest < math.inf else 1.0


def label_components(graph: Graph) -> Ints:
    """Number the parts that a walk cannot leave, in the order of their first vertices."""
    labels = np.arange(graph.n, dtype=np.int32)
    _join_components(graph, labels)
    return labels


@kernel
def _join_components(graph: Graph, parent: Ints) -> None:
    """Unite along the pairs that have weight. A vertex's parent is never a later one."""
    for pair in range(len(graph.low)):
        a, b = graph.low[pair], graph.high[pair]
        while graph.weight[pair] > 0 and parent[a] != parent[b]:  # Rem's algorithm.
            if parent[a] < parent[b]:
                a, b = b, a
            above = parent[a]
            parent[a] = parent[b]
            if above == a:
                break
            a = above
    count = 0
    for vertex in range(len(parent)):
        is_root = parent[vertex] == vertex
        parent[vertex] = count if is_root else parent[parent[vertex]]
        count += is_root
