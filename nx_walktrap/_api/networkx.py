"""The functions of `nx.community`. Imported with NetworkX, so the rest loads on first call."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Unpack

from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion, DispatchOptions, Refine

if TYPE_CHECKING:
    from nx_walktrap._core.steps import Continuous, Series, Steps
    from nx_walktrap._results.dendrogram import Dendrogram
    from nx_walktrap._results.levels import Levels
    from nx_walktrap._results.stability import Stability


@documented
@checks_keywords
def walktrap(
    G: Any,
    weight: Any = "weight",
    steps: Steps = 4,
    *,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: Refine = False,
    tree: Dendrogram | None = None,
    **options: Unpack[DispatchOptions],
) -> Iterator[set[Any]]:
    """Yield the communities that Walktrap finds, largest first, then by first node.

    The work is done, and the input checked, at the call and not at the first `next`.

    Parameters
    ----------
    {graph}
    {steps}
    {cut}
    {limits}
    {tree}
    {options}

    Returns
    -------
    generator of set
        The nodes of each community.

    {raises}

    See Also
    --------
    walktrap_communities : The same as a list, which can be read twice.

    Notes
    -----
    {method}

    {references}

    Examples
    --------
    >>> [len(community) for community in nx.community.walktrap(nx.karate_club_graph())]
    [13, 11, 5, 5]
    """
    return (community for community in _communities(locals()))


@documented
@checks_keywords
def walktrap_communities(
    G: Any,
    weight: Any = "weight",
    steps: Steps = 4,
    *,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: Refine = False,
    tree: Dendrogram | None = None,
    **options: Unpack[DispatchOptions],
) -> list[set[Any]]:
    """Return the communities that Walktrap finds, largest first, then by first node.

    Parameters
    ----------
    {graph}
    {steps}
    {cut}
    {limits}
    {tree}
    {options}

    Returns
    -------
    list of set
        The communities: largest first, then by first node.

    {raises}

    See Also
    --------
    walktrap_dendrogram : The whole tree.
    walktrap_levels : Communities within these.
    walktrap_assign : Places new nodes among them.

    Notes
    -----
    {method}

    {references}

    Examples
    --------
    >>> nx.community.walktrap_communities(nx.barbell_graph(3, 0))
    [{0, 1, 2}, {3, 4, 5}]
    """
    return _communities(locals())


def _communities(arguments: dict[str, Any]) -> list[set[Any]]:
    from nx_walktrap._partitions.labels import as_sets
    from nx_walktrap._pipeline.request import read_request
    from nx_walktrap._pipeline.stages import cluster
    from nx_walktrap._readers import read

    request = read_request(arguments)
    nodes, edges = read(arguments["G"], arguments["weight"], request.resources.max_memory)
    return as_sets(nodes, cluster(nodes, edges, request).labels)


@documented
@checks_keywords
def walktrap_overlapping(
    G: Any,
    weight: Any = "weight",
    steps: Steps = 4,
    *,
    threshold: float = 0.5,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: Refine = False,
    tree: Dendrogram | None = None,
    **options: Unpack[DispatchOptions],
) -> list[set[Any]]:
    """Return communities that may share nodes, largest first, then by first node.

    Each node is in its community of `walktrap_communities`, and joins any other in which it has
    two or more neighbours, if its edges there are heavy enough.

    Parameters
    ----------
    {graph}
    {steps}
    threshold : float, default 0.5
        How heavy, against what that community's members have inside it on average. A lower
        one gives more overlap.
    {cut}
    {limits}
    {tree}
    {options}

    Returns
    -------
    list of set
        The communities: largest first, then by first node. No two are equal.

    {raises}

    See Also
    --------
    walktrap_communities : Communities that share no node.

    Examples
    --------
    >>> G = nx.compose(nx.complete_graph(5), nx.complete_graph(range(4, 9)))
    >>> nx.community.walktrap_overlapping(G)
    [{0, 1, 2, 3, 4}, {4, 5, 6, 7, 8}]
    """
    from nx_walktrap._partitions.overlap import overlap
    from nx_walktrap._pipeline.request import read_request
    from nx_walktrap._pipeline.stages import cluster
    from nx_walktrap._readers import read
    from nx_walktrap._runtime.checks import as_real

    request = read_request(locals())
    threshold = as_real(threshold, "threshold", "a finite number that is not negative", 0)
    nodes, edges = read(G, weight, request.resources.max_memory)
    labels = cluster(nodes, edges, request).labels
    groups = overlap(edges, labels, threshold, max_size) if edges.n else []
    return [{nodes[vertex] for vertex in sorted(members.tolist())} for members in groups]


@documented
@checks_keywords
def walktrap_stability(
    G: Any,
    weight: Any = "weight",
    steps: Steps = 4,
    *,
    replicates: int | Iterable[Any] = 100,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: Refine = False,
    tree: Dendrogram | None = None,
    **options: Unpack[DispatchOptions],
) -> Stability:
    """Say how well the communities hold when the graph is perturbed or resampled.

    Each replicate is clustered like `G`, and its communities are matched to those of `G` one to
    one, for the greatest total overlap. With a `tree`, replicates are walked as that was.

    Parameters
    ----------
    {graph}
    {steps}
    replicates : int or iterable of graphs, default 100
        Graphs on all or some of the nodes, such as a bootstrap of your own; or how many to draw. A
        drawn one has each weight multiplied by its own exponential random factor.
    {cut}
    {limits}
    {tree}
    {options}

    Returns
    -------
    Stability
        The communities of `G`, and how often each node stays in its own.

    {raises}

    See Also
    --------
    walktrap_communities : The communities alone.

    Examples
    --------
    >>> nx.community.walktrap_stability(nx.ring_of_cliques(4, 8), seed=0)
    <Stability of 4 communities over 100 replicates; a node stays in 100% of them>
    """
    from nx_walktrap._pipeline.request import read_request
    from nx_walktrap._pipeline.stability import study
    from nx_walktrap._readers import read
    from nx_walktrap._readers.replicates import read_replicates

    request = read_request(locals())
    nodes, edges = read(G, weight, request.resources.max_memory)
    graphs = read_replicates(replicates, weight, nodes, edges, request.resources.max_memory)
    return study(nodes, edges, graphs, request)


@documented
@checks_keywords
def walktrap_partitions(
    G: Any,
    weight: Any = "weight",
    steps: Steps = 4,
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

    Returns
    -------
    generator of tuple of set
        The communities of each level, largest first.

    {raises}

    See Also
    --------
    walktrap_levels : A few levels, in place of one for each merge.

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
    steps: Steps = 4,
    **options: Unpack[DispatchOptions],
) -> Dendrogram:
    """Return the whole Walktrap hierarchy, to cut, plot or export without walking again.

    Parameters
    ----------
    {graph}
    {steps}
    {options}

    Returns
    -------
    Dendrogram
        Every merge, with its cost and the modularity after it.

    {raises}

    See Also
    --------
    walktrap_communities : One cut, in one call.

    Notes
    -----
    {method}

    {references}

    Examples
    --------
    >>> tree = nx.community.walktrap_dendrogram(nx.karate_club_graph())
    >>> tree
    <Dendrogram of 34 nodes, 33 merges; best cut: 4 communities, modularity 0.4402>
    >>> [len(community) for community in tree.communities(2)]
    [18, 16]
    """
    from nx_walktrap._pipeline.request import read_tree_request
    from nx_walktrap._pipeline.stages import grow
    from nx_walktrap._readers import read

    request = read_tree_request(steps, options)
    nodes, edges = read(G, weight, request.resources.max_memory)
    return grow(nodes, edges, request)


@documented
@checks_keywords
def walktrap_distance(
    G: Any, a: Any, b: Any, weight: Any = "weight", steps: int | Continuous | Series = 4
) -> float:
    """Return the paper's distance r between two nodes or sets of nodes, from one walk.

    Parameters
    ----------
    {G}
    a, b : node or collection of nodes
        A tuple or frozenset that is itself a node stands for that node.
    {weight}
    steps : int, Continuous or Series, default 4
        The length of the random walks.

    Returns
    -------
    float
        The Euclidean distance between the chances of where walks from `a` and from `b` end, each
        over the root of its node's degree.

    Raises
    ------
    networkx.NodeNotFound
        If `a` or `b` has a node that `G` lacks.

    See Also
    --------
    walktrap_dendrogram : Merges communities by this distance.

    Examples
    --------
    >>> G = nx.barbell_graph(3, 0)
    >>> round(nx.community.walktrap_distance(G, 0, {3, 4, 5}), 4)
    0.2659
    """
    from nx_walktrap._core.plain import distance
    from nx_walktrap._core.steps import check_steps, polynomial
    from nx_walktrap._readers import find_nodes, read

    coefficients, gain = polynomial(check_steps(steps, takes_auto=False))
    nodes, edges = read(G, weight)
    return gain * distance(edges, *find_nodes(nodes, a, b), coefficients)


@documented
@checks_keywords
def walktrap_levels(
    G: Any,
    weight: Any = "weight",
    steps: Steps = 4,
    *,
    leaf_size: int | None = 10,
    split_evenly: bool = True,
    previous: Levels | None = None,
    n_communities: int | None = None,
    criterion: Criterion = "modularity",
    resolution: float = 1.0,
    max_size: int | None = None,
    min_size: int = 1,
    refine: Refine = False,
    tree: Dendrogram | None = None,
    **options: Unpack[DispatchOptions],
) -> Levels:
    """Return communities within communities, down to a size that one can read.

    The first partition is that of `walktrap_communities` with the same arguments. Each next one
    splits every community of more than `leaf_size` nodes into its own natural parts.

    Parameters
    ----------
    {graph}
    {steps}
    leaf_size : int or None, default 10
        A community of at most so many nodes is final. None gives one level.
    split_evenly : bool, default True
        Split a larger one that has no natural parts, as a star or a clique, into even parts, which
        need not be connected. False keeps it whole, so that every community is connected.
    previous : Levels, optional
        The result for this graph before it changed, to refresh with the same other arguments. A
        community keeps its id unless it vanishes, and its members unless the change gives a
        reason. It excludes `tree` and `n_communities`.
    {cut}
    {limits}
    {tree}
    {options}

    Returns
    -------
    Levels
        The partitions, also as rows for a table, as graphs, and as a picture to explore.

    {raises}

    See Also
    --------
    walktrap_communities : The first level alone.
    walktrap_dendrogram : Every merge.

    Notes
    -----
    A community's natural parts are the cut of its subtree that has the highest modularity in the
    graph of its own nodes. One that only keeps shedding small parts is split evenly too, so the
    depth grows with the logarithm of the size.

    `refine` and `min_size` hold at every level, and `min_size` goes before `leaf_size`. With
    either, each level's communities are walked again, by four steps if `steps` is "auto". The other
    arguments of the cut apply to the first level only.

    {references}

    Examples
    --------
    >>> levels = nx.community.walktrap_levels(nx.karate_club_graph())
    >>> [len(community) for community in levels.partitions[0]]
    [13, 11, 5, 5]
    >>> max(map(len, levels.partitions[-1])) <= 10
    True
    """
    from nx_walktrap._pipeline.levels import find_levels, read_shape
    from nx_walktrap._pipeline.request import read_request
    from nx_walktrap._readers import read

    if tree is not None and options.get("seed") is None:
        options["seed"] = 0  # A given tree fixes the levels, even if they take another sketch.
    request = read_request(locals())
    shape = read_shape(leaf_size, split_evenly, previous, request)
    nodes, edges = read(G, weight, request.resources.max_memory)
    return find_levels(nodes, edges, request, shape, previous)


@documented
@checks_keywords
def walktrap_assign(
    G: Any, communities: Iterable[Iterable[Any]], weight: Any = "weight"
) -> dict[Any, tuple[int | None, float]]:
    """Give each node that is in no community the one that a walk from it most likely reaches first.

    The communities and their order do not change, so their places serve as stable ids while a
    graph grows.

    Parameters
    ----------
    {G}
    communities : list of set
        Disjoint sets of nodes of `G`, as from `walktrap_communities` before it grew.
    {weight}

    Returns
    -------
    dict
        For each node in no community: its community's place in `communities`, and the probability
        of reaching that one first; or ``(None, 0.0)`` if it can reach none. Of equally likely
        communities the earlier wins.

    Raises
    ------
    ValueError
        If two communities share a node, or one has a node that `G` lacks.

    See Also
    --------
    Walktrap.predict : Places new points.

    Notes
    -----
    The probabilities solve a linear system, and no table of nodes by communities is held. If a
    connected group of new nodes is so large that this table would have millions of entries, each
    node keeps only its likelier communities, and probabilities may be too low by about 0.001.
    Otherwise each node's is right to about 1e-7, however weak its ties.

    Examples
    --------
    >>> nx.community.walktrap_assign(nx.path_graph(5), [{0}, {4}])
    {1: (0, 0.75), 2: (0, 0.5), 3: (1, 0.75)}
    """
    from nx_walktrap._core.records import NOWHERE
    from nx_walktrap._partitions.absorption import absorb
    from nx_walktrap._readers import read
    from nx_walktrap._readers.communities import read_communities

    nodes, edges = read(G, weight)
    labels = read_communities(communities, nodes)
    new = [nodes[vertex] for vertex in (labels == NOWHERE).nonzero()[0].tolist()]
    places, chances = (each.tolist() for each in absorb(edges, labels)) if new else ([], [])
    return {
        node: (None if place == NOWHERE else place, round(chance, 12))
        for node, place, chance in zip(new, places, chances, strict=True)
    }
