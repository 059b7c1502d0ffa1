"""The AnnData of metacells: sums of counts, commonest annotations, and means."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._readers.frame import in_memory
from nx_walktrap._runtime.arrays import Floats, Longs

from .counts import Counts
from .writing import for_anndata

_DENSE_ENTRIES = 2**22  # in a chunk
_SPARSE_ROWS = 2**14  # in a chunk


def summarise(adata: Any, labels: Longs, counts: Counts, key: str, grouping: Sequence[Any]) -> Any:
    """Make the AnnData of the metacells. `obs[key]`, of an earlier call, is left out."""
    import anndata

    sums = {
        name: None if matrix is None else for_anndata(sum_rows(matrix, labels))
        for name, matrix in counts.matrices.items()
    }
    first = next(iter(sums.values()))
    result = anndata.AnnData(
        first.copy() if counts.are_listed and first is not None else first,
        _summarise_annotations(in_memory(adata.obs), labels, key, grouping),
        in_memory(counts.var).copy(),
        layers=sums if counts.are_listed else None,
    )
    for name, entry in adata.obsm.items():
        if (means := _mean_entry(entry, labels, result.obs_names)) is not None:
            result.obsm[name] = means
    return result


def _mean_entry(entry: Any, labels: Longs, names: Any) -> Any:
    """Average an entry of `obsm`; of a table, its numeric columns. Give None if it has none."""
    import pandas as pd

    if hasattr(entry, "iloc"):
        table = in_memory(entry).select_dtypes(["number", "bool"])
        means = {name: _mean_column(column, labels) for name, column in table.items()}
        return pd.DataFrame(means, names) if means else None
    if getattr(getattr(entry, "dtype", None), "kind", "O") not in "biuf":
        return None
    if len(entry.shape) == 2:
        return for_anndata(mean_rows(entry, labels))
    flat = np.asarray(entry).reshape(len(labels), -1)
    return mean_rows(flat, labels).reshape(len(names), *entry.shape[1:])


def _mean_column(column: Any, labels: Longs) -> Floats:
    values = column.to_numpy(float, na_value=np.nan)
    is_present = ~np.isnan(values)
    counts = np.bincount(labels, is_present)
    return np.bincount(labels, np.where(is_present, values, 0)) / np.where(counts, counts, np.nan)


def sum_rows(matrix: Any, labels: Longs) -> Any:
    """Add up the rows of each label, a chunk at a time. Integers cannot overflow."""
    n, width = matrix.shape
    count = int(labels.max()) + 1
    is_float = matrix.dtype.kind == "f"
    ones = np.ones(n, np.float64 if is_float else np.int64)
    members = sparse.csc_array((ones, labels, np.arange(n + 1)), (count, n))
    result = np.promote_types(matrix.dtype, np.float32) if is_float else np.int64
    if getattr(matrix, "format", None) == "csc":  # On disk, only its columns are cheap to read.
        step = max(width * _SPARSE_ROWS // n, 1)
        members = members.tocsr()
        parts = [
            members @ sparse.csr_array(matrix[:, at : at + step]) for at in range(0, width, step)
        ]
        return sparse.hstack(parts, "csr").astype(result)
    if not (hasattr(matrix, "format") or sparse.issparse(in_memory(matrix[:1]))):
        sums = np.zeros((count, width), ones.dtype)
        step = 1 + _DENSE_ENTRIES // max(width, 1)
        for at in range(0, n, step):
            chunk, used = np.asarray(matrix[at : at + step]), np.unique(labels[at : at + step])
            sums[used] += members[:, at : at + step].tocsr()[used] @ chunk.astype(ones.dtype)
        return sums.astype(result, copy=False)
    parts = []
    for at in range(0, n, _SPARSE_ROWS):
        chunk = sparse.csr_array(in_memory(matrix[at : at + _SPARSE_ROWS]))
        parts.append(members[:, at : at + _SPARSE_ROWS].tocsr() @ chunk)
        while len(parts) > 1 and (2 * parts[-1].nnz > parts[-2].nnz or at + _SPARSE_ROWS >= n):
            parts.append(parts.pop() + parts.pop())
    parts[0].sort_indices()
    return parts[0].astype(result, copy=False)


def mean_rows(matrix: Any, labels: Longs) -> Any:
    """Average the rows of each label."""
    sums = sum_rows(matrix, labels)
    means = sparse.diags_array(1 / np.bincount(labels)) @ sums
    return means.astype(np.promote_types(sums.dtype, np.float32))


def _summarise_annotations(obs: Any, labels: Longs, skipped: str, included: Sequence[Any]) -> Any:
    """Give each metacell its `size`, each categorical column's commonest value, and each mean.

    Text that repeats counts as categorical, as it does once AnnData has written it to a file.
    """
    import pandas as pd

    sizes = np.bincount(labels)
    columns: dict[str, Any] = {"size": sizes}
    numeric = {}
    for name, column in obs.items():
        is_text = pd.api.types.infer_dtype(column) == "string" and column.nunique() < len(column)
        if name == skipped:
            continue
        if not (column.dtype == "category" or is_text or name in included):
            if column.dtype.kind in "biuf":
                numeric[name] = column
            continue
        values = column.astype("category").array
        has_value = values.codes >= 0
        shape = (len(sizes), len(values.categories) + 1)
        counts = sparse.csr_array(
            (np.ones(has_value.sum()), (labels[has_value], values.codes[has_value])), shape
        )
        most = counts.max(axis=1).toarray().ravel()
        codes = np.where(most > 0, np.asarray(counts.argmax(axis=1)).ravel(), -1)
        while name in columns or f"{name}_purity" in columns:
            name = f"{name}_"
        columns[name] = pd.Categorical.from_codes(codes, dtype=values.dtype)
        columns[f"{name}_purity"] = most / sizes
    for name, column in numeric.items():
        while name in columns:
            name = f"{name}_"
        columns[name] = _mean_column(column, labels)
    return pd.DataFrame(columns, pd.Index(np.arange(len(sizes)).astype(str), dtype=object))
