"""The result: a hierarchy that can be cut, drawn and exported."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_walktrap._arguments.checks import as_integer
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion, documented
from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.extras import needs

from . import cuts, export
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nx_walktrap._core.records import Edges, Tree


class Dendrogram(Record):
    """A Walktrap hierarchy, as `walktrap_dendrogram` returns it.

    It is immutable, pickles, and holds no graph. Level i is the partition after i merges.

    Attributes
    ----------
    nodes : tuple
        The caller's labels, in the graph's order. Node i has id i.
    merges : ndarray of int, (n - components) x 2
        The ids joined by each merge, the smaller first. Merge i makes id n + i.
    delta_sigma : ndarray
        The paper's rise in sigma at each merge, with its 1/n.
    modularities : ndarray
        Of each level, from single nodes on: one more than the merges.
    eta : ndarray
        The paper's increase ratio, `delta_sigma[i] / delta_sigma[i - 1]`, which is high
        where level i is marked. The first is NaN.

    Examples
    --------
    >>> tree = nx.community.walktrap_dendrogram(nx.barbell_graph(3, 0))
    >>> tree.labels()
    array([0, 0, 0, 1, 1, 1])
    >>> tree.communities(4)
    [{0, 1}, {4, 5}, {2}, {3}]
    """

    __module__ = "nx_walktrap"
    __slots__ = ("_expected", "_inside", "delta_sigma", "eta", "merges", "modularities", "nodes")
    _FORMAT, _MAKER = 1, "walktrap_dendrogram"

    nodes: tuple[Any, ...]
    merges: Longs
    delta_sigma: Floats
    modularities: Floats
    eta: Floats
    _inside: Floats
    _expected: Floats

    def __getstate__(self) -> dict[str, Any]:
        return _state(self.nodes, self.merges, self.delta_sigma, self._inside, self._expected)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._check_format(state)
        self._set(
            nodes=state["nodes"],
            merges=state["merges"],
            delta_sigma=state["delta_sigma"],
            modularities=np.cumsum(state["inside"] - state["expected"]),
            eta=cuts.increase_ratios(state["delta_sigma"]),
            _inside=state["inside"],
            _expected=state["expected"],
        )

    def __repr__(self) -> str:
        n, level = len(self.nodes), cuts.best_level(self._inside, self._expected, 1.0)
        return (
            f"<Dendrogram of {cuts.plural(n, 'node')}, {cuts.plural(len(self.merges), 'merge')}; "
            f"best cut: {cuts.plural(n - level, 'community', 'communities')}, "
            f"modularity {self.modularities[level]:z.4f}>"
        )

    @documented
    @checks_keywords
    def labels(
        self,
        n_communities: int | None = None,
        *,
        criterion: Criterion = "modularity",
        resolution: float = 1.0,
        max_size: int | None = None,
    ) -> Longs:
        """Return a cut as each node's place in the list that `communities` gives. O(n).

        Parameters
        ----------
        {cut}
        """
        kept = kept_merges(self, n_communities, criterion, resolution, max_size)
        return cuts.label_vertices(len(self.nodes), self.merges, kept)

    @documented
    @checks_keywords
    def communities(
        self,
        n_communities: int | None = None,
        *,
        criterion: Criterion = "modularity",
        resolution: float = 1.0,
        max_size: int | None = None,
    ) -> list[set[Any]]:
        """Return a cut as sets of nodes, largest first, then by first node. O(n).

        Parameters
        ----------
        {cut}
        """
        labels = self.labels(
            n_communities, criterion=criterion, resolution=resolution, max_size=max_size
        )
        return cuts.as_sets(self.nodes, labels)

    @documented
    @checks_keywords
    def membership(
        self,
        n_communities: int | None = None,
        *,
        criterion: Criterion = "modularity",
        resolution: float = 1.0,
        max_size: int | None = None,
    ) -> dict[Any, int]:
        """Return a cut as a dictionary from each node to its place in `communities`.

        Parameters
        ----------
        {cut}

        Examples
        --------
        >>> nx.community.walktrap_dendrogram(nx.path_graph("abcd")).membership()
        {'a': 0, 'b': 0, 'c': 1, 'd': 1}
        """
        labels = self.labels(
            n_communities, criterion=criterion, resolution=resolution, max_size=max_size
        )
        return dict(zip(self.nodes, labels.tolist(), strict=True))

    def partitions(self) -> Iterator[tuple[set[Any], ...]]:
        """Yield every level, from the connected components down to single nodes."""
        n = len(self.nodes)
        for count in range(n - len(self.merges), n + 1):
            yield tuple(self.communities(count))

    def scales(self, k: int) -> list[tuple[set[Any], ...]]:
        """Return the `k` most marked levels, the most marked first.

        A level is marked by how much dearer the next merge is than every merge before it. Only
        levels in which most communities have several nodes count, so there may be fewer than
        `k`. If none is marked, the connected components are returned.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.ring_of_cliques(7, 12))
        >>> [len(level) for level in tree.scales(1)]
        [7]
        """
        n, k = len(self.nodes), as_integer(k, "k", "a positive integer", 1)
        levels = cuts.marked_levels(n, self.merges, self.delta_sigma, k)
        return [tuple(self.communities(n - level)) for level in levels]

    def to_linkage(self) -> Floats:
        """Return the (n - 1) x 4 linkage matrix of `scipy.cluster.hierarchy`.

        The height of a merge is the paper's sigma, the sum of `delta_sigma` so far, made to rise
        strictly. Components are joined a tenth above the last merge.
        """
        return export.linkage(len(self.nodes), self.merges, self.delta_sigma)

    def to_newick(self) -> str:
        """Return the tree of `to_linkage` as Newick text, with each `str(node)` quoted."""
        return export.newick(self.nodes, self.to_linkage())

    @documented
    @checks_keywords
    def plot(
        self,
        n_communities: int | None = None,
        *,
        criterion: Criterion = "modularity",
        resolution: float = 1.0,
        max_size: int | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        max_leaves: int = 100,
    ) -> Figure:
        """Draw the tree, coloured by a cut, beside modularity and eta; return the figure.

        Parameters
        ----------
        {cut}
        ax : matplotlib Axes, or a sequence of up to three, optional
            Where to draw the tree, modularity and eta, in that order. By default a new figure
            has all three.
        max_leaves : int, default 100
            A tree of more nodes is folded into about so many wedges, and has no labels.
        """
        kept = kept_merges(self, n_communities, criterion, resolution, max_size)
        max_leaves = as_integer(max_leaves, "max_leaves", "an integer of 2 or more", 2)
        with needs("plot", "matplotlib", "plot"):
            from .plot import plot_tree
        quality = np.cumsum(self._inside - float(resolution) * self._expected)
        return plot_tree(self.nodes, self.merges, self.delta_sigma, kept, quality, ax, max_leaves)


def kept_merges(
    tree: Dendrogram,
    n_communities: int | None,
    criterion: Criterion,
    resolution: float,
    max_size: int | None,
) -> Array:
    """Mark the merges that a cut keeps."""
    n, merges, terms = len(tree.nodes), tree.merges, (tree._inside, tree._expected)
    resolution = cuts.check_cut(n_communities, criterion, resolution, max_size)
    steps = np.arange(len(merges))
    if n_communities is not None:
        cuts.check_count(n_communities, n, n - len(merges))
        return steps < n - int(n_communities)
    if criterion == "subtree":
        kept = cuts.best_subtrees(n, merges, *terms, resolution)
    elif criterion == "eta":
        kept = steps < cuts.marked_levels(n, merges, tree.delta_sigma, 1)[0]
    else:
        kept = steps < cuts.best_level(*terms, resolution)
    return kept if max_size is None else kept & (export.subtree_sizes(n, merges)[n:] <= max_size)


def has_strengths(tree: Dendrogram, edges: Edges) -> bool:
    """Whether the vertices' strengths are spread as they were in the tree's graph."""
    weights = edges.relative_weights()
    strength = sum(np.bincount(ends, weights, edges.n) for ends in (edges.tails, edges.heads))
    expected = np.square(strength / (2 * weights.sum() or 1.0)).sum()
    return bool(np.isclose(expected, tree._expected[0], rtol=1e-6, atol=0))


def _state(
    nodes: Sequence[Any], merges: Longs, delta_sigma: Floats, inside: Floats, expected: Floats
) -> dict[str, Any]:
    return {
        "format": Dendrogram._FORMAT,
        "nodes": tuple(nodes),
        "merges": merges,
        "delta_sigma": delta_sigma,
        "inside": inside,
        "expected": expected,
    }


def as_dendrogram(nodes: Sequence[Any], tree: Tree) -> Dendrogram:
    """Put the caller's labels on the core's result."""
    dendrogram = Dendrogram.__new__(Dendrogram)
    dendrogram.__setstate__(
        _state(nodes, tree.merges, tree.delta_sigma, tree.inside, tree.expected)
    )
    return dendrogram
