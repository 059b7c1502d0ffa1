"""The subtrees that a cut keeps. A cut is a mask of the merges; id n + i is that of merge i."""

import numpy as np

from nx_walktrap._partitions.labels import rank
from nx_walktrap._runtime.arrays import Array, Longs


def subtree_sizes(n: int, merges: Longs) -> Longs:
    """Count the vertices under each id."""
    sizes = [1] * n
    for a, b in merges.tolist():
        sizes.append(sizes[a] + sizes[b])
    return np.array(sizes, np.int64)


def within_size(n: int, merges: Longs, kept: Array, most: int | None) -> Array:
    """Leave out the merges that make more than `most` vertices."""
    return kept if most is None else kept & (subtree_sizes(n, merges)[n:] <= most)


def label_vertices(n: int, merges: Longs, kept: Array) -> Longs:
    """Number the communities that the `kept` merges make: largest first, then by first vertex."""
    parent = np.arange(n + len(merges))
    steps = np.flatnonzero(kept)
    parent[merges[steps, 0]] = parent[merges[steps, 1]] = n + steps
    while not np.array_equal(above := parent[parent], parent):  # Each turn halves the depth.
        parent = above
    return rank(parent[:n])


def first_merges(merges: Longs, groups: Longs, counts: Longs) -> Array:
    """Mark the first merges of each group of vertices, which leave it so many communities."""
    group_of = groups.tolist()  # of each vertex, and then of each merge
    for part in merges[:, 0].tolist():
        group_of.append(group_of[part])
    own = np.array(group_of[len(groups) :], np.int64)
    order = own.argsort(kind="stable")
    turn = np.empty(len(own), np.int64)
    turn[order] = np.arange(len(own)) - np.searchsorted(own[order], own[order])
    return np.asarray(turn < (np.bincount(groups) - counts)[own])
