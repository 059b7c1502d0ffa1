"""From points to the graph of their shared neighbours."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Array
from nx_walktrap._runtime.extras import needs

from .weights import as_floats

WEIGHTINGS = ("rank", "number", "jaccard")
# A shared member counts 2 ** (-_BITS * ranks): a band of so many ranks stays within a float's
# range, and all the others together cannot outweigh the best.
_BAND, _BITS = 64, 8
_LEAST_WEIGHT = 1e-6


def read_points(points: Any) -> Any:
    """Return an array or a CSR matrix of finite floats, with a row for each point."""
    rows = points.index if hasattr(points, "iloc") else None
    columns = getattr(points, "columns", None)
    if sparse.issparse(points):
        given = points
    else:
        given = points.to_numpy() if hasattr(points, "to_numpy") else np.asanyarray(points)
    if given.ndim != 2 or (given.shape[0] and not given.shape[1]):
        raise ValueError(
            "points must have a row for each point and a column for each dimension, but its "
            f"shape is {given.shape}"
        )
    if sparse.issparse(given):
        matrix = sparse.csr_matrix(given)
        data = as_floats(matrix.data)
        # Made anew, so that it has the 32-bit indices that scikit-learn takes.
        matrix = sparse.csr_matrix((data, matrix.indices.copy(), matrix.indptr.copy()), given.shape)
        matrix.sum_duplicates()
        for at in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
            row = int(np.searchsorted(matrix.indptr, at, "right")) - 1
            _refuse(row, int(matrix.indices[at]), matrix.data[at], rows, columns)
        return matrix
    values = as_floats(np.asarray(given).ravel()).reshape(given.shape)
    values[np.ma.getmaskarray(given)] = np.nan
    for row, column in np.argwhere(~np.isfinite(values))[:1].tolist():
        _refuse(row, column, given[row, column], rows, columns)
    # Distances come from inner products, which lose their digits far from the origin.
    return values - np.round(values.mean(axis=0)) if len(values) else values


def _refuse(
    row: int, column: int, value: Any, rows: Sequence[Any] | None, columns: Sequence[Any] | None
) -> None:
    label = "" if rows is None or rows[row] == row else f" ({list(rows)[row]!r})"
    name = column if columns is None else list(columns)[column]
    shown = "NaN" if str(value) == "nan" else repr(np.asarray(value).tolist())
    raise ValueError(
        f"row {row}{label} of the points has {shown} in column {name!r}, not a finite number: "
        "drop that row or column, or fill it in"
    )


def shared_neighbors(points: Any, k: int, weighting: str, threads: int) -> sparse.csr_array:
    """Join the points, as `read_points` gives them, whose lists of nearest share a member."""
    with needs("sklearn", "scikit-learn", "finding neighbours"):
        from sklearn.neighbors import NearestNeighbors
    from threadpoolctl import threadpool_limits

    n = points.shape[0]
    if (k := min(k, n - 1)) < 1:
        return sparse.csr_array((n, n))
    with threadpool_limits(threads, "openmp"):
        search = NearestNeighbors(n_neighbors=k, n_jobs=threads).fit(points)
        lists = np.column_stack([np.arange(n), search.kneighbors(return_distance=False)])
    if weighting == "rank":
        graph = _closeness(lists)
        graph.data = np.maximum((graph.data - 1) / 2, _LEAST_WEIGHT)
    else:
        members = _as_matrix(lists, np.ones(k + 1))
        graph = members @ members.T
        if weighting == "jaccard":
            graph.data /= 2 * (k + 1) - graph.data
    graph.setdiag(0)
    graph.eliminate_zeros()
    graph.sort_indices()
    return graph


def _as_matrix(lists: Array, values: Array) -> sparse.csr_array:
    n, width = lists.shape
    starts = np.arange(n + 1, dtype=np.int64) * width
    indices = (each.astype(np.int32) if n * width < 2**31 else each for each in (lists, starts))
    return sparse.csr_array((np.tile(values, n), *map(np.ravel, indices)), (n, n))


def _closeness(lists: Array) -> sparse.csr_array:
    """Return 2k + 1 - r for each pair, where r is the least sum of ranks of a shared member."""
    width, best = lists.shape[1], None
    bands = {
        first: _as_matrix(band, 2.0 ** (_BITS * (_BAND // 2 - np.arange(band.shape[1]))))
        for first in range(0, width, _BAND)
        for band in [lists[:, first : first + _BAND]]
    }
    for one, other in itertools.product(bands, repeat=2):
        graph = bands[one] @ bands[other].T
        ranks = one + other + _BAND - (np.frexp(graph.data)[1] - 1) // _BITS
        graph.data[:] = 2 * width - 1 - ranks
        best = graph if best is None else best.maximum(graph)
    return best
