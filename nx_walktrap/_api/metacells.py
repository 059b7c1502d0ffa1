"""Metacells, as SuperCell defines them: a fine cut of the tree of a nearest-neighbour graph."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from scipy import sparse

from nx_walktrap._arguments.checks import as_integer, as_real
from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Options
from nx_walktrap._arguments.settings import read_settings
from nx_walktrap._core.records import Edges, Settings
from nx_walktrap._readers import read
from nx_walktrap._readers.distances import take
from nx_walktrap._readers.frame import in_memory
from nx_walktrap._readers.neighbor_graphs import nearest_neighbors
from nx_walktrap._runtime.arrays import Array, Longs
from nx_walktrap._runtime.warnings import warn
from nx_walktrap._tree.cuts import label_vertices
from nx_walktrap._tree.export import subtree_sizes

from . import cells
from .clustering import grow
from .metacell_table import check_counts, for_anndata, mean_rows, sum_rows, summarise_annotations
from .point_graphs import read_search

if TYPE_CHECKING:
    from anndata import AnnData

    from nx_walktrap._arguments.steps import Steps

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
    cells.check_cells(adata, key_added, "metacells", takes_mudata=False, copy=False)
    cells.check_names(use_rep=use_rep, obsp=obsp, layer=layer)
    import anndata

    settings, n = read_settings(steps, options), adata.n_obs
    gamma = as_real(gamma, "gamma", "a number of cells, 1 or more", 1)
    k = as_integer(n_neighbors, "n_neighbors", "a positive integer", 1)
    most = (
        n if max_size is None else as_integer(max_size, "max_size", "a positive integer or None", 1)
    )
    if not n:
        raise ValueError("adata has no cells")
    if layer is not None and layer not in adata.layers:
        raise ValueError(f"layer is {layer!r}, but adata.layers has only {list(adata.layers)}")
    grouping = (
        [] if groupby is None else list(groupby) if isinstance(groupby, list | tuple) else [groupby]
    )
    groups = _groups(adata, grouping)
    if obsp is None:
        search = read_search(metric, settings.n_jobs, settings.max_memory)
        source = cells.cell_points(adata, use_rep, n_pcs)
    elif (n_pcs, k, metric) != (None, 4, "euclidean"):
        raise ValueError("obsp is a finished graph: leave out n_pcs, n_neighbors and metric")
    else:
        source = cells.stored_graph(adata, None, obsp, True)

    check_counts(adata, layer)

    seed = None if options.get("seed") is None else settings.seed
    walk = settings.steps, settings.method, settings.samples, settings.strict, seed
    # Version 0.3 sought neighbours across the groups, and its tree of those is not reused.
    within = ("within groups",) if obsp is None and groups.any() else ()
    key = _fingerprint(source, groups, (obsp is None, k, metric, *walk, *within))
    merges = None if callable(metric) else _stored_merges(adata, key)
    if merges is None:
        if obsp is None:
            lists = (search.lists(take(source, members), k + 1) for members in _members(groups))
            graphs = (read(nearest_neighbors(each), None, settings.max_memory)[1] for each in lists)
            merges = _grow_apart(graphs, groups, settings)
        else:
            merges = _grow_apart(
                _graphs_within(source, groups, settings.max_memory), groups, settings
            )
    wanted = np.maximum(np.round(np.bincount(groups) / gamma), 1).astype(np.int64)
    kept = _first_merges(merges, groups, wanted)
    if (found := n - kept.sum()) > wanted.sum():
        remedy = _WITHOUT_OBSP if obsp and grouping else "join them with more neighbours"
        warn(
            f"gamma={gamma:g} asks for {wanted.sum():,} metacells, but the graph has components, "
            f"which never merge, so there are {found:,}: {remedy}"
        )
    kept &= subtree_sizes(n, merges)[n:] <= most
    labels = label_vertices(n, merges, kept)

    counts = adata.X if layer is None else adata.layers[layer]
    result = anndata.AnnData(
        None if counts is None else for_anndata(sum_rows(counts, labels)),
        summarise_annotations(in_memory(adata.obs), labels, key_added, grouping),
        in_memory(adata.var).copy(),
    )
    if (name := cells.representation_key(adata, use_rep)) or obsp is None:
        means = mean_rows(cells.representation(adata, use_rep), labels)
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
    parameters = cells.storable(graph_from | others | {"method": settings.method})
    result.uns[key_added] = {"params": dict(parameters)}
    adata.obs[key_added] = cells.as_categorical(labels)
    adata.uns[key_added] = {"params": parameters, "merges": merges, "fingerprint": key}
    return result


metacells.__module__ = "nx_walktrap"


def _groups(adata: AnnData, columns: list[Any]) -> Longs:
    """Number the combinations of the columns' values. A missing value is one of its own."""
    groups = np.zeros(adata.n_obs, np.int64)
    for name in columns:
        codes = cells.annotation(adata, name, "groupby").factorize()[0] + 1
        groups = np.unique(groups * (codes.max() + 1) + codes, return_inverse=True)[1]
    return groups


