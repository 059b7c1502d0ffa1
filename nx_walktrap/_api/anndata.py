"""Walktrap with the habits of scanpy's tools."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion, Options, Refine, SearchName
from nx_walktrap._cells import kept, lookup
from nx_walktrap._cells.adjacency import among_cells
from nx_walktrap._cells.cluster_tree import cluster_tree, set_cluster_tree
from nx_walktrap._cells.clusters import find_clusters, graph_of_matrix, graph_of_points
from nx_walktrap._cells.restriction import Restriction
from nx_walktrap._cells.writing import as_categorical, storable
from nx_walktrap._core.records import Recipe
from nx_walktrap._pipeline.request import read_request
from nx_walktrap._points.neighbor_graphs import WEIGHTINGS
from nx_walktrap._points.search import read_search
from nx_walktrap._readers.frame import in_memory
from nx_walktrap._results.dendrogram import Dendrogram
from nx_walktrap._runtime.arrays import Array
from nx_walktrap._runtime.checks import as_flag, as_integer, check_choice
from nx_walktrap._runtime.public import public
from nx_walktrap._runtime.warnings import warn

from .points import Weighting

if TYPE_CHECKING:
    from anndata import AnnData

    from nx_walktrap._core.steps import Steps


@public
@documented
@checks_keywords
def cluster_anndata(
    adata: AnnData,
    *,
    key_added: str = "walktrap",
    restrict_to: tuple[str, Sequence[str]] | None = None,
    adjacency: Any = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    use_rep: str | None = None,
    n_pcs: int | None = None,
    n_neighbors: int = 10,
    metric: Any = "euclidean",
    search: SearchName = "exact",
    weighting: Weighting = "rank",
    use_weights: bool = True,
    dendrogram: bool = False,
    copy: bool = False,
    steps: Steps = 4,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: Refine = False,
    random_state: Any = None,
    **options: Unpack[Options],
) -> AnnData | None:
    """Cluster the cells of an AnnData or a MuData, with the habits of ``scanpy.tl.leiden``.

    The clusters are written to ``obs[key_added]``, as a categorical of strings with "0" for the
    largest. ``uns[key_added]`` gets the ``"params"``, and the ``"modularity"`` at resolution 1. By
    default the graph is the one that ``sc.pp.neighbors`` left; `adjacency`, `neighbors_key`, `obsp`
    or `use_rep` names another. Needs the extra ``anndata``.

    The tree is kept in ``uns``, once for any number of keys. A later call for another cut of it
    does not walk again; nor does it search again, unless it has `refine` or `min_size`.

    Parameters
    ----------
    adata : AnnData or MuData
        The cells. Of a MuData, its own graph or points are used, and not those of a modality.
    key_added : str, default "walktrap"
        The name in ``obs`` and ``uns``. With `restrict_to`, the default becomes "walktrap_R".
    restrict_to : (str, list of str), optional
        A column of ``obs`` and some of its values. Only those cells are clustered, and get labels
        such as "3,1"; the others keep the column's.
    adjacency : matrix or table, optional
        The similarities between the cells. The labels of a table must be those of ``obs_names``,
        in any order.
    neighbors_key : str, optional
        The ``key_added`` of a call of ``sc.pp.neighbors``.
    obsp : str, optional
        A matrix of similarities in ``obsp``.
    use_rep : str, optional
        Points in ``obsm``, or "X". The graph is then that of their shared neighbours.
    n_pcs : int, optional
        With `use_rep`, use only so many of its first columns.
    n_neighbors : int, default 10
        With `use_rep`, the `k` of `shared_neighbor_graph`.
    {metric}
    weighting : {"rank", "number", "jaccard"}, default "rank"
        With `use_rep`, as in `shared_neighbor_graph`.
    use_weights : bool, default True
        False makes every edge weigh 1.
    dendrogram : bool, default False
        Write the tree of the clusters where ``sc.pl.dendrogram`` and ``dendrogram=True`` of
        scanpy's plots look for it. Its heights are the order in which the clusters join.
    copy : bool, default False
        Return a clustered copy, instead of writing to `adata`.
    {steps}
    {cut}
    {limits}
    random_state : int or random state, optional
        The name that scanpy has for `seed`.
    {options}

    Returns
    -------
    AnnData, MuData or None
        The copy, if `copy` is true.

    Raises
    ------
    ValueError
        If `adata` lacks the graph, points or annotation that is asked for; the message says what
        to run. A call that fails leaves `adata` as it was.

    Warns
    -----
    WalktrapWarning
        If the graph seems to hold distances, or the run is headed for over five minutes.

    See Also
    --------
    metacells : Many small groups, with their counts added up.
    Walktrap : The same for bare points.

    Notes
    -----
    {method}

    {references}

    Examples
    --------
    >>> import anndata, numpy as np
    >>> adata = anndata.AnnData(np.array([[0.0], [1], [2], [10], [11], [12], [13]]))
    >>> cluster_anndata(adata, use_rep="X", n_neighbors=2)
    >>> adata.obs["walktrap"].tolist()
    ['1', '1', '1', '0', '0', '0', '0']
    """
    if random_state is not None:
        if options.get("seed") is not None:
            raise ValueError("random_state is scanpy's name for seed: give one of the two")
        options["seed"] = random_state
    request = read_request(locals())
    copy = as_flag(copy, "copy", "True or False")
    dendrogram = as_flag(dendrogram, "dendrogram", "True or False")
    lookup.check_cells(adata, key_added, "cluster_anndata", takes_mudata=True, copy=copy)
    lookup.check_names(neighbors_key=neighbors_key, obsp=obsp, use_rep=use_rep)
    weight = "weight" if as_flag(use_weights, "use_weights", "True or False") else None
    k = as_integer(n_neighbors, "n_neighbors", "a positive integer", 1)
    source: dict[str, Any] = {"neighbors_key": neighbors_key, "obsp": obsp, "use_rep": use_rep}
    given = [name for name, each in ({"adjacency": adjacency} | source).items() if each is not None]
    if len(given) > 1:
        raise ValueError(f"{' and '.join(given)} each say where the graph comes from: give one")
    restriction = None if restrict_to is None else Restriction(adata, restrict_to)
    chosen = restriction.chosen if restriction else None
    if use_rep is not None:
        check_choice(weighting, "weighting", WEIGHTINGS)
        source |= {"n_pcs": n_pcs, "n_neighbors": k, "metric": metric, "weighting": weighting}
        source |= {} if search == "exact" else {"search": search}
        finder = read_search(metric, search, request.resources)
        points = lookup.cell_points(adata, use_rep, n_pcs, chosen)
        if (count := request.cut.n_communities) is not None and not 0 < count <= points.shape[0]:
            raise ValueError(
                f"n_communities must be from 1 to {points.shape[0]}, the cells, not {count}"
            )
        graph = graph_of_points(points, finder, k, weighting, weight, request)
    elif (n_pcs, k, metric, search, weighting) != (None, 10, "euclidean", "exact", "rank"):
        raise ValueError(
            "n_pcs, n_neighbors, metric, search and weighting need points to work on, such as "
            'use_rep="X_pca"'
        )
    else:
        if adjacency is None:
            adjacency = lookup.stored_graph(adata, neighbors_key, obsp, bool(weight))
        graph = graph_of_matrix(among_cells(in_memory(adjacency), adata, chosen), weight, request)
    tree, labels, modularity = find_clusters(adata.uns, graph, request)

    key_added += "_R" if restriction and key_added == "walktrap" else ""
    column = restriction.rename(labels) if restriction else as_categorical(labels)
    drawn = _drawn(tree, column, chosen, key_added) if dendrogram else None
    recipe = {name: options.get(name) for name in Recipe._fields} | {"steps": tree.steps}
    parameters = source | {"use_weights": use_weights, "random_state": random_state}
    entry = {"params": storable(parameters | request.cut._asdict() | recipe)}
    entry |= storable({"modularity": modularity, "fingerprint": graph.fingerprint})
    if copy:
        adata = adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    adata.obs[key_added] = column
    kept.keep(adata.uns, key_added, entry, kept.as_fields(tree))
    set_cluster_tree(adata.uns, key_added, drawn)
    return adata if copy else None


def _drawn(tree: Dendrogram, column: Any, chosen: Array | None, key: str) -> dict[str, Any] | None:
    if len(column.categories) < 2:
        warn("there is only one cluster, so there is no dendrogram of the clusters to write")
        return None
    codes = column.codes if chosen is None else column.codes[chosen]
    return cluster_tree(tree, codes, column.categories.tolist(), key)
