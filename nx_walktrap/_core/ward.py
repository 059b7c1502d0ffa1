"""Ward's method on adjacent communities (section 4), for any source of distances."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .arrays import Floats, Longs
from .costs import ward_cost
from .graph import Graph
from .heap import community_of, heapify, make_tag, pair_of, pop, sink
from .jit import allocator, inline, kernel
from .pairs import EXACT, GONE, Pairs, empty_pairs, fill_pairs, merge_pairs, surface_best

# The places in `Ward.counts`.
MERGED, QUEUED, DISTANCES = 0, 1, 2
# Why `advance` returned.
FINISHED, PAUSED, STARVED = 0, 1, 2


class Source(Protocol):
    """Where distances come from: a named tuple of arrays, `with_methods`."""

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Return r squared between two communities, or NaN if it is not at hand."""

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Follow a merge."""


class Ward(NamedTuple):
    """A run in progress. The queue is a heap with an entry for each community that owns pairs.

    An entry may be outdated, but never ranks behind the community's best pair.
    """

    pairs: Pairs
    queue_costs: Floats
    queue_tags: Longs  # (pair, owner)
    counts: Longs
    merges: Longs  # n x 2
    costs: Floats  # of each merge
    share: Floats  # of each community: its part of the total strength
    inside: Floats  # modularity's two terms for single vertices, then what each merge adds
    expected: Floats
    total: float  # the sum of the strengths, or 1 if that is 0
    strict: bool


@allocator
def start_ward(graph: Graph, squared_distances: Floats, strict: bool) -> Ward:
    """Set up a run from the distances between adjacent vertices."""
    n, m = len(graph.degree), len(graph.low)
    total = _add_up(graph.strength)
    ward = Ward(
        empty_pairs(n, m),
        np.empty(n),
        np.empty(n, np.int64),
        np.zeros(3, np.int64),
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
def _add_up(values: Floats) -> float:
    """Sum with Kahan's correction, which gives the same bits compiled or not."""
    total = lost = 0.0
    for value in values:
        larger = total + (value - lost)
        total, lost = larger, (larger - total) - (value - lost)
    return total


@kernel
def _fill(ward: Ward, graph: Graph, squared_distances: Floats) -> None:
    fill_pairs(ward.pairs, graph, squared_distances)
    queued = 0
    for vertex in range(len(graph.degree)):
        ward.share[vertex] = graph.strength[vertex] / ward.total
        ward.inside[0] += graph.loop[vertex] / ward.total
        ward.expected[0] += ward.share[vertex] * ward.share[vertex]
        if ward.pairs.owned[vertex]:
            ward.queue_costs[queued], ward.queue_tags[queued] = _queue_entry(ward.pairs, vertex)
            queued += 1
    heapify(ward.queue_costs, ward.queue_tags, 0, queued)
    ward.counts[QUEUED], ward.counts[DISTANCES] = queued, len(squared_distances)


@kernel
def advance(ward: Ward, source: Source, budget: int) -> int:
    """Merge until done, until about `budget` pairs were handled, or until a distance is missing."""
    pairs, counts = ward.pairs, ward.counts
    while counts[QUEUED]:
        if budget < 0:
            return PAUSED
        budget -= 1
        owner = community_of(ward.queue_tags[0])
        if not surface_best(pairs, owner):
            counts[QUEUED] = pop(ward.queue_costs, ward.queue_tags, 0, counts[QUEUED])
            continue
        cost, tag = _queue_entry(pairs, owner)
        if cost != ward.queue_costs[0] or tag != ward.queue_tags[0]:
            sink(ward.queue_costs, ward.queue_tags, 0, counts[QUEUED], 0, cost, tag)
        elif pairs.records[pair_of(tag)]["state"] == EXACT:
            merged = _merge(ward, source, owner, pair_of(tag))
            budget -= int(pairs.owned[merged]) // 32
            ward.queue_tags[0] = make_tag(pair_of(tag), merged)
        elif not _make_exact(ward, source, owner, pair_of(tag)):
            return STARVED
    return FINISHED


@inline
def _queue_entry(pairs: Pairs, community: int) -> tuple[float, int]:
    head = pairs.lists.start[community]
    return pairs.lists.keys[head], make_tag(pair_of(pairs.lists.values[head]), community)


@inline
def _make_exact(ward: Ward, source: Source, owner: int, pair: int) -> bool:
    """Replace the estimate at the head of the owner's heap, and let it compete again."""
    pairs = ward.pairs
    record = pairs.records[pair]
    if math.isnan(record["truth"]):
        other = int(record["ends"]) ^ owner
        sizes = int(pairs.size[owner]), int(pairs.size[other])
        squared = source.squared_distance(owner, other, sizes[0], sizes[1])
        if math.isnan(squared):
            return False
        record["truth"] = ward_cost(float(sizes[0]), float(sizes[1]), squared)
    ward.counts[DISTANCES] += 1
    record["cost"], record["state"] = record["truth"], EXACT
    costs, tags, start, _ = pairs.lists
    sink(costs, tags, start[owner], pairs.owned[owner], 0, record["cost"], tags[start[owner]])
    return True


@inline
def _merge(ward: Ward, source: Source, owner: int, pair: int) -> int:
    pairs, step = ward.pairs, ward.counts[MERGED]
    record = pairs.records[pair]
    other, merged, cost = int(record["ends"]) ^ owner, len(ward.costs) + step, record["cost"]
    ward.merges[step, 0], ward.merges[step, 1] = other, owner
    ward.costs[step] = cost
    ward.share[merged] = ward.share[owner] + ward.share[other]
    ward.inside[step + 1] = 2 * record["weight"] / ward.total
    ward.expected[step + 1] = 2 * ward.share[owner] * ward.share[other]
    ward.counts[MERGED] += 1
    record["state"] = GONE
    source.unite(owner, other, int(pairs.size[owner]), int(pairs.size[other]), merged, cost)
    merge_pairs(pairs, owner, other, merged, cost, ward.strict)
    return int(merged)


class Tree(NamedTuple):
    """The merges in order, and modularity's two terms as in `Ward`."""

    merges: Longs
    delta_sigma: Floats
    inside: Floats
    expected: Floats
    distances: int  # how many were computed


@allocator
def finished_tree(ward: Ward, graph: Graph, gain: float) -> Tree:
    """Take the result, in the caller's units. The caller's walk is `gain` times ours."""
    count, costs = ward.counts[MERGED], ward.costs
    _multiply(costs[:count], gain / graph.unit * gain / len(costs))
    inside, expected = ward.inside[: count + 1], ward.expected[: count + 1]
    return Tree(ward.merges[:count], costs[:count], inside, expected, ward.counts[DISTANCES])


@kernel
def _multiply(values: Floats, factor: float) -> None:
    for at in range(len(values)):
        values[at] *= factor
