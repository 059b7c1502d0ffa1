"""The clusters of cells, from a tree that is kept or else grown."""

from collections.abc import Callable
from typing import Any, NamedTuple

from nx_walktrap._core.records import Edges
from nx_walktrap._partitions.labels import modularity
from nx_walktrap._pipeline.request import Request
from nx_walktrap._pipeline.stages import cluster, communities
from nx_walktrap._points.arithmetic import Points
from nx_walktrap._points.search import Search
from nx_walktrap._readers import read
from nx_walktrap._results.dendrogram import Dendrogram, cut_modularity, kept_merges
from nx_walktrap._runtime.arrays import Longs

from . import kept


class CellGraph(NamedTuple):
    """A graph of the cells that need not be built if its tree is kept."""

    fingerprint: str | None  # None if nothing can vouch for it, as with a function for a metric
    edges: Callable[[], Edges]


def graph_of_points(
    points: Points, search: Search, k: int, weighting: str, weight: Any, request: Request
) -> CellGraph:
    """Join the points by their shared neighbours."""

    def edges() -> Edges:
        matrix = search.shared_graph(points, k, weighting)
        return read(matrix, weight, request.resources.max_memory)[1]

    parameters = "shared neighbours", k, search.metric, search.is_exact, weighting, weight
    is_known = not callable(search.metric)
    return CellGraph(kept.fingerprint(points, [], parameters, request) if is_known else None, edges)


def graph_of_matrix(matrix: Any, weight: Any, request: Request) -> CellGraph:
    """Read a finished graph."""
    edges = read(matrix, weight, request.resources.max_memory)[1]
    key = kept.fingerprint(edges.weights, [edges.tails, edges.heads], ("graph", edges.n), request)
    return CellGraph(key, lambda: edges)


def find_clusters(uns: Any, graph: CellGraph, request: Request) -> tuple[Dendrogram, Longs, float]:
    """Return the tree, the labels and their modularity."""
    cut = request.cut
    edges = None
    if fields := graph.fingerprint and kept.find(uns, graph.fingerprint):
        tree = kept.as_tree(fields, request.recipe)
        if cut.needs_graph:
            kept_merges(tree, cut)  # Refuse a count that it lacks, before the search.
            edges = graph.edges()
        labels = communities(tree, edges, request)
    else:
        edges = graph.edges()
        tree, labels = cluster(range(edges.n), edges, request)
    if edges and cut.needs_graph:
        return tree, labels, modularity(edges, labels)
    return tree, labels, cut_modularity(tree, cut)
