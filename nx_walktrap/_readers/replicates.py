"""Reading the replicates that a caller gives, and noticing when their nodes are mixed up."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.checks import as_integer
from nx_walktrap._runtime.warnings import warn

from . import is_graph, read

_EXAMINED = 5  # replicates
_HOW = (
    "Label each replicate's nodes as in G: for resampled points, take the distinct rows and name "
    "the graph's nodes after them"
)


class Replicate(NamedTuple):
    """A graph on all or some of G's vertices. Its vertex i is `present[i]`, which ascends."""

    present: Longs
    edges: Edges


def read_replicates(
    given: Any, weight: Any, nodes: Sequence[Any], edges: Edges, max_memory: int | None
) -> Sequence[Replicate | None]:
    """List the caller's graphs, or None for each that is to be drawn."""
    valid = "a positive integer, or an iterable of graphs on the nodes of G"
    if isinstance(given, numbers.Number | str) or not isinstance(given, Iterable):
        return [None] * as_integer(given, "replicates", valid, 1)
    if is_graph(given):
        raise TypeError(f"replicates must be {valid}, not one graph")
    vertex_of = {node: vertex for vertex, node in enumerate(nodes)}
    replicates = []
    for index, graph in enumerate(given):
        try:
            theirs, own = read(graph, weight, max_memory)
        except (TypeError, ValueError) as error:
            error.add_note(f"This is about replicate {index}, not G itself.")
            raise
        replicates.append(_align(theirs, own, vertex_of, f"replicate {index}"))
        is_unlabelled = isinstance(theirs, range)
        if is_unlabelled and own.n < edges.n and not _correlate(replicates[-1], edges) > 0.7:
            raise ValueError(
                f"replicate {index} has {own.n:,} of G's {edges.n:,} nodes, but no labels to say "
                f"which. {_HOW}"
            )
    if not replicates:
        raise ValueError(f"replicates must be {valid}, but it is empty")
    examined = replicates[:: math.ceil(len(replicates) / _EXAMINED)]
    if 2 * sum(_is_unrelated(each, edges) for each in examined) > len(examined):
        warn(
            "the replicates share no more edges with G than chance would give, so their nodes seem "
            f"not to be those of G under the same labels or in the same positions. {_HOW}"
        )
    return replicates


def _align(nodes: Sequence[Any], edges: Edges, vertex_of: dict[Any, int], name: str) -> Replicate:
    try:
        vertices = np.fromiter(map(vertex_of.__getitem__, nodes), np.int64, len(nodes))
    except KeyError as error:
        raise ValueError(
            f"a replicate's nodes must all be in G, but only {name} has {error.args[0]!r}"
        ) from None
    if vertex_of and not nodes:
        raise ValueError(f"{name} has no nodes")
    present, place = np.unique(vertices, return_inverse=True)
    tails, heads = (place.astype(np.int32)[ends] for ends in (edges.tails, edges.heads))
    return Replicate(present, edges._replace(tails=tails, heads=heads))


def _is_unrelated(replicate: Replicate, edges: Edges) -> bool:
    # By chance, the correlation has a standard deviation of 1 / sqrt(pairs).
    pairs = math.comb(replicate.edges.n, 2)
    return pairs > 100 and _correlate(replicate, edges) < min(0.2, 3 / math.sqrt(pairs))


def _correlate(replicate: Replicate, edges: Edges) -> float:
    """Correlate two graphs' weights over all pairs of their vertices; NaN if one is constant."""
    n = replicate.edges.n
    place = np.full(edges.n, -1, np.int32)
    place[replicate.present] = np.arange(n)
    shared = edges._replace(n=n, tails=place[edges.tails], heads=place[edges.heads])
    keys, one = _pair_weights(shared)
    other_keys, other = _pair_weights(replicate.edges)
    pairs = max(n * (n - 1) / 2, 1)
    spreads = [np.square(each).sum() - each.sum() ** 2 / pairs for each in (one, other)]
    if min(spreads) < 1e-9:
        return math.nan
    _, here, there = np.intersect1d(keys, other_keys, assume_unique=True, return_indices=True)
    covariance = (one[here] * other[there]).sum() - one.sum() * other.sum() / pairs
    return float(covariance / math.sqrt(spreads[0] * spreads[1]))


def _pair_weights(edges: Edges) -> tuple[Longs, Floats]:
    """List the adjacent pairs, as sorted keys, and their weights. A vertex of -1 is absent."""
    low, high = np.minimum(edges.tails, edges.heads), np.maximum(edges.tails, edges.heads)
    kept = (low >= 0) & (low < high)
    keys, pair = np.unique(low[kept].astype(np.int64) * edges.n + high[kept], return_inverse=True)
    return keys, np.bincount(pair, edges.relative_weights()[kept]).astype(np.float64)
