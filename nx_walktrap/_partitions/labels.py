"""A partition as an array: the number of each vertex's community."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Array, Longs


def rank(found: Array) -> Longs:
    """Number any labels: largest community first, then by first vertex."""
    n = len(found)
    sizes = np.bincount(found)
    used = np.flatnonzero(sizes)
    first = np.full(len(sizes), n)
    np.minimum.at(first, found, np.arange(n))
    number = np.empty(len(sizes), np.int64)
    number[used[np.lexsort((first[used], -sizes[used]))]] = np.arange(len(used))
    labels: Longs = number[found]
    return labels


def as_sets(nodes: Sequence[Any], labels: Longs) -> list[set[Any]]:
    """Gather the nodes of each label."""
    listed = [nodes[vertex] for vertex in np.argsort(labels, kind="stable").tolist()]
    bounds = [0, *np.bincount(labels).cumsum().tolist()]
    return [set(listed[start:stop]) for start, stop in pairwise(bounds)]


def members(labels: Array) -> list[Longs]:
    """List the vertices of each label, in order."""
    return np.split(labels.argsort(kind="stable"), np.bincount(labels).cumsum()[:-1])


def modularity(edges: Edges, labels: Array) -> float:
    """Return it at resolution 1; 0 if there is no weight."""
    strengths = edges.strengths()
    total = strengths.sum() or 1.0
    inside = edges.relative_weights()[labels[edges.tails] == labels[edges.heads]].sum()
    return float(2 * inside / total - np.square(np.bincount(labels, strengths) / total).sum())
