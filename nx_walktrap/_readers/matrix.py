"""Reading an adjacency matrix: SciPy sparse, NumPy or pandas."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Array, Floats

from .weights import as_weights

# Row, column, the entry and its mirror image, wherever either is not zero.
_Entries = tuple[Array, Array, Floats, Floats]
_Describe = Callable[[int, int], str]


def read_matrix(matrix: Any, weight: Any) -> tuple[Sequence[Any], Edges]:
    """Make each pair of a symmetric matrix one edge, and each entry of another an arc."""
    pandas = sys.modules.get("pandas")
    is_frame = pandas is not None and isinstance(matrix, pandas.DataFrame)
    if not (is_frame or isinstance(matrix, np.ndarray) or sparse.issparse(matrix)):
        raise TypeError(
            "G must be a NetworkX or igraph graph, a SciPy sparse matrix, a NumPy array or a "
            f"pandas DataFrame, not a {type(matrix).__name__}"
        )
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, but its shape is {matrix.shape}")
    if not (weight is None or (isinstance(weight, str) and weight == "weight")):
        raise ValueError(
            f"a matrix's entries are its weights: weight must be left out or None, not {weight!r}"
        )
    nodes, matrix = _unframe(matrix) if is_frame else (range(matrix.shape[0]), matrix)

    def describe(row: int, column: int) -> str:
        return f"entry ({nodes[row]!r}, {nodes[column]!r})"

    read = _sparse_entries if sparse.issparse(matrix) else _dense_entries
    rows, columns, values, mirrored = read(matrix, describe)
    if _is_symmetric(values, mirrored, matrix.dtype):
        keep, values = rows <= columns, values + (mirrored - values) / 2
    else:
        keep = values > 0
    weights = np.ones(np.count_nonzero(keep)) if weight is None else values[keep]
    tails, heads = rows[keep].astype(np.int32), columns[keep].astype(np.int32)
    return nodes, Edges(len(nodes), tails, heads, weights)


def _unframe(frame: Any) -> tuple[Sequence[Any], Array]:
    nodes = frame.index.tolist()
    if frame.index.has_duplicates:
        twice = nodes[int(np.argmax(frame.index.duplicated()))]
        raise ValueError(f"the index of a DataFrame names the nodes, but it has {twice!r} twice")
    if not frame.columns.equals(frame.index):
        # Compared as text too, because a CSV reader parses the index but not the header.
        for label in (lambda node: node, str):
            place = {label(node): column for column, node in enumerate(frame.columns)}
            if len(place) == len(nodes) and set(place) == set(map(label, nodes)):
                return nodes, frame.to_numpy()[:, [place[label(node)] for node in nodes]]
    return nodes, frame.to_numpy()


def _dense_entries(matrix: Array, describe: _Describe) -> _Entries:
    n = len(matrix)
    flat = np.asarray(np.ma.filled(matrix, 0)).ravel()
    values = as_weights(flat, lambda place: describe(*divmod(place, n))).reshape(n, n)
    present = values > 0
    rows, columns = np.nonzero(present | present.T)
    return rows, columns, values[rows, columns], values[columns, rows]


def _sparse_entries(matrix: Any, describe: _Describe) -> _Entries:
    given = matrix.tocoo()
    # Duplicates add up as floats, so that small integers cannot overflow.
    data = given.data.astype(np.float64) if given.dtype.kind in "iuf" else given.data
    clean = sparse.csr_array((data, (given.row, given.col)), shape=given.shape).tocoo()
    values = as_weights(clean.data, lambda at: describe(int(clean.row[at]), int(clean.col[at])))
    real = sparse.csr_array((values, (clean.row, clean.col)), shape=given.shape)
    both = (real + 1j * real.T).tocoo()  # Lines each entry up with its mirror image.
    both.eliminate_zeros()
    return both.row, both.col, both.data.real, both.data.imag


def _is_symmetric(values: Floats, mirrored: Floats, dtype: Any) -> bool:
    """Allow for the rounding of the caller's own type, in each entry and against the largest."""
    epsilon = float(np.finfo(dtype if dtype.kind == "f" else np.float64).eps)
    slack = max(32 * epsilon, 1e-9) * values + min(4 * epsilon, 1e-6) * values.max(initial=0)
    return bool((np.abs(values - mirrored) <= slack).all())
