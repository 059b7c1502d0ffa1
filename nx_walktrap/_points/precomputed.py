"""The estimator's precomputed input: the nearest fitted points in each row of a matrix."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._readers.frame import as_table
from nx_walktrap._readers.labels import match_exactly, unmatched
from nx_walktrap._runtime.arrays import Floats, Longs

from .reading import read_points

_DENSE_ENTRIES = 2**20  # at a time


def read_rows(matrix: Any) -> Any:
    """Read distances or similarities. Sparse ones keep the order in which they are stored."""
    return matrix if sparse.issparse(matrix) else read_points(matrix)


def in_fitted_order(given: Any, fitted_names: list[Any] | None) -> Any:
    """Return a table's values in the order of the fitted columns, if it has all those; else None.

    One further column, the first or the last, holds the rows' labels.
    """
    table = as_table(given)
    if not (table and fitted_names and table.has_column_labels):
        return None
    found = match_exactly(table.columns, fitted_names)
    extra = unmatched(len(table.columns), found.values())
    if len(found) < len(fitted_names) or extra not in ([], [0], [len(fitted_names)]):
        return None
    return read_points(table.values[:, [found[column] for column in range(len(found))]])


def nearest_stored(matrix: Any, count: int, has_self: bool) -> Longs:
    """List the columns of each row's `count` least distances; of a sparse matrix, the stored ones.

    Ties go to the row's own column if it `has_self`, and then to the one that is stored first.
    """
    n, width = matrix.shape
    count = min(count, matrix.shape[1])
    if not sparse.issparse(matrix):
        lists = np.empty((n, count), np.int64)
        step = 1 + _DENSE_ENTRIES // width
        for first in range(0, n, step):
            part = np.array(matrix[first : first + step], float)
            if has_self:
                part[np.arange(len(part)), first + np.arange(len(part))] = -1
            lists[first : first + step] = part.argsort(kind="stable")[:, :count]
        return lists
    lengths = np.diff(matrix.indptr)
    if lengths.min() < count:
        raise ValueError(
            f"n_neighbors is {count}, but row {lengths.argmin()} of X stores only {lengths.min()} "
            "distances: lower it, or let the transformer find more neighbours"
        )
    rows = np.repeat(np.arange(n), lengths)
    distances = np.where(has_self & (rows == matrix.indices), -1, matrix.data)
    columns = matrix.indices[np.lexsort((distances, rows))]
    return np.asarray(columns[matrix.indptr[:-1, None] + np.arange(count)], np.int64)


def most_similar(matrix: Any, count: int) -> tuple[Longs, Longs, Floats]:
    """Return the rows, columns and values of each row's `count` largest positive entries."""
    entries = sparse.coo_array(matrix)
    values = entries.data.astype(float)
    order = np.lexsort((-values, entries.row))  # Ties keep the stored order.
    rows = entries.row[order]
    kept = order[(np.arange(len(rows)) - np.searchsorted(rows, rows) < count) & (values[order] > 0)]
    return entries.row[kept], entries.col[kept], values[kept]
