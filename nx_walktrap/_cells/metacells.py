"""From cells to the labels of their metacells: a fine cut of a tree that is kept or else grown."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._cuts.subtrees import first_merges, label_vertices, within_size
from nx_walktrap._partitions.labels import members
from nx_walktrap._pipeline.groups import graphs_within, grow_apart
from nx_walktrap._pipeline.request import Request
from nx_walktrap._points.arithmetic import Points, take
from nx_walktrap._points.neighbor_graphs import nearest_neighbors
from nx_walktrap._points.search import Search
from nx_walktrap._readers import read
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.warnings import warn

from . import kept

_MOST_LOST = 0.25  # of the edges of `obsp`, to `groupby`, without a warning
_ABSURD = 25  # times gamma: the size of a metacell that is a cluster
_NO_SEARCH = False, 4, "euclidean"  # how version 0.3 marked a finished graph in a fingerprint
_WITHOUT_OBSP = "leave out obsp, so that neighbours are sought within each group"


class Forest(NamedTuple):
    """The trees of all groups of cells."""

    merges: Longs
    fingerprint: str
    remedy: str  # for too many components


def forest_of_points(
    uns: Any, points: Points, search: Search, k: int, groups: Longs, request: Request
) -> Forest:
    """Join each cell to its k nearest in its group."""

    def graphs() -> Iterator[Edges]:
        for cells in members(groups):
            matrix = nearest_neighbors(search.lists(take(points, cells), k + 1))
            yield read(matrix, None, request.resources.max_memory)[1]

    # Without marks this is the fingerprint of version 0.3, so its trees are reused. Those that it
    # grew for groups are not, since it searched across them.
    marks = ["within groups"] * bool(groups.any()) + ["approximate"] * (not search.is_exact)
    key = kept.fingerprint(points, [groups], (True, k, search.metric), request, *marks)
    merges = _kept_or_grown({} if callable(search.metric) else uns, key, graphs(), groups, request)
    return Forest(merges, key, "join them with more neighbours")


def forest_of_matrix(uns: Any, matrix: Any, groups: Longs, request: Request) -> Forest:
    """Split a finished graph by group, and warn if that takes much of it."""

    def graphs() -> Iterator[Edges]:
        edges = read(matrix, "weight", request.resources.max_memory)[1]
        inner = edges.within(groups)
        lost = 1 - len(inner.tails) / len(edges.tails) if len(edges.tails) else 0
        if lost > _MOST_LOST:
            warn(
                f"groupby drops {lost:.0%} of the edges of obsp, since the groups are mixed, and "
                f"the metacells will be uneven: {_WITHOUT_OBSP}"
            )
        yield from graphs_within(inner, groups)

    key = kept.fingerprint(matrix, [groups], _NO_SEARCH, request)
    remedy = _WITHOUT_OBSP if groups.any() else "join them with more neighbours"
    return Forest(_kept_or_grown(uns, key, graphs(), groups, request), key, remedy)


def _kept_or_grown(
    uns: Any, key: str, graphs: Iterator[Edges], groups: Longs, request: Request
) -> Longs:
    if fields := kept.find(uns, key):
        return np.array(fields["merges"], np.int64)
    return grow_apart(graphs, groups, request)


def cut_forest(forest: Forest, groups: Longs, gamma: float, request: Request) -> Longs:
    """Give each group its share of the metacells."""
    n = len(groups)
    wanted = np.maximum(np.round(np.bincount(groups) / gamma), 1).astype(np.int64)
    first = first_merges(forest.merges, groups, wanted)
    if (found := n - first.sum()) > wanted.sum():
        warn(
            f"gamma={gamma:g} asks for {wanted.sum():,} metacells, but the graph has components, "
            f"which never merge, so there are {found:,}: {forest.remedy}"
        )
    most = request.cut.max_size
    labels = label_vertices(n, forest.merges, within_size(n, forest.merges, first, most))
    largest = int(np.bincount(labels).max())
    if largest > _ABSURD * gamma and request.recipe.method != "balanced" and most is None:
        warn(
            f"at gamma={gamma:g}, the largest metacell has {largest:,} cells. For even ones, pass "
            'method="balanced"; or split the large ones with max_size'
        )
    return labels
