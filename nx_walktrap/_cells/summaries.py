"""The AnnData of metacells: sums of counts, commonest annotations, and mean coordinates."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._readers.frame import in_memory
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.warnings import warn

_DENSE_ENTRIES = 2**22  # in a chunk
_SPARSE_ROWS = 2**14  # in a chunk
_EXAMINED = 100  # rows, or columns, by which a matrix is judged
_LARGEST_LOGARITHM = 20  # of a count


def check_counts(adata: Any, layer: str | None) -> None:
    """Warn if what is to be added up was logged or scaled. A few rows or columns tell."""
    matrix = adata.X if layer is None else adata.layers[layer]
    if matrix is None:
        return
    is_by_column = getattr(matrix, "format", None) == "csc"
    if sparse.issparse(matrix):
        values = (matrix if is_by_column else matrix.tocsr()).data[:_DENSE_ENTRIES]
    else:
        part = in_memory(matrix[:, :_EXAMINED] if is_by_column else matrix[:_EXAMINED])
        values = part.data if sparse.issparse(part) else np.asarray(part)
    if values.dtype.kind not in "if":
        return
    # scanpy's note does not say what was logged, and stays when the counts are put back in X.
    could_be_logged = layer is None or values.max(initial=0) < _LARGEST_LOGARITHM
    if (values < 0).any():
        problem = "has negative values, so it seems to be scaled"
    elif "log1p" in adata.uns and could_be_logged and (values != np.round(values)).any():
        problem = 'seems to hold logarithms, since adata.uns has "log1p"'
    else:
        return
    others = [name for name in adata.layers if name not in (layer, None)]
    warn(
        f"{'adata.X' if layer is None else f'layer {layer!r}'} {problem}, and its sums are no "
        f"counts: pass the raw counts as layer. The layers to choose from are {others}"
    )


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
    sums = sum_rows(
        np.asarray(in_memory(matrix), float) if hasattr(matrix, "iloc") else matrix, labels
    )
    means = sparse.diags_array(1 / np.bincount(labels)) @ sums
    return means.astype(np.promote_types(sums.dtype, np.float32))


def summarise_annotations(obs: Any, labels: Longs, skipped: str, included: list[Any]) -> Any:
    """Give each metacell its `size`, and each categorical column's commonest value and purity.

    Text that repeats counts as categorical, as it does once AnnData has written it to a file.
    """
    import pandas as pd

    sizes = np.bincount(labels)
    columns: dict[str, Any] = {"size": sizes}
    for name, column in obs.items():
        is_text = pd.api.types.infer_dtype(column) == "string" and column.nunique() < len(column)
        if name == skipped or not (column.dtype == "category" or is_text or name in included):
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
    return pd.DataFrame(columns, pd.Index(np.arange(len(sizes)).astype(str), dtype=object))