def _members(groups: Longs) -> list[Longs]:
    """List the cells of each group, in order."""
    return np.split(groups.argsort(kind="stable"), np.bincount(groups).cumsum()[:-1])


def _grow_apart(graphs: Iterable[Edges], groups: Longs, settings: Settings) -> Longs:
    """Grow a tree on each group's graph, and list their merges as those of one forest."""
    forest, made = [], len(groups)
    for members, edges in zip(_members(groups), graphs, strict=True):
        merges = grow(range(edges.n), edges, settings).merges
        forest.append(np.append(members, made + np.arange(len(merges)))[merges])
        made += len(merges)
    return np.concatenate(forest)


def _graphs_within(matrix: Any, groups: Longs, max_memory: int | None) -> Iterator[Edges]:
    """Split a finished graph by group, and warn if that takes much of it."""
    edges = read(matrix, "weight", max_memory)[1]
    inner = edges.within(groups)
    if (lost := 1 - len(inner.tails) / len(edges.tails) if len(edges.tails) else 0) > _MOST_LOST:
        warn(
            f"groupby drops {lost:.0%} of the edges of obsp, since the groups are mixed, and the "
            f"metacells will be uneven: {_WITHOUT_OBSP}"
        )
    place = np.empty(edges.n, np.int32)
    by_group = np.split(
        groups[inner.tails].argsort(kind="stable"),
        np.bincount(groups[inner.tails], minlength=groups.max() + 1).cumsum()[:-1],
    )
    for members, own in zip(_members(groups), by_group, strict=True):
        place[members] = np.arange(len(members))
        yield Edges(
            len(members), place[inner.tails[own]], place[inner.heads[own]], inner.weights[own]
        )


def _first_merges(merges: Longs, groups: Longs, counts: Longs) -> Array:
    """Mark each group's first merges, which leave it so many metacells."""
    group_of = groups.tolist()  # of each cell, and then of each merge
    for part in merges[:, 0].tolist():
        group_of.append(group_of[part])
    own = np.array(group_of[len(groups) :], np.int64)
    order = own.argsort(kind="stable")
    turn = np.empty(len(own), np.int64)
    turn[order] = np.arange(len(own)) - np.searchsorted(own[order], own[order])
    return np.asarray(turn < (np.bincount(groups) - counts)[own])


def _fingerprint(source: Any, groups: Longs, parameters: tuple[Any, ...]) -> str:
    """Hash all that the tree depends on."""
    arrays = [source]
    if sparse.issparse(source):
        rows = source.tocsr()
        arrays = [rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64)]
    digest = hashlib.sha256(repr((source.shape, parameters)).encode())
    for array in (*arrays, groups):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def _stored_merges(adata: AnnData, fingerprint: str) -> Longs | None:
    for stored in adata.uns.values():
        if isinstance(stored, Mapping) and str(stored.get("fingerprint")) == fingerprint:
            return np.array(stored["merges"], np.int64)
    return None
