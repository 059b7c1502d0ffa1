"""Finding the counts that metacells add up, and noticing when they are none."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nx_walktrap._readers.frame import in_memory
from nx_walktrap._runtime.warnings import warn

_EXAMINED = 100  # rows, or columns, by which a matrix on disk or a dense one is judged
_EXAMINED_ENTRIES = 2**22  # of a sparse one
_LARGEST_LOGARITHM = 20  # of a count


class Counts(NamedTuple):
    """The matrices to add up, which may be on disk. The first is for X, and may be None."""

    matrices: dict[str | None, Any]  # by the layer's name; None for X or raw
    var: Any
    are_listed: bool  # whether the result has them as layers too
    is_raw: bool


def find_counts(adata: Any, layer: Any, use_raw: bool) -> Counts:
    """Check the arguments of these names."""
    if use_raw:
        if layer is not None:
            raise ValueError("use_raw and layer each say which counts to add up: give one")
        if adata.raw is None:
            raise ValueError("use_raw is True, but adata has no raw: leave it out, or pass layer")
        return Counts({None: adata.raw.X}, adata.raw.var, are_listed=False, is_raw=True)
    if layer is None:
        return Counts({None: adata.X}, adata.var, are_listed=False, is_raw=False)
    names = list(layer) if isinstance(layer, list | tuple) else [layer]
    if not names or not all(isinstance(name, str) for name in names):
        raise TypeError(f"layer must be one name, or a list of names, not {layer!r}")
    for name in names:
        if name not in adata.layers:
            raise ValueError(f"layer is {name!r}, but adata.layers has only {list(adata.layers)}")
    matrices: dict[str | None, Any] = {name: adata.layers[name] for name in names}
    return Counts(matrices, adata.var, are_listed=not isinstance(layer, str), is_raw=False)


def check_counts(adata: Any, counts: Counts) -> None:
    """Warn if what is to be added up was logged or scaled."""
    for layer, matrix in counts.matrices.items():
        if problem := _problem(matrix, "log1p" in adata.uns, is_x=not (layer or counts.is_raw)):
            name = f"layer {layer!r}" if layer else "adata.raw" if counts.is_raw else "adata.X"
            others = [each for each in adata.layers if each not in (*counts.matrices, None)]
            warn(
                f"{name} {problem}, and its sums are no counts: pass the raw counts as layer. The "
                f"layers to choose from are {others}"
            )


def _problem(matrix: Any, has_logged: bool, is_x: bool) -> str:
    if matrix is None:
        return ""
    is_by_column = getattr(matrix, "format", None) == "csc"
    if sparse.issparse(matrix):
        values = (matrix if is_by_column else matrix.tocsr()).data[:_EXAMINED_ENTRIES]
    else:
        part = in_memory(matrix[:, :_EXAMINED] if is_by_column else matrix[:_EXAMINED])
        values = part.data if sparse.issparse(part) else np.asarray(part)
    if values.dtype.kind not in "if":
        return ""
    if (values < 0).any():
        return "has negative values, so it seems to be scaled"
    # scanpy's note does not say what was logged, and stays when the counts are put back in X.
    could_be_logged = is_x or values.max(initial=0) < _LARGEST_LOGARITHM
    if has_logged and could_be_logged and (values != np.round(values)).any():
        return 'seems to hold logarithms, since adata.uns has "log1p"'
    return ""
