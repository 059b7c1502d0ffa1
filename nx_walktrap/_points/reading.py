"""Reading points: an array, a sparse matrix or a table with a row for each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._readers.frame import in_memory, unwrap
from nx_walktrap._readers.weights import as_floats
from nx_walktrap._runtime.warnings import warn

from .arithmetic import Points

_ROW_NUMBERS = ("Unnamed: 0", "")  # What pandas and polars call an index that a CSV file holds.


def read_points(points: Any) -> Points:
    """Return a copy in finite floats."""
    given = in_memory(points)
    rows = None
    columns = None
    if table := unwrap(given):
        rows, columns, given = table
        if columns and columns[0] in _ROW_NUMBERS:
            warn(
                f"the points' first column, {columns[0]!r}, seems to hold the rows' labels from a "
                "file, but is read as a coordinate: drop it, or read the file with index_col=0"
            )
    elif not sparse.issparse(given):
        given = given.to_numpy() if hasattr(given, "to_numpy") else np.asanyarray(given)
    if given.ndim != 2 or (given.shape[0] and not given.shape[1]):
        raise ValueError(
            "points must have a row for each point and a column for each dimension, but its "
            f"shape is {given.shape}"
        )
    if sparse.issparse(given):
        matrix = given.tocsr()
        arrays = as_floats(matrix.data), matrix.indices.copy(), matrix.indptr.copy()
        matrix = sparse.csr_array(arrays, given.shape)
        matrix.sum_duplicates()
        for at in np.flatnonzero(~np.isfinite(matrix.data))[:1]:
            row = int(np.searchsorted(matrix.indptr, at, "right")) - 1
            _refuse(row, int(matrix.indices[at]), matrix.data[at], rows, columns)
        return matrix
    values = as_floats(np.asarray(given).ravel()).reshape(given.shape)
    values[np.ma.getmaskarray(given)] = np.nan
    for row, column in np.argwhere(~np.isfinite(values))[:1].tolist():
        _refuse(row, column, given[row, column], rows, columns)
    return values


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
