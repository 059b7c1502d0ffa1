"""The vertices in an order in which every subtree is a range, and what that makes quick."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Floats, Longs

from .export import subtree_sizes


class LeafOrder(NamedTuple):
    """Subtree c, a vertex or a merge, has the places from `start[c]` to `start[c] + size[c]`."""

    start: Longs
    size: Longs
    joined_by: Longs  # (n,) the merge that joins place i to i + 1; len(merges) if none does


def order_leaves(n: int, merges: Longs) -> LeafOrder:
    """Put each merge's first part before its second. O(n log n)."""
    size, count = subtree_sizes(n, merges), len(merges)
    parent, start = np.full(n + count + 1, n + count), np.zeros(n + count + 1, np.int64)
    parent[merges[:, 0]] = parent[merges[:, 1]] = n + np.arange(count)
    roots = np.flatnonzero(parent[:-1] == n + count)
    start[roots], start[merges[:, 1]] = size[roots].cumsum() - size[roots], size[merges[:, 0]]
    while (parent < n + count).any():  # Add up the offsets on the way to the root, by doubling.
        start, parent = start + start[parent], parent[parent]
    joined_by = np.full(n, count)
    joined_by[start[merges[:, 1]] - 1] = np.arange(count)
    return LeafOrder(start[:-1], size, joined_by)


def joining_merges(order: LeafOrder, edges: Edges) -> Longs:
    """Return the merge that brings each edge's ends together: -1 for a loop, else as `joined_by`.

    It is the last of those that join the places in between: a range maximum, by a sparse table.
    """
    one, other = order.start[edges.tails], order.start[edges.heads]
    first, stop = np.minimum(one, other), np.maximum(one, other)
    level, found = np.frexp(stop - first)[1] - 1, np.full(len(first), -1)
    maxima = order.joined_by  # of 2^k places from each
    for k in range(level.max(initial=-1) + 1):
        some = np.flatnonzero(level == k)
        found[some] = np.maximum(maxima[first[some]], maxima[stop[some] - 2**k])
        maxima = np.maximum(maxima[: -(2**k)], maxima[2**k :])
    return found


def modularity_terms(merges: Longs, edges: Edges) -> tuple[Floats, Floats]:
    """Compute `Tree.inside` and `Tree.expected` for any merges on these edges."""
    n, order, strength = edges.n, order_leaves(edges.n, merges), edges.strengths()
    total, share = strength.sum() or 1.0, np.zeros(n + 1)
    weights = 2 * edges.relative_weights() / total
    inside = np.bincount(joining_merges(order, edges) + 1, weights, len(merges) + 2)[:-1]
    share[order.start[:n] + 1] = strength / total
    before = share.cumsum()
    parts = before[order.start[merges] + order.size[merges]] - before[order.start[merges]]
    return inside.astype(np.float64), np.append(np.square(share).sum(), 2 * parts.prod(axis=1))
