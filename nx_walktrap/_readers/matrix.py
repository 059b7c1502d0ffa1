"""Reading an adjacency matrix: SciPy sparse, NumPy, or a table."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import Edges, check_size
from nx_walktrap._runtime.arrays import Array, Floats

from .frame import as_table, in_memory
from .similarity import check_meaning, check_neighbor_distances
from .table import align, converters
from .weights import as_floats, is_missing, is_triangle, refuse

# Row, column, the entry and its mirror image, wherever either is not zero; the row is not below.
_Entries = tuple[Array, Array, Floats, Floats]
_BAND = 2**18  # entries of a dense matrix that are handled at a time


def read_matrix(matrix: Any, weight: Any, max_memory: int | None) -> tuple[Sequence[Any], Edges]:
    """Make each pair of a symmetric matrix one edge, and each entry of another an arc."""
    matrix = in_memory(matrix)
    is_sparse = sparse.issparse(matrix)
    table = None if is_sparse or isinstance(matrix, np.ndarray) else _table(matrix)
    if not (weight is None or (isinstance(weight, str) and weight == "weight")):
        raise ValueError(
            f"a matrix's entries are its weights: weight must be left out or None, not {weight!r}"
        )
    has_warned = False
    if table:
        nodes, matrix, _, has_warned = align(table, max_memory)
    elif len(matrix.shape) == 2 and matrix.shape[0] == matrix.shape[1]:
        nodes = range(matrix.shape[0])
    else:
        remedy = converters(range(sum(matrix.shape[1:2])), matrix, "pd.DataFrame(a)")
        raise ValueError(
            f"an adjacency matrix must be square, but its shape is {matrix.shape}. {remedy}"
        )
    check_size(len(nodes), 0, max_memory)
    if not is_sparse:
        matrix = matrix if type(matrix) is np.ndarray else np.asarray(np.ma.filled(matrix, 0))
    entries = (_sparse_entries if is_sparse else _dense_entries)(matrix, max_memory)
    is_mirrored = bool((entries[2] == entries[3]).all())
    for side in entries[2 : 4 - is_mirrored]:
        if len(side) and not (side.min() >= 0 and side.max() < math.inf):
            entries = _without_gaps(entries, nodes, None if is_sparse else matrix.item)
            break

    rows, columns, values, mirrored = entries
    if is_mirrored or not len(values):
        weights = values
    elif _is_symmetric(values, mirrored, matrix.dtype):
        weights = values + (mirrored - values) / 2
    else:
        keep = np.append(values > 0, (mirrored > 0) & (rows < columns))
        rows, columns = np.append(rows, columns)[keep], np.append(columns, rows)[keep]
        weights = np.append(values, mirrored)[keep]
    tails = rows.astype(np.int32)
    heads = columns.astype(np.int32)
    edges = Edges(len(nodes), tails, heads, weights if weight else np.ones(len(tails)))
    if weight and not (has_warned or (is_sparse and check_neighbor_distances(matrix))):
        check_meaning(edges)
    return nodes, edges


def _table(given: Any) -> Any:
    if (table := as_table(given)) is None:
        kind = f"{type(given).__module__.partition('.')[0]} {type(given).__name__}"
        raise TypeError(
            "G must be a NetworkX or igraph graph, a SciPy sparse matrix, a NumPy array, or a "
            f"table of pandas, polars or Arrow, not a {kind.removeprefix('builtins ')}"
        )
    return table


def _dense_entries(matrix: Array, max_memory: int | None) -> _Entries:
    """Read in bands, so that nothing as large as the matrix is made for its zeros."""
    n = len(matrix)
    if matrix.dtype.kind not in "biuf":
        matrix = as_floats(matrix.ravel()).reshape(n, n)
    height = _BAND // max(n, 1) + 1
    count = 0
    for first in range(0, n if n > height else 0, 16 * height):
        count += int(np.count_nonzero(matrix[first : first + 16 * height]))
        check_size(n, count // 2, max_memory)
    parts = []
    for first in range(0, max(n, 1), height):
        band = np.ascontiguousarray(matrix[first : first + height, first:], np.float64)
        mirror = np.ascontiguousarray(matrix[first:, first : first + height].T, np.float64)
        present = (band != 0) | (mirror != 0)
        places = np.arange(n - first, dtype=np.int32)
        present &= places >= places[:height, None]
        rows, columns = present.nonzero()
        if n <= height:
            return rows, columns, band[present], mirror[present]
        places += first
        parts.append((places[rows], places[columns], band[present], mirror[present]))
    rows, columns, values, mirrored = map(np.concatenate, zip(*parts, strict=True))
    return rows, columns, values, mirrored


def _sparse_entries(matrix: Any, max_memory: int | None) -> _Entries:
    n = matrix.shape[0]
    stored = matrix.nnz if matrix.format in ("lil", "dok") else np.count_nonzero(matrix.data)
    check_size(n, min(int(stored), n * n) // 2, max_memory)
    if matrix.dtype == np.float16:  # SciPy holds these, but converts none.
        matrix = copy.copy(matrix)
        if matrix.format in ("lil", "dok"):
            matrix.dtype = np.dtype(np.float64)
        else:
            matrix.data = matrix.data.astype(np.float64)
    if (
        matrix.format in ("csr", "csc")
        and matrix.dtype.kind == "f"
        and (found := _mirrored(matrix))
    ):
        return found
    given = matrix.tocoo()
    # Duplicates add up as floats, so that small integers cannot overflow.
    data = given.data if given.dtype.kind == "b" else as_floats(given.data)
    clean = sparse.csr_array((data, (given.row, given.col)), shape=given.shape).tocoo()
    # As the two parts of a complex number, each entry lines up with its mirror image.
    both = np.zeros(clean.nnz, np.complex128)
    both.real = np.where(clean.row <= clean.col, clean.data, 0)
    both.imag = np.where(clean.row >= clean.col, clean.data, 0)
    ends = np.minimum(clean.row, clean.col), np.maximum(clean.row, clean.col)
    pairs = sparse.csr_array((both, ends), shape=given.shape).tocoo()
    pairs.eliminate_zeros()
    return pairs.row, pairs.col, pairs.data.real.copy(), pairs.data.imag.copy()


def _mirrored(matrix: Any) -> _Entries | None:
    """Read a compressed matrix whose entries are sorted and mirror each other, as most do."""
    # A new object, since SciPy notes on it what it has checked.
    rows = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), matrix.shape)
    if not (rows.has_canonical_format and rows.data.all()):
        return None
    turned = rows.tocsc()
    if not (
        np.array_equal(turned.indptr, rows.indptr) and np.array_equal(turned.indices, rows.indices)
    ):
        return None
    row = np.repeat(np.arange(rows.shape[0], dtype=rows.indices.dtype), np.diff(rows.indptr))
    upper = np.flatnonzero(row <= rows.indices)
    sides = [each.data[upper].astype(np.float64, copy=False) for each in (rows, turned)]
    values, mirrored = sides if matrix.format == "csr" else sides[::-1]
    return row[upper], rows.indices[upper], values, mirrored


def _without_gaps(
    entries: _Entries, nodes: Sequence[Any], given: Callable[[int, int], Any] | None
) -> _Entries:
    """Drop what is missing on the diagonal or from a whole triangle, and refuse other faults."""
    rows, columns, values, mirrored = entries
    tails, heads = np.append(rows, columns), np.append(columns, rows)
    both = np.append(values, mirrored)
    is_loop = np.tile(rows == columns, 2)
    gaps = np.isnan(both)
    places = np.flatnonzero(gaps)
    if given and len(places) and type(given(tails[places[0]], heads[places[0]])) is not float:
        gaps[places] = [is_missing(given(tails[at], heads[at])) for at in places.tolist()]
    if not is_triangle(len(nodes), tails, heads, gaps):
        gaps &= is_loop
    both[gaps] = 0
    faults = np.flatnonzero(~((both >= 0) & (both < math.inf)))
    if len(faults):
        at = faults[np.lexsort((heads[faults], tails[faults]))[0]]
        row, column = int(tails[at]), int(heads[at])
        refuse(
            f"entry ({nodes[row]!r}, {nodes[column]!r})",
            given(row, column) if given else both[at],
            "If it means no edge, fill it with 0: df.fillna(0) in pandas, df.fill_null(0) or "
            "df.fill_nan(0) in polars, or np.nan_to_num",
        )
    values, mirrored = np.split(both, 2)
    keep = (values > 0) | (mirrored > 0)
    return rows[keep], columns[keep], values[keep], mirrored[keep]


def _is_symmetric(values: Floats, mirrored: Floats, dtype: Any) -> bool:
    """Allow for the rounding of the caller's own type, in each entry and against the largest."""
    epsilon = float(np.finfo(dtype if dtype.kind == "f" else np.float64).eps)
    floor = min(4 * epsilon, 1e-6) * max(values.max(), mirrored.max())
    slack = max(32 * epsilon, 1e-9) * np.minimum(values, mirrored) + floor
    return bool((np.abs(values - mirrored) <= slack).all())
