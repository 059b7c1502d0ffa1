"""Metacells, as SuperCell defines them: a fine cut of the tree of a nearest-neighbour graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Options, SearchName
from nx_walktrap._cells import kept, lookup
from nx_walktrap._cells.counts import check_counts, find_counts
from nx_walktrap._cells.metacells import cut_forest, forest_of_matrix, forest_of_points
from nx_walktrap._cells.summaries import mean_rows, summarise
from nx_walktrap._cells.writing import as_categorical, for_anndata, storable
from nx_walktrap._pipeline.request import read_request
from nx_walktrap._points.search import read_search
from nx_walktrap._runtime.checks import as_flag, as_integer, as_real
from nx_walktrap._runtime.public import public

if TYPE_CHECKING:
    from anndata import AnnData

    from nx_walktrap._core.steps import Steps


@public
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
    search: SearchName = "exact",
    obsp: str | None = None,
    groupby: str | Sequence[str] | None = None,
    layer: str | Sequence[str] | None = None,
    use_raw: bool = False,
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
    layer : str or list of str, optional
        The counts to add up; by default ``X``. Of a list, ``X`` of the result holds the first,
        and its ``layers`` each by name.
    use_raw : bool, default False
        Add up ``adata.raw``, with its genes.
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
        ``size``; for each categorical column, the commonest value and its share as
        ``<column>_purity``; and for each numeric one, the mean of the values that are not missing.
        ``obsm`` has the mean of each numeric entry; that of ``use_rep="X"`` is called "X_mean".

    Raises
    ------
    ValueError
        If `adata` lacks something that an argument names. It is then left as it was.

    Warns
    -----
    WalktrapWarning
        If there are more metacells than asked for, since components of the graph never merge; if
        one has 25 times `gamma` cells; if the counts seem logged or scaled; or if `groupby` drops
        much of `obsp`.

    See Also
    --------
    cluster_anndata : Clusters of cells.

    Notes
    -----
    This is the method of the R package SuperCell: the union of each cell's nearest neighbours,
    unweighted, is clustered by Walktrap, and the tree is cut at a fixed count. Its metacells can
    be very uneven. ``method="balanced"`` gives even ones, is far quicker on many cells, and takes
    memory linear in them.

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
    lookup.check_names(use_rep=use_rep, obsp=obsp)
    gamma = as_real(gamma, "gamma", "a number of cells, 1 or more", 1)
    k = as_integer(n_neighbors, "n_neighbors", "a positive integer", 1)
    if not adata.n_obs:
        raise ValueError("adata has no cells")
    counts = find_counts(adata, layer, as_flag(use_raw, "use_raw", "True or False"))
    grouping = (
        [] if groupby is None else groupby if isinstance(groupby, list | tuple) else [groupby]
    )
    groups = lookup.groups_of(adata, grouping)
    if obsp is None:
        finder = read_search(metric, search, request.resources)
        points = lookup.cell_points(adata, use_rep, n_pcs)
        check_counts(adata, counts)
        forest = forest_of_points(adata.uns, points, finder, k, groups, request)
        del points
        source = {"use_rep": use_rep, "n_pcs": n_pcs, "n_neighbors": k, "metric": metric}
        source |= {} if search == "exact" else {"search": search}
    elif (n_pcs, k, metric, search) != (None, 4, "euclidean", "exact"):
        raise ValueError(
            "obsp is a finished graph: leave out n_pcs, n_neighbors, metric and search"
        )
    else:
        matrix = lookup.stored_graph(adata, None, obsp, True)
        check_counts(adata, counts)
        forest = forest_of_matrix(adata.uns, matrix, groups, request)
        source = {"obsp": obsp}
    labels = cut_forest(forest, groups, gamma, request)

    result = summarise(adata, labels, counts, key_added, grouping)
    if (name := lookup.representation_key(adata, use_rep)) in result.obsm:
        if hasattr(result.obsm[name], "iloc"):  # The points are an array, even if they were not.
            result.obsm[name] = result.obsm[name].to_numpy()
    elif obsp is None and not name:
        result.obsm["X_mean"] = for_anndata(mean_rows(lookup.representation(adata, "X"), labels))
    others: dict[str, Any] = {"gamma": gamma, "groupby": groupby}
    others |= {"layer": layer, "use_raw": use_raw or None}
    others |= {"steps": steps, "max_size": max_size, "method": request.recipe.method}
    parameters = storable(source | others)
    result.uns[key_added] = {"params": dict(parameters)}
    adata.obs[key_added] = as_categorical(labels)
    entry = {"params": parameters, "merges": forest.merges, "fingerprint": forest.fingerprint}
    kept.keep(adata.uns, key_added, entry, {})
    return result
