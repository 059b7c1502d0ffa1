"""Finding the points, the graph and the annotations that a caller names in an AnnData."""

import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._points.arithmetic import Points
from nx_walktrap._points.reading import read_points
from nx_walktrap._readers.frame import in_memory
from nx_walktrap._runtime.arrays import Array, Longs
from nx_walktrap._runtime.checks import as_integer
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.warnings import warn

_DISTANCES = re.compile("dist(?!ribut|rict|inct|al|ill)", re.IGNORECASE)


def check_cells(adata: Any, key_added: Any, function: str, takes_mudata: bool, copy: bool) -> None:
    """Refuse what is no AnnData or cannot take the result, and what is no name for a column."""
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
    if is_mudata and copy and adata.isbacked:
        raise ValueError(
            "a backed MuData cannot be copied: leave out copy, or read it without backed=True"
        )
    if adata.isbacked and adata.is_view and not copy:
        raise ValueError(
            f"{function} writes to obs, which a view of backed data cannot take: pass "
            "adata.to_memory(), or adata.copy(filename) to keep it on disk"
        )


def check_names(**names: Any) -> None:
    """Refuse anything but one name, or None, for each of these arguments."""
    for argument, name in names.items():
        if not isinstance(name, str | None):
            raise TypeError(f"{argument} must be one name, not {name!r}")


def representation_key(adata: Any, key: str) -> str | None:
    """Find the entry of `obsm` that `use_rep` names. scanpy 2 calls "X_pca" just "pca"."""
    spellings = (key, key.removeprefix("X_"), f"X_{key}")
    return next((each for each in spellings if each in adata.obsm), None)


def representation(adata: Any, key: str) -> Any:
    """Return the points that `use_rep` names, as they are stored."""
    modalities = getattr(adata, "mod", ())  # A MuData's `obsm` has a mask of the cells for each.
    found = representation_key(adata, key)
    if found in modalities:
        raise ValueError(
            f"use_rep is {key!r}, which is a modality and no set of points: pass "
            f'mdata["{found}"] itself, with a use_rep of its own'
        )
    if found is not None:
        return adata.obsm[found]
    if key == "X" and adata.X is not None:
        return adata.X[:] if adata.isbacked else adata.X
    stored = [name for name in adata.obsm if name not in modalities]
    others = "".join(
        f', or pass one modality, such as mdata["{name}"]' for name in [*modalities][:1]
    )
    raise ValueError(
        f"use_rep is {key!r}, but adata.obsm has only {stored}: run sc.pp.pca(adata) "
        f'for "X_pca", or name one of those{others}'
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


def annotation(adata: Any, key: Any, argument: str) -> Any:
    """Return the column of `obs` that an `argument` names."""
    obs = in_memory(adata.obs)
    if not isinstance(key, str) or key not in obs.columns:
        raise ValueError(f"{argument} names {key!r}, but adata.obs has only {list(obs.columns)}")
    return obs[key]


def groups_of(adata: Any, columns: Sequence[Any]) -> Longs:
    """Number the combinations of the columns' values. A missing value is one of its own."""
    groups = np.zeros(adata.n_obs, np.int64)
    for name in columns:
        codes = annotation(adata, name, "groupby").factorize()[0] + 1
        groups = np.unique(groups * (codes.max() + 1) + codes, return_inverse=True)[1]
    return groups
