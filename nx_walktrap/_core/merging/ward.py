"""Ward's method on adjacent communities (section 4), for any source of distances."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Floats, Longs
from ..graph import Graph
from ..runtime.jit import allocator, inline, kernel
from ..runtime.lanes import prefetch
from .costs import ward_cost
from .heap import community_of, make_tag, pair_of, sink
from .pairs import (
    EXACT,
    GONE,
    Pairs,
    best_entry,
    empty_pairs,
    fill_pairs,
    is_passed,
    merge_pairs,
    surface_best,
)
from .queue import (
    BATCH,
    CURSOR,
    HEAP,
    Queue,
    add,
    admit,
    drop_first,
    empty_queue,
    needs_batch,
    replace_first,
)

# The places in `Ward.counts`.
MERGED, DISTANCES = 0, 1
# Why `advance` returned.
FINISHED, PAUSED, STARVED, UNSORTED = 0, 1, 2, 3
# From so many vertices on, a queue in tiers is quicker than one heap.
_MANY = 8192


class Source(Protocol):
    """Where distances come from: a named tuple of arrays, `with_methods`."""

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Return r squared between two communities, or NaN if it is not at hand."""

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Follow a merge."""

    def expect(self, community: int, is_next: bool) -> None:
        """Prefetch where a community's vector is, or, if it `is_next`, the vector."""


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
def start_ward(graph: Graph, squared_distances: Floats, strict: bool, all_at_hand: bool) -> Ward:
    """Set up a run from the distances between adjacent vertices.

    Unless the source has `all_at_hand`, the queue stays one heap, for `upcoming` to search.
    """
    n, m = len(graph.degree), len(graph.low)
    tiered = all_at_hand and n >= _MANY
    total = _add_up(graph.strength)
    ward = Ward(
        empty_pairs(n, m),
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
    for vertex in range(len(graph.degree)):
        ward.share[vertex] = graph.strength[vertex] / ward.total
        ward.inside[0] += graph.loop[vertex] / ward.total
        ward.expected[0] += ward.share[vertex] * ward.share[vertex]
        if ward.pairs.owned[vertex]:
            cost, tag = best_entry(ward.pairs, vertex)
            add(ward.queue, cost, tag)
    ward.counts[DISTANCES] = len(squared_distances)


@kernel
def advance(ward: Ward, source: Source, budget: int) -> int:
    """Merge until done, until about `budget` pairs were handled, or until help is needed."""
    pairs, queue = ward.pairs, ward.queue
    while budget >= 0:
        budget -= 1
        while admit(queue):
            _prefetch(ward, source)
        if needs_batch(queue):
            return UNSORTED
        if queue.counts[HEAP] == 0:
            return FINISHED
        owner = community_of(queue.tags[0])
        if not surface_best(pairs, owner):
            drop_first(queue)
            continue
        cost, tag = best_entry(pairs, owner)
        if cost != queue.costs[0] or tag != queue.tags[0]:
            replace_first(queue, cost, tag)
            continue
        if not is_passed(pairs, cost, pair_of(tag)):
            pairs.passed[0], pairs.passed[1] = cost, pair_of(tag)
        if pairs.records[pair_of(tag)]["state"] == EXACT:
            merged = _merge(ward, source, owner, pair_of(tag))
            queue.tags[0] = make_tag(pair_of(tag), merged)
            budget -= int(pairs.owned[merged]) // 32
        elif not _make_exact(ward, source, owner, pair_of(tag)):
            return STARVED
    return PAUSED


@inline
def _prefetch(ward: Ward, source: Source) -> None:
    """Fetch what the next entries of the batch lead to, one link of the chain at a time."""
    pairs, (costs, tags, start, length) = ward.pairs, ward.pairs.lists
    at, coming = ward.queue.counts[CURSOR], ward.queue.batch_tags
    if at + 8 >= ward.queue.counts[BATCH]:
        return
    owner = community_of(coming[at + 8])
    prefetch(pairs.size, owner)
    prefetch(pairs.owned, owner)
    prefetch(start, owner)

    owner = community_of(coming[at + 6])
    if pairs.size[owner]:
        prefetch(costs, start[owner])
        prefetch(tags, start[owner])
        prefetch(pairs.records, pair_of(coming[at + 6]))

    owner = community_of(coming[at + 4])
    if pairs.size[owner] and pairs.owned[owner]:
        for each in (owner, community_of(tags[start[owner]])):
            prefetch(pairs.size, each)
            prefetch(start, each)
            prefetch(length, each)
            prefetch(ward.share, each)
            source.expect(each, False)

    owner = community_of(coming[at + 2])
    if pairs.size[owner] and pairs.owned[owner] and pairs.size[community_of(tags[start[owner]])]:
        for each in (owner, community_of(tags[start[owner]])):
            source.expect(each, True)
            for place in range(0, min(length[each], 48) + 7, 8):
                prefetch(tags, start[each] + place)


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
    ward.counts[DISTANCES] += merge_pairs(pairs, owner, other, merged, cost, ward.strict)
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
