"""Walktrap with the habits of scanpy's tools."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from nx_walktrap._arguments.checks import as_flag, as_integer
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion, Options, documented
from nx_walktrap._arguments.settings import read_settings
from nx_walktrap._readers import read
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.warnings import warn
from nx_walktrap._tree.partition import read_cut

from .clustering import cluster
from .points import Weighting, neighbor_graph

if TYPE_CHECKING:
    from anndata import AnnData

    from nx_walktrap._arguments.steps import Continuous, Series

_DISTANCES = re.compile("dist(?!ribut|rict|inct|al|ill)", re.IGNORECASE)


@documented
@checks_keywords
def cluster_anndata(
    adata: AnnData,
    *,
    key_added: str = "walktrap",
    neighbors_key: str | None = None,
    obsp: str | None = None,
    use_rep: str | None = None,
    n_neighbors: int = 10,
    weighting: Weighting = "rank",
    use_weights: bool = True,
    copy: bool = False,
    steps: int | Continuous | Series = 4,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: bool = False,
    **options: Unpack[Options],
) -> AnnData | None:
    """Cluster the cells of an AnnData, as `scanpy.tl.leiden` would. Needs anndata.

    Writes the clusters to `obs[key_added]`, as a categorical of strings with "0" for the largest,
    and the parameters to `uns[key_added]["params"]`.

    Parameters
    ----------
    adata : AnnData
    key_added : str, default "walktrap"
    neighbors_key, obsp, use_rep : str, optional
        Where the graph comes from; give one at most. By default it is the one that
        `sc.pp.neighbors` left; `neighbors_key` is the `key_added` of such a call. `obsp` names a
        matrix of similarities. `use_rep` names points in `obsm`, or is "X": the graph is then
        that of their shared neighbours, which needs scikit-learn.
    n_neighbors : int, default 10
    weighting : {"rank", "number", "jaccard"}, default "rank"
        With `use_rep`, the `k` and the `weighting` of `shared_neighbor_graph`.
    use_weights : bool, default True
    copy : bool, default False
        Return a clustered copy, instead of writing to `adata` and returning None.
    {steps}
    {cut}
    {limits}
    {options}

    Examples
    --------
    >>> import anndata, numpy as np
    >>> adata = anndata.AnnData(np.array([[0.0], [1], [2], [10], [11], [12], [13]]))
    >>> cluster_anndata(adata, use_rep="X", n_neighbors=2)
    >>> adata.obs["walktrap"].tolist()
    ['1', '1', '1', '0', '0', '0', '0']
    """
    with needs("anndata", "anndata", "cluster_anndata"):
        import anndata
        import pandas as pd
    if not isinstance(adata, anndata.AnnData):
        kind = type(adata).__name__
        raise TypeError(f"adata must be an AnnData, not a {kind}; for bare points, use Walktrap")
    if not (isinstance(key_added, str) and key_added):
        raise TypeError(f"key_added must be the name for a column of obs, not {key_added!r}")
    settings, copy = read_settings(steps, options), as_flag(copy, "copy", "True or False")
    cut = read_cut(n_communities, criterion, resolution, max_size, min_size, refine)
    weight = "weight" if as_flag(use_weights, "use_weights", "True or False") else None
    source: dict[str, Any] = {"neighbors_key": neighbors_key, "obsp": obsp, "use_rep": use_rep}
    if len(given := [name for name, key in source.items() if key is not None]) > 1:
        raise ValueError(f"{' and '.join(given)} each say where the graph comes from: give one")
    if use_rep is not None:
        source |= {"n_neighbors": n_neighbors, "weighting": weighting}
        points = _points(adata, use_rep)
        matrix = neighbor_graph(
            points, n_neighbors, "n_neighbors", weighting, settings.n_jobs, settings.max_memory
        )
    elif (as_integer(n_neighbors, "n_neighbors", "an integer", 1), weighting) != (10, "rank"):
        raise ValueError(
            'n_neighbors and weighting need points to work on, such as use_rep="X_pca"'
        )
    else:
        matrix = _stored_graph(adata, neighbors_key, obsp, weight)
    labels = cluster(*read(matrix, weight, settings.max_memory), cut, settings, None)

    if copy:
        adata = adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    names = np.arange(labels.max(initial=-1) + 1).astype(str).tolist()
    adata.obs[key_added] = pd.Categorical.from_codes(labels, pd.Index(names, dtype=object))
    method = {name: options.get(name) for name in ("strict", "method", "samples", "seed")}
    parameters = source | {"use_weights": use_weights, "steps": steps} | cut._asdict() | method
    adata.uns[key_added] = {
        "params": {name: _storable(each) for name, each in parameters.items() if each is not None}
    }
    return adata if copy else None


cluster_anndata.__module__ = "nx_walktrap"


def _points(adata: AnnData, key: str) -> Any:
    if key in adata.obsm:
        return adata.obsm[key]
    if key == "X" and adata.X is not None:
        return adata.X[:] if adata.isbacked else adata.X
    raise ValueError(
        f"use_rep is {key!r}, but adata.obsm has only {list(adata.obsm)}: run sc.pp.pca(adata) "
        'for "X_pca", or name one of those'
    )


def _stored_graph(adata: AnnData, neighbors_key: str | None, obsp: str | None, weight: Any) -> Any:
    key = obsp
    if key is None:
        noted = adata.uns.get(neighbors_key or "neighbors")
        usual = f"{neighbors_key}_connectivities" if neighbors_key else "connectivities"
        key = noted.get("connectivities_key") if isinstance(noted, Mapping) else None
        key = key if isinstance(key, str) else usual
    if key not in adata.obsp:
        call = f", key_added={neighbors_key!r}" if neighbors_key else ""
        raise ValueError(
            f"adata.obsp has no graph {key!r}, only {list(adata.obsp)}: run "
            f'sc.pp.neighbors(adata{call}) first, or pass use_rep="X_pca" for shared neighbours'
        )
    if weight and _DISTANCES.search(key) and "connectivit" not in key.lower():
        warn(
            f"obsp[{key!r}] seems to hold distances, but Walktrap takes weights as similarities: "
            "pass the connectivities"
        )
    return adata.obsp[key]


def _storable(value: Any) -> Any:
    """Give what an .h5ad file can hold."""
    if isinstance(value, str | bool | float | np.generic):
        return value
    return (
        int(value)
        if isinstance(value, numbers.Integral) and abs(int(value)) < 2**63
        else repr(value)
    )
