"""From the merges of any loop to a `Tree`, with what each adds to modularity (section 4.3)."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.jit import allocator, kernel

from ..graph import Graph
from .ties import count_ties

# All the fields of a `Tree` but its recipe.
TreeFields = tuple[Longs, Floats, float, Floats, Floats, Floats, Floats, Longs, Longs, int]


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
    _modularity_terms(merges, graph, total, np.empty(n + count), inside, expected)
    ties = count_ties(graph, merges.ids, merges.weights, total)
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
