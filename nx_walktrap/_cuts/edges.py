"""What a tree's merges make of the edges of a graph, which need not be its own."""

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._core.refining.leaf_order import LeafOrder, order_leaves
from nx_walktrap._runtime.arrays import Floats, Longs


def joining_merges(order: LeafOrder, edges: Edges) -> Longs:
    """Return the merge that brings each edge's ends together: -1 for a loop, else as `joined_by`.

    It is the last of those that join the places in between: a range maximum, by a sparse table.
    """
    one, other = order.start[edges.tails], order.start[edges.heads]
    first, stop = np.minimum(one, other), np.maximum(one, other)
    level = np.frexp(stop - first)[1] - 1
    found = np.full(len(first), -1)
    maxima = order.joined_by  # of 2^k places from each
    for k in range(level.max(initial=-1) + 1):
        some = np.flatnonzero(level == k)
        found[some] = np.maximum(maxima[first[some]], maxima[stop[some] - 2**k])
        maxima = np.maximum(maxima[: -(2**k)], maxima[2**k :])
    return found


def modularity_terms(merges: Longs, edges: Edges) -> tuple[Floats, Floats]:
    """Compute `Tree.inside` and `Tree.expected` for any merges on these edges."""
    n = edges.n
    order = order_leaves(edges.n, merges)
    strength = edges.strengths()
    total = strength.sum() or 1.0
    share = np.zeros(n + 1)
    weights = 2 * edges.relative_weights() / total
    inside = np.bincount(joining_merges(order, edges) + 1, weights, len(merges) + 2)[:-1]
    share[order.start[:n] + 1] = strength / total
    before = share.cumsum()
    parts = before[order.start[merges] + order.size[merges]] - before[order.start[merges]]
    return inside.astype(np.float64), np.append(np.square(share).sum(), 2 * parts.prod(axis=1))
