"""Lining up a given graph with the cells."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._readers.frame import Table, as_table
from nx_walktrap._readers.table import align_with
from nx_walktrap._runtime.arrays import Array


def among_cells(matrix: Any, adata: Any, chosen: Array | None) -> Any:
    """Check that a graph is one of the cells, in their order, and keep the `chosen` ones."""
    if table := as_table(matrix):
        matrix = _in_order_of_cells(table, adata)
    if (shape := getattr(matrix, "shape", None)) != (adata.n_obs, adata.n_obs):
        found = f"its shape is {shape}" if shape else f"it is a {type(matrix).__name__}"
        raise ValueError(
            f"adjacency must be a matrix of {adata.n_obs:,} cells by as many, but {found}"
        )
    if not sparse.issparse(matrix):
        matrix = np.asanyarray(matrix)
        return matrix if chosen is None else matrix[np.ix_(chosen, chosen)]
    return matrix if chosen is None else matrix.tocsr()[chosen][:, chosen]


def _in_order_of_cells(table: Table, adata: Any) -> Array:
    """Return an adjacency table's values, with both axes in the order of `obs_names`."""
    names = adata.obs_names.tolist()
    labels, values = align_with(table, names)
    if labels is None:
        return values
    place = {label: at for at, label in enumerate(labels)}
    lacking = [name for name in names if name not in place]
    if lacking or not adata.obs_names.is_unique:
        problem = f"has no row for the cell {lacking[0]!r}" if lacking else "fits no one order"
        raise ValueError(
            f"adjacency {problem}: label both axes with adata.obs_names, which must be unique; or, "
            "if it is in the order of the cells, pass adjacency.to_numpy()"
        )
    order = [place[name] for name in names]
    return values[np.ix_(order, order)]
