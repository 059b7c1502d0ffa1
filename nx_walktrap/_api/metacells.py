"""Metacells, as SuperCell defines them: a fine cut of the tree of a nearest-neighbour graph."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Options
from nx_walktrap._cells import lookup
from nx_walktrap._cells.kept import fingerprint, stored_merges
from nx_walktrap._cells.summaries import (
    check_counts,
    mean_rows,
    sum_rows,
    summarise_annotations,
)
from nx_walktrap._cells.writing import as_categorical, for_anndata, storable
from nx_walktrap._core.records import Edges
from nx_walktrap._cuts.subtrees import first_merges, label_vertices, within_size
from nx_walktrap._partitions.labels import members
from nx_walktrap._pipeline.groups import graphs_within, grow_apart
from nx_walktrap._pipeline.request import read_request
from nx_walktrap._points.arithmetic import take
from nx_walktrap._points.neighbor_graphs import nearest_neighbors
from nx_walktrap._points.search import read_search
from nx_walktrap._readers import read
from nx_walktrap._readers.frame import in_memory
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.checks import as_integer, as_real
from nx_walktrap._runtime.warnings import warn

if TYPE_CHECKING:
    from anndata import AnnData

    from nx_walktrap._core.steps import Steps

_MOST_LOST = 0.25  # of the edges of `obsp`, to `groupby`, without a warning
_WITHOUT_OBSP = "leave out obsp, so that neighbours are sought within each group"


@documented
@checks_keywords
def metacells(
    adata: AnnData,
    gamma: float = 20,
    *,
    use_rep: str = "X_pca",
    n_pcs: int | None = None,
    n_neighbors: int = 4,
    metric: Any = "euclidean",
    obsp: str | None = None,
    groupby: str | Sequence[str] | None = None,
    layer: str | None = None,
    key_added: str = "metacell",
    steps: Steps = 4,
    max_size: int | None = None,
    **options: Unpack[Options],
) -> AnnData:
    """Merge similar cells into metacells, and return an AnnData of their summed counts.

    Each cell's metacell is written to ``adata.obs[key_added]``. The tree is kept in
    ``adata.uns[key_added]``, so a later call on the same cells with another `gamma` or `max_size`
    neither searches nor walks again. Needs the extra ``anndata``.

    Parameters
    ----------
    adata : AnnData
        The cells. It may be backed: the counts are read in chunks.
    gamma : float, default 20
        The mean number of cells in a metacell. A group of n cells has ``round(n / gamma)``.
    use_rep : str, default "X_pca"
        The points in ``obsm``, or "X".
    n_pcs : int, optional
        Use only so many of their first columns.
    n_neighbors : int, default 4
        Each cell is joined to so many nearest others. SuperCell's ``k.knn`` counts the cell too.
    {metric}
    obsp : str, optional
        A graph of similarities in ``obsp``, to use instead of the points.
    groupby : str or list of str, optional
        Columns of ``obs``, such as the sample or the cell type. No metacell mixes their values:
        the result is as if each group were given apart. Of `obsp`, the edges between groups are
        dropped.
    layer : str, optional
        The counts to add up; by default ``X``.
    key_added : str, default "metacell"
        The name in ``obs`` and ``uns``.
    {steps}
    max_size : int, optional
        Split larger metacells along the tree, which gives more of them.
    {options}

    Returns
    -------
    AnnData
        A row for each metacell, named as in ``adata.obs[key_added]``, from "0" for the largest.
        ``X`` holds the sums, sparse if the counts are, and ``var`` is that of `adata`. ``obs`` has
        ``size`` and, for each categorical column, the commonest value and its share as
        ``<column>_purity``. ``obsm`` has the mean of `use_rep`; that of "X" is called "X_mean".

    Raises
    ------
    ValueError
        If `adata` lacks something that an argument names. It is then left as it was.

    Warns
    -----
    WalktrapWarning
        If there are more metacells than asked for, since components of the graph never merge; if
        the counts seem logged or scaled; or if `groupby` drops much of `obsp`.

    See Also
    --------
    cluster_anndata : Clusters of cells.

    Notes
    -----
    This is the method of the R package SuperCell: the union of each cell's nearest neighbours,
    unweighted, is clustered by Walktrap, and the tree is cut at a fixed count. Memory is
    linear in the cells. For hundreds of thousands of them, ``method="sketch"`` is far quicker; so,
    in many dimensions, is a graph from an approximate search as `obsp`.

    {references}

    Examples
    --------
    >>> import anndata, numpy as np
    >>> points = np.random.default_rng(0).normal(size=(200, 5))
    >>> adata = anndata.AnnData(np.ones((200, 3)), obsm={"X_pca": points})
    >>> summed = metacells(adata, gamma=20)
    >>> summed.shape, int(summed.obs["size"].sum())
    ((10, 3), 200)
    """
    request = read_request(locals())
    lookup.check_cells(adata, key_added, "metacells", takes_mudata=False, copy=False)
    lookup.check_names(use_rep=use_rep, obsp=obsp, layer=layer)
    import anndata

    n = adata.n_obs
    gamma = as_real(gamma, "gamma", "a number of cells, 1 or more", 1)
    k = as_integer(n_neighbors, "n_neighbors", "a positive integer", 1)
    if not n:
        raise ValueError("adata has no cells")
    if layer is not None and layer not in adata.layers:
        raise ValueError(f"layer is {layer!r}, but adata.layers has only {list(adata.layers)}")
    grouping = (
        [] if groupby is None else list(groupby) if isinstance(groupby, list | tuple) else [groupby]
    )
    groups = lookup.groups_of(adata, grouping)
    if obsp is None:
        search = read_search(metric, request.resources)
        source = lookup.cell_points(adata, use_rep, n_pcs)
    elif (n_pcs, k, metric) != (None, 4, "euclidean"):
        raise ValueError("obsp is a finished graph: leave out n_pcs, n_neighbors and metric")
    else:
        source = lookup.stored_graph(adata, None, obsp, True)

    check_counts(adata, layer)

    walk = request.recipe._replace(seed=None) if request.seed is None else request.recipe
    # Version 0.3 sought neighbours across the groups, and its tree of those is not reused.
    within = ("within groups",) if obsp is None and groups.any() else ()
    key = fingerprint(source, groups, (obsp is None, k, metric, *walk, *within))
    merges = None if callable(metric) else stored_merges(adata, key)
    if merges is None:
        if obsp is None:
            lists = (search.lists(take(source, cells), k + 1) for cells in members(groups))
            graphs = (
                read(nearest_neighbors(each), None, request.resources.max_memory)[1]
                for each in lists
            )
            merges = grow_apart(graphs, groups, request)
        else:
            merges = grow_apart(
                _graphs_within(source, groups, request.resources.max_memory), groups, request
            )
    wanted = np.maximum(np.round(np.bincount(groups) / gamma), 1).astype(np.int64)
    kept = first_merges(merges, groups, wanted)
    if (found := n - kept.sum()) > wanted.sum():
        remedy = _WITHOUT_OBSP if obsp and grouping else "join them with more neighbours"
        warn(
            f"gamma={gamma:g} asks for {wanted.sum():,} metacells, but the graph has components, "
            f"which never merge, so there are {found:,}: {remedy}"
        )
    labels = label_vertices(n, merges, within_size(n, merges, kept, request.cut.max_size))

    counts = adata.X if layer is None else adata.layers[layer]
    result = anndata.AnnData(
        None if counts is None else for_anndata(sum_rows(counts, labels)),
        summarise_annotations(in_memory(adata.obs), labels, key_added, grouping),
        in_memory(adata.var).copy(),
    )
    if (name := lookup.representation_key(adata, use_rep)) or obsp is None:
        means = mean_rows(lookup.representation(adata, use_rep), labels)
        result.obsm[name or "X_mean"] = for_anndata(means)
    graph_from = (
        {"obsp": obsp}
        if obsp
        else {"use_rep": use_rep, "n_pcs": n_pcs, "n_neighbors": k, "metric": metric}
    )
    others = {
        "gamma": gamma,
        "groupby": groupby,
        "layer": layer,
        "steps": steps,
        "max_size": max_size,
    }
    parameters = storable(graph_from | others | {"method": request.recipe.method})
    result.uns[key_added] = {"params": dict(parameters)}
    adata.obs[key_added] = as_categorical(labels)
    adata.uns[key_added] = {"params": parameters, "merges": merges, "fingerprint": key}
    return result


metacells.__module__ = "nx_walktrap"


def _graphs_within(matrix: Any, groups: Longs, max_memory: int | None) -> Iterator[Edges]:
    """Split a finished graph by group, and warn if that takes much of it."""
    edges = read(matrix, "weight", max_memory)[1]
    inner = edges.within(groups)
    if (lost := 1 - len(inner.tails) / len(edges.tails) if len(edges.tails) else 0) > _MOST_LOST:
        warn(
            f"groupby drops {lost:.0%} of the edges of obsp, since the groups are mixed, and the "
            f"metacells will be uneven: {_WITHOUT_OBSP}"
        )
    return graphs_within(inner, groups)
