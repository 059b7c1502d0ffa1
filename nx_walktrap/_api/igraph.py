"""Walktrap with igraph's signature and result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Options
from nx_walktrap._core.grow import grow_tree
from nx_walktrap._cuts.criteria import best_level
from nx_walktrap._pipeline.request import read_tree_request
from nx_walktrap._readers.igraph import read_igraph
from nx_walktrap._readers.weights import WeightError
from nx_walktrap._runtime.public import public

if TYPE_CHECKING:
    import igraph

    from nx_walktrap._core.steps import Steps

_METHOD = "community_walktrap"
_original: Any = None


@public
@documented
@checks_keywords
def cluster_walktrap_py(
    graph: igraph.Graph,
    weights: Any = None,
    steps: Steps = 4,
    **options: Unpack[Options],
) -> igraph.VertexDendrogram:
    """Return what `graph.community_walktrap(weights, steps)` does, sooner.

    Parameters
    ----------
    graph : igraph.Graph
        Directions are ignored.
    weights : str or sequence, optional
        An edge attribute's name, or one number for each edge. As in igraph, edges are
        unweighted by default even if they have an attribute "weight".
    {steps}
    {options}

    Returns
    -------
    igraph.VertexDendrogram
        A stock object of igraph's; ``as_clustering()`` cuts it at the highest modularity.

    {raises}

    See Also
    --------
    patch_igraph : Makes igraph's own method call this.
    walktrap_communities : Takes an igraph graph too, and can refine the cut.

    Notes
    -----
    {method}

    {references}

    Examples
    --------
    >>> import igraph
    >>> cluster_walktrap_py(igraph.Graph.Famous("Zachary")).as_clustering().sizes()
    [9, 7, 5, 9, 4]
    """
    library = _import_igraph()
    if not isinstance(graph, library.Graph):
        raise TypeError(
            f"cluster_walktrap_py takes an igraph.Graph, not a {type(graph).__module__}."
            f"{type(graph).__name__}; for a NetworkX graph or a matrix, call "
            "nx.community.walktrap or nx.community.walktrap_dendrogram"
        )
    request = read_tree_request(steps, options)
    try:
        edges, weights = read_igraph(graph, weights, request.resources.max_memory)
    except WeightError as error:
        from .igraph_errors import IgraphWeightError

        raise IgraphWeightError(*error.args) from None
    tree = grow_tree(edges, request.recipe, request.resources)
    dendrogram = library.VertexDendrogram(
        graph,
        list(zip(*tree.merges.T.tolist(), strict=True)),
        optimal_count=edges.n - best_level(tree.inside, tree.expected, 1.0),
        modularity_params={"weights": weights},
    )
    # igraph infers the leaves from the last merge, which is wrong for a disconnected graph.
    dendrogram._nitems = edges.n
    return dendrogram


class _Patch:
    """Puts back, on leaving a `with` block, the method that was there before."""

    def __init__(self, graph_class: type, previous: Any) -> None:
        self._graph_class = graph_class
        self._previous = previous

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        setattr(self._graph_class, _METHOD, self._previous)


@public
def patch_igraph() -> _Patch:
    """Make `igraph.Graph.community_walktrap` run `cluster_walktrap_py`, in the whole process.

    The patch lasts until `unpatch_igraph`, or to the end of a `with` block.

    Returns
    -------
    context manager
        On leaving it, the method that was there before is put back.

    See Also
    --------
    cluster_walktrap_py : The replacement.
    unpatch_igraph : Ends the patch.

    Examples
    --------
    >>> import igraph
    >>> with patch_igraph():
    ...     igraph.Graph.Famous("Zachary").community_walktrap().optimal_count
    5
    """
    global _original
    graph_class = _import_igraph().Graph
    previous = getattr(graph_class, _METHOD)
    if previous is not cluster_walktrap_py:
        _original = previous
    setattr(graph_class, _METHOD, cluster_walktrap_py)
    return _Patch(graph_class, previous)


@public
def unpatch_igraph() -> None:
    """Give igraph its own `community_walktrap` back.

    Does nothing if igraph has it.

    See Also
    --------
    patch_igraph : What this undoes.

    Examples
    --------
    >>> import igraph
    >>> _ = patch_igraph()
    >>> unpatch_igraph()
    >>> igraph.Graph.community_walktrap is cluster_walktrap_py
    False
    """
    if _original is not None:
        graph_class = _import_igraph().Graph
        if getattr(graph_class, _METHOD) is cluster_walktrap_py:
            setattr(graph_class, _METHOD, _original)


def _import_igraph() -> Any:
    try:
        import igraph
    except ImportError as error:
        raise ImportError(
            "this function needs igraph: pip install igraph. For a NetworkX graph or a matrix, "
            "call nx.community.walktrap instead"
        ) from error
    return igraph
