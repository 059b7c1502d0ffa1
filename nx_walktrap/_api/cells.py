"""Finding the points, the graph and the annotations that a caller names in an AnnData."""

import numbers
import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._arguments.checks import as_integer
from nx_walktrap._readers.distances import Points
from nx_walktrap._readers.frame import Table, in_memory
from nx_walktrap._readers.points import read_points
from nx_walktrap._readers.table import align
from nx_walktrap._runtime.arrays import Array
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.warnings import warn

_DISTANCES = re.compile("dist(?!ribut|rict|inct|al|ill)", re.IGNORECASE)


def check_cells(adata: Any, key_added: Any, function: str, takes_mudata: bool) -> None:
    """Refuse what is no AnnData, and what is no name for a column."""
    with needs("anndata", "anndata", function):
        import anndata
    is_mudata = isinstance(adata, getattr(sys.modules.get("mudata"), "MuData", ()))
    if is_mudata and not takes_mudata:
        raise TypeError(f'{function} takes one modality of a MuData, such as mdata["rna"]')
    if not (is_mudata or isinstance(adata, anndata.AnnData)):
        kind = type(adata).__name__
        raise TypeError(f"adata must be an AnnData, not a {kind}; for bare points, use Walktrap")
    if not (isinstance(key_added, str) and key_added):
        raise TypeError(f"key_added must be the name for a column of obs, not {key_added!r}")


def representation(adata: Any, key: str) -> Any:
    """Return the points that `use_rep` names, as they are stored."""
    if key in adata.obsm:
        return adata.obsm[key]
    if key == "X" and adata.X is not None:
        return adata.X[:] if adata.isbacked else adata.X
    raise ValueError(
        f"use_rep is {key!r}, but adata.obsm has only {list(adata.obsm)}: run sc.pp.pca(adata) "
        'for "X_pca", or name one of those'
    )


def cell_points(adata: Any, key: str, n_pcs: Any, cells: Array | None = None) -> Points:
    """Read the first `n_pcs` columns of a representation, for all cells or the marked ones."""
    stored = in_memory(representation(adata, key))
    if n_pcs is not None:
        valid = f"None or an integer from 1 to {stored.shape[1]}, the columns of {key!r}"
        n_pcs = as_integer(n_pcs, "n_pcs", valid, 1, stored.shape[1])
    if n_pcs is not None or cells is not None:
        stored = stored.tocsr() if sparse.issparse(stored) else stored
        stored = getattr(stored, "iloc", stored)[slice(None) if cells is None else cells, :n_pcs]
    return read_points(stored)


def stored_graph(adata: Any, neighbors_key: str | None, obsp: str | None, is_weighted: bool) -> Any:
    """Return `obsp[obsp]`, or the connectivities that `sc.pp.neighbors` left."""
    key = obsp
    if key is None:
        noted = adata.uns.get(neighbors_key or "neighbors")
        key = noted.get("connectivities_key") if isinstance(noted, Mapping) else None
        if not isinstance(key, str):
            key = f"{neighbors_key}_connectivities" if neighbors_key else "connectivities"
    if key not in adata.obsp:
        call = f", key_added={neighbors_key!r}" if neighbors_key else ""
        raise ValueError(
            f"adata.obsp has no graph {key!r}, only {list(adata.obsp)}: run "
            f'sc.pp.neighbors(adata{call}) first, or pass use_rep="X_pca" for shared neighbours'
        )
    if is_weighted and _DISTANCES.search(key) and "connectivit" not in key.lower():
        warn(
            f"obsp[{key!r}] seems to hold distances, but Walktrap takes weights as similarities: "
            "pass the connectivities"
        )
    return in_memory(adata.obsp[key])


def in_order_of_cells(table: Table, adata: Any) -> Array:
    """Return an adjacency table's values, with both axes in the order of `obs_names`."""
    names, header = adata.obs_names.tolist(), list(map(str, table.columns))
    if table.has_row_labels:
        if list(map(str, table.rows)) == header == names:  # They need not be unique then.
            return table.values
        nodes, values, _ = align(table, None)
    elif table.has_column_labels and not set(names).isdisjoint(header):
        nodes, values = header, table.values
    else:
        return table.values
    place = {str(node): at for at, node in enumerate(nodes)}
    lacking = [name for name in names if name not in place]
    if values.shape != (len(names), len(names)) or (
        lacking and list(nodes) == [*range(len(names))]
    ):
        return values  # Either the shape is refused, or the labels are only positions.
    if lacking or not adata.obs_names.is_unique:
        problem = f"has no row for the cell {lacking[0]!r}" if lacking else "fits no one order"
        raise ValueError(
            f"adjacency {problem}: label both axes with adata.obs_names, which must be unique; or, "
            "if it is in the order of the cells, pass adjacency.to_numpy()"
        )
    order = [place[name] for name in names]
    return values[np.ix_(order, order)]


def in_frame(table: Any) -> Any:
    """Return `obs` or `var` as a DataFrame, also if it was read lazily."""
    return table.to_memory() if hasattr(type(table), "to_memory") else table


def annotation(adata: Any, key: Any, argument: str) -> Any:
    """Return the column of `obs` that an `argument` names."""
    obs = in_frame(adata.obs)
    if not isinstance(key, str) or key not in obs.columns:
        raise ValueError(f"{argument} names {key!r}, but adata.obs has only {list(obs.columns)}")
    return obs[key]


def as_categorical(labels: Array) -> Any:
    """Write labels as scanpy does: a categorical of strings, in the order of the numbers."""
    import pandas as pd

    names = np.arange(labels.max(initial=-1) + 1).astype(str).tolist()
    return pd.Categorical.from_codes(labels, pd.Index(names, dtype=object))


def storable(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Give what an .h5ad file can hold of each parameter that is not None."""

    def convert(value: Any) -> Any:
        if isinstance(value, str | bool | float | np.generic):
            return value
        is_integer = isinstance(value, numbers.Integral) and abs(int(value)) < 2**63
        return int(value) if is_integer else repr(value)

    return {name: convert(value) for name, value in parameters.items() if value is not None}
