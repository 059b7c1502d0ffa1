"""The estimator's four kinds of graph, and the votes by which each places new points."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import Edges, check_size
from nx_walktrap._readers import read
from nx_walktrap._readers.frame import as_table
from nx_walktrap._readers.table import align
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.checks import as_integer, check_choice
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.warnings import warn

from .neighbor_graphs import WEIGHTINGS, nearest_neighbors
from .precomputed import most_similar, nearest_stored, read_rows
from .reading import read_points
from .search import read_search

Affinity = Literal[
    "shared_neighbors", "nearest_neighbors", "precomputed", "precomputed_nearest_neighbors"
]


class Fitted(NamedTuple):
    """What `predict` needs of a fit. A pickle holds it as a dictionary."""

    affinity: str
    metric: Any
    n_neighbors: Any
    search: Any = "exact"
    points: Any = None  # unless the affinity is precomputed
    columns: list[Any] | None = None  # the header of a precomputed table
    column_vertices: Longs | None = None  # the fitted point that each of those stands for

    @property
    def is_precomputed(self) -> bool:
        """Whether X has a column for each fitted point, and not for each dimension."""
        return self.affinity.startswith("precomputed")

    @property
    def k(self) -> int:
        """Check `n_neighbors`, which a fit on similarities has not needed."""
        return as_integer(self.n_neighbors, "n_neighbors", "a positive integer", 1)


def fit_graph(
    X: Any, fitted: Fitted, weighting: str, resources: Resources
) -> tuple[Sequence[Any], Edges, Fitted]:
    """Build and read the graph. Return its nodes and edges, and `fitted` with its data."""
    if fitted.is_precomputed:
        return _from_matrix(X, fitted, resources.max_memory)
    k = fitted.k
    check_choice(weighting, "weighting", WEIGHTINGS)
    search = read_search(fitted.metric, fitted.search, resources)
    points = read_points(X)
    if fitted.affinity == "nearest_neighbors":
        matrix = nearest_neighbors(search.lists(points, k))
    else:
        matrix = search.shared_graph(points, k, weighting)
    return *read(matrix, "weight", resources.max_memory), fitted._replace(points=points)


def _from_matrix(
    X: Any, fitted: Fitted, max_memory: int | None
) -> tuple[Sequence[Any], Edges, Fitted]:
    if fitted.metric not in ("euclidean", "precomputed"):
        raise ValueError(f"with affinity={fitted.affinity!r} there are no points: leave out metric")
    if fitted.search != "exact":
        raise ValueError(f"with affinity={fitted.affinity!r} there are no points: leave out search")
    if table := as_table(X):
        labels, X, vertices, _ = align(table, max_memory)
        if len(labels) != len(table.rows):
            raise ValueError(
                "the rows and the columns of a precomputed X must have the same labels"
            )
        fitted = fitted._replace(columns=table.columns, column_vertices=np.array(vertices))
    if fitted.affinity == "precomputed":
        nodes, edges = read(X, "weight", max_memory)
        return labels if table else nodes, edges, fitted
    k = fitted.k
    X = read_rows(X)
    n = X.shape[0]
    if n != X.shape[1]:
        raise ValueError(f"a precomputed X must be square, but its shape is {X.shape}")
    check_size(n, n * (min(k, n) - 1) // 2, max_memory)
    matrix = nearest_neighbors(nearest_stored(X, k, has_self=True))
    return *read(matrix, "weight", max_memory), fitted


def count_votes(X: Any, fitted: Fitted, labels: Longs, resources: Resources) -> sparse.csr_array:
    """Return each new point's votes for each cluster. A matrix has the fitted order of columns."""
    if fitted.column_vertices is not None:
        X = X[:, fitted.column_vertices.argsort()]
    if fitted.affinity == "precomputed":
        rows, nearest, votes = most_similar(X, fitted.k)
        if alone := X.shape[0] - len(np.unique(rows)):
            warn(f"{alone:,} rows of X are similar to no fitted point: all clusters tie")
    else:
        if fitted.is_precomputed:
            lists = nearest_stored(X, fitted.k, has_self=False)
        else:
            lists = read_search(fitted.metric, fitted.search, resources).lists(
                fitted.points, fitted.k, X
            )
        rows = np.repeat(np.arange(len(lists)), lists.shape[1])
        nearest = lists.ravel()
        votes = np.ones(lists.size)
    return sparse.csr_array((votes, (rows, labels[nearest])), (X.shape[0], labels.max() + 1))
