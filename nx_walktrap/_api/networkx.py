"""The functions of `nx.community`. Imported with NetworkX, so the rest loads on first call."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Unpack

from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion, DispatchOptions, documented

if TYPE_CHECKING:
    from nx_walktrap._arguments.steps import Continuous, Series
    from nx_walktrap._tree.dendrogram import Dendrogram


@documented
@checks_keywords
def walktrap(
    G: Any,
    weight: Any = "weight",
    steps: int | Continuous | Series = 4,
    *,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    **options: Unpack[DispatchOptions],
) -> Iterator[set[Any]]:
    """Yield the communities that Walktrap finds, largest first, then by first node.

    The work is done, and the input checked, at the call and not at the first `next`.

    Parameters
    ----------
    {graph}
    {steps}
    {cut}
    {options}

    Examples
    --------
    >>> [len(community) for community in nx.community.walktrap(nx.karate_club_graph())]
    [13, 11, 5, 5]
    """
    communities = walktrap_communities(
        G,
        weight,
        steps,
        n_communities=n_communities,
        criterion=criterion,
        resolution=resolution,
        **options,
    )
    return (community for community in communities)


@documented
@checks_keywords
def walktrap_communities(
    G: Any,
    weight: Any = "weight",
    steps: int | Continuous | Series = 4,
    *,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    **options: Unpack[DispatchOptions],
) -> list[set[Any]]:
    """Return the communities that Walktrap finds, largest first, then by first node.

    Parameters
    ----------
    {graph}
    {steps}
    {cut}
    {options}

    Examples
    --------
    >>> nx.community.walktrap_communities(nx.barbell_graph(3, 0))
    [{0, 1, 2}, {3, 4, 5}]
    """
    from nx_walktrap._arguments.settings import read_settings
    from nx_walktrap._readers import read
    from nx_walktrap._tree.cuts import check_count, check_cut

    from .grow import grow

    settings = read_settings(steps, options)
    check_cut(n_communities, criterion, resolution)
    nodes, edges = read(G, weight, settings.max_memory)
    if n_communities is not None:  # Not only after a long run.
        check_count(n_communities, edges.n, edges.count_components())
    dendrogram = grow(nodes, edges, settings)
    return dendrogram.communities(n_communities, criterion=criterion, resolution=resolution)


@documented
@checks_keywords
def walktrap_partitions(
    G: Any,
    weight: Any = "weight",
    steps: int | Continuous | Series = 4,
    **options: Unpack[DispatchOptions],
) -> Iterator[tuple[set[Any], ...]]:
    """Yield the levels of the hierarchy from coarse to fine, as `girvan_newman` does.

    The first has one community more than the graph has components. A graph without edges
    yields its single nodes, once.

    Parameters
    ----------
    {graph}
    {steps}
    {options}

    Examples
    --------
    >>> next(nx.community.walktrap_partitions(nx.barbell_graph(3, 0)))
    ({0, 1, 2}, {3, 4, 5})
    """
    dendrogram = walktrap_dendrogram(G, weight, steps, **options)
    partitions = dendrogram.partitions()
    if len(dendrogram.merges):
        next(partitions)
    return partitions


@documented
@checks_keywords
def walktrap_dendrogram(
    G: Any,
    weight: Any = "weight",
    steps: int | Continuous | Series = 4,
    **options: Unpack[DispatchOptions],
) -> Dendrogram:
    """Return the whole Walktrap hierarchy, to cut, plot or export without walking again.

    Parameters
    ----------
    {graph}
    {steps}
    {options}

    Examples
    --------
    >>> tree = nx.community.walktrap_dendrogram(nx.karate_club_graph())
    >>> tree
    <Dendrogram of 34 nodes, 33 merges; best cut: 4 communities, modularity 0.4402>
    >>> [len(community) for community in tree.communities(2)]
    [18, 16]
    """
    from nx_walktrap._arguments.settings import read_settings
    from nx_walktrap._readers import read

    from .grow import grow

    settings = read_settings(steps, options)
    return grow(*read(G, weight, settings.max_memory), settings)


@documented
@checks_keywords
def walktrap_distance(
    G: Any, a: Any, b: Any, weight: Any = "weight", steps: int | Continuous | Series = 4
) -> float:
    """Return the paper's distance r between two nodes or sets of nodes, from one walk.

    Parameters
    ----------
    {graph}
    a, b : node or collection of nodes
        A tuple or frozenset that is itself a node stands for that node.
    {steps}

    Examples
    --------
    >>> G = nx.barbell_graph(3, 0)
    >>> round(nx.community.walktrap_distance(G, 0, {3, 4, 5}), 4)
    0.2659
    """
    from nx_walktrap._arguments.steps import polynomial
    from nx_walktrap._core.plain import distance
    from nx_walktrap._readers import find_nodes, read

    coefficients, gain = polynomial(steps)
    nodes, edges = read(G, weight)
    return gain * distance(edges, *find_nodes(nodes, a, b), coefficients)
