"""Walktrap with the habits of scanpy's tools."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from scipy import sparse

from nx_walktrap._arguments.checks import as_flag, as_integer, check_choice
from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion, Options, Refine
from nx_walktrap._arguments.settings import read_settings
from nx_walktrap._readers import read
from nx_walktrap._readers.frame import as_table, in_memory
from nx_walktrap._readers.neighbor_graphs import WEIGHTINGS
from nx_walktrap._runtime.arrays import Array, Longs
from nx_walktrap._tree.partition import partition, read_cut

from . import cells
from .clustering import check_count, grow
from .point_graphs import read_search
from .points import Weighting

if TYPE_CHECKING:
    from anndata import AnnData

    from nx_walktrap._arguments.steps import Steps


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
    weighting: Weighting = "rank",
    use_weights: bool = True,
    copy: bool = False,
    steps: Steps = 4,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: Refine = False,
    **options: Unpack[Options],
) -> AnnData | None:
    """Cluster the cells of an AnnData or a MuData, with the habits of ``scanpy.tl.leiden``.

    The clusters are written to ``obs[key_added]``, as a categorical of strings with "0" for the
    largest, and the parameters to ``uns[key_added]["params"]``. By default the graph is the one
    that ``sc.pp.neighbors`` left; `adjacency`, `neighbors_key`, `obsp` or `use_rep` names another.
    Needs the extra ``anndata``.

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
    copy : bool, default False
        Return a clustered copy, instead of writing to `adata`.
    {steps}
    {cut}
    {limits}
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
    copy = as_flag(copy, "copy", "True or False")
    cells.check_cells(adata, key_added, "cluster_anndata", takes_mudata=True, copy=copy)
    cells.check_names(neighbors_key=neighbors_key, obsp=obsp, use_rep=use_rep)
    settings = read_settings(steps, options)
    cut = read_cut(n_communities, criterion, resolution, max_size, min_size, refine)
    weight = "weight" if as_flag(use_weights, "use_weights", "True or False") else None
    k = as_integer(n_neighbors, "n_neighbors", "a positive integer", 1)
    source: dict[str, Any] = {"neighbors_key": neighbors_key, "obsp": obsp, "use_rep": use_rep}
    given = [name for name, each in ({"adjacency": adjacency} | source).items() if each is not None]
    if len(given) > 1:
        raise ValueError(f"{' and '.join(given)} each say where the graph comes from: give one")
    restriction = None if restrict_to is None else _Restriction(adata, restrict_to)
    chosen = restriction.chosen if restriction else None
    if use_rep is not None:
        check_choice(weighting, "weighting", WEIGHTINGS)
        source |= {"n_pcs": n_pcs, "n_neighbors": k, "metric": metric, "weighting": weighting}
        search = read_search(metric, settings.n_jobs, settings.max_memory)
        matrix = search.shared_graph(cells.cell_points(adata, use_rep, n_pcs, chosen), k, weighting)
    elif (n_pcs, k, metric, weighting) != (None, 10, "euclidean", "rank"):
        raise ValueError(
            "n_pcs, n_neighbors, metric and weighting need points to work on, such as "
            'use_rep="X_pca"'
        )
    elif adjacency is None:
        matrix = _among(cells.stored_graph(adata, neighbors_key, obsp, bool(weight)), adata, chosen)
    else:
        matrix = _among(in_memory(adjacency), adata, chosen)
    nodes, edges = read(matrix, weight, settings.max_memory)
    del matrix
    check_count(cut, edges)
    tree = grow(nodes, edges, settings)
    labels = partition(tree, edges, cut, settings)

    method = {name: options.get(name) for name in ("strict", "method", "samples", "seed")}
    parameters = source | {"use_weights": use_weights, "steps": tree.steps} | cut._asdict() | method
    if copy:
        adata = adata.to_memory(copy=True) if adata.isbacked else adata.copy()
    key_added += "_R" if restriction and key_added == "walktrap" else ""
    adata.obs[key_added] = (
        restriction.rename(labels) if restriction else cells.as_categorical(labels)
    )
    adata.uns[key_added] = {"params": cells.storable(parameters)}
    return adata if copy else None


cluster_anndata.__module__ = "nx_walktrap"


def _among(matrix: Any, adata: AnnData, chosen: Array | None) -> Any:
    """Check that a graph is one of the cells, in their order, and keep the `chosen` ones."""
    if table := as_table(matrix):
        matrix = cells.in_order_of_cells(table, adata)
    if (shape := getattr(matrix, "shape", None)) != (adata.n_obs, adata.n_obs):
        found = f"its shape is {shape}" if shape else f"it is a {type(matrix).__name__}"
        raise ValueError(
            f"adjacency must be a matrix of {adata.n_obs:,} cells by as many, but {found}"
        )
    if not sparse.issparse(matrix):
        matrix = np.asanyarray(matrix)
        return matrix if chosen is None else matrix[np.ix_(chosen, chosen)]
    return matrix if chosen is None else matrix.tocsr()[chosen][:, chosen]


class _Restriction:
    """The cells that `restrict_to` chooses, and the names that scanpy gives their clusters."""

    def __init__(self, adata: AnnData, restrict_to: Any) -> None:
        if not (isinstance(restrict_to, tuple | list) and len(restrict_to) == 2):
            raise TypeError(
                'restrict_to must be a column of obs and some of its values, such as ("walktrap", '
                f'["0", "3"]), not {restrict_to!r}'
            )
        key, values = restrict_to
        column = cells.annotation(adata, key, "restrict_to")
        self._names = np.array(column.astype(str), object)
        self._names[np.asarray(column.isna())] = None
        self._values = [
            str(value)
            for value in (
                [values] if np.ndim(values) == 0 and not isinstance(values, set) else values
            )
        ]
        present = set(self._names) - {None}
        if not self._values or not present.issuperset(self._values):
            raise ValueError(
                f"restrict_to names {self._values}, but the cells of obs[{key!r}] have only "
                f"{sorted(present, key=_natural)[:50]}"
            )
        self.chosen: Array = np.isin(self._names.astype(str), self._values) & np.asarray(
            column.notna()
        )

    def rename(self, labels: Longs) -> Any:
        """Label all cells, given the chosen ones' clusters."""
        import pandas as pd

        names, prefix = self._names.copy(), "-".join(self._values)
        names[self.chosen] = [f"{prefix},{label}" for label in labels.tolist()]
        categories = sorted(set(names) - {None}, key=_natural)
        return pd.Categorical(names, pd.Index(categories, dtype=object))


def _natural(name: str) -> list[Any]:
    """Sort "2" before "10"."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name))]
