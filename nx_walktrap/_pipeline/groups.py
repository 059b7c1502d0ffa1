"""Clustering groups of vertices apart, each into a given number of communities."""

from collections.abc import Iterable, Iterator

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._partitions.labels import members
from nx_walktrap._runtime.arrays import Longs

from .request import Request
from .stages import grow


def graphs_within(edges: Edges, groups: Longs) -> Iterator[Edges]:
    """Split a graph that has no edge between `groups`."""
    place = np.empty(edges.n, np.int32)
    counts = np.bincount(groups[edges.tails], minlength=groups.max() + 1)
    by_group = np.split(groups[edges.tails].argsort(kind="stable"), counts.cumsum()[:-1])
    for vertices, own in zip(members(groups), by_group, strict=True):
        place[vertices] = np.arange(len(vertices))
        tails, heads = place[edges.tails[own]], place[edges.heads[own]]
        yield Edges(len(vertices), tails, heads, edges.weights[own])


def grow_apart(graphs: Iterable[Edges], groups: Longs, request: Request) -> Longs:
    """Grow a tree on each group's graph, and list their merges as those of one forest."""
    forest = []
    made = len(groups)  # ids so far
    for vertices, edges in zip(members(groups), graphs, strict=True):
        merges = grow(range(edges.n), edges, request).merges
        forest.append(np.append(vertices, made + np.arange(len(merges)))[merges])
        made += len(merges)
    return np.concatenate(forest)
