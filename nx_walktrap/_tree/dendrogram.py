"""The result: a hierarchy that can be cut, drawn and exported."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from nx_walktrap._arguments.checks import as_integer
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion, documented
from nx_walktrap._runtime.arrays import Array, Floats, Longs

from . import cuts, export, numpy_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nx_walktrap._core.records import Tree

_FORMAT = 1
numpy_names.install()


class Dendrogram:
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

    nodes: tuple[Any, ...]
    merges: Longs
    delta_sigma: Floats
    modularities: Floats
    eta: Floats
    _inside: Floats
    _expected: Floats

    def __init__(self) -> None:
        raise TypeError("call walktrap_dendrogram to make a Dendrogram")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Dendrogram is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Dendrogram is immutable")

    def __getstate__(self) -> dict[str, Any]:
        # Stored pickles must open in every later release: add a format, never change one.
        return _state(self.nodes, self.merges, self.delta_sigma, self._inside, self._expected)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] != _FORMAT:
            raise ValueError("this Dendrogram was saved by a later nx_walktrap: upgrade to open it")
        arrays = {
            "merges": state["merges"],
            "delta_sigma": state["delta_sigma"],
            "modularities": np.cumsum(state["inside"] - state["expected"]),
            "eta": cuts.increase_ratios(state["delta_sigma"]),
            "_inside": state["inside"],
            "_expected": state["expected"],
        }
        object.__setattr__(self, "nodes", state["nodes"])
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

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
    ) -> Longs:
        """Return a cut as each node's place in the list that `communities` gives. O(n).

        Parameters
        ----------
        {cut}
        """
        kept = self._cut(n_communities, criterion, resolution)
        return cuts.label_vertices(len(self.nodes), self.merges, kept)

    @documented
    @checks_keywords
    def communities(
        self,
        n_communities: int | None = None,
        *,
        criterion: Criterion = "modularity",
        resolution: float = 1.0,
    ) -> list[set[Any]]:
        """Return a cut as sets of nodes, largest first, then by first node. O(n).

        Parameters
        ----------
        {cut}
        """
        labels = self.labels(n_communities, criterion=criterion, resolution=resolution)
        members = [self.nodes[vertex] for vertex in np.argsort(labels, kind="stable").tolist()]
        bounds = [0, *np.bincount(labels).cumsum().tolist()]
        return [set(members[start:stop]) for start, stop in pairwise(bounds)]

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
        kept = self._cut(n_communities, criterion, resolution)
        max_leaves = as_integer(max_leaves, "max_leaves", "an integer of 2 or more", 2)
        try:
            from .plot import plot_tree
        except ImportError as error:
            raise ImportError("plot needs matplotlib: pip install matplotlib") from error
        quality = np.cumsum(self._inside - float(resolution) * self._expected)
        return plot_tree(self.nodes, self.merges, self.delta_sigma, kept, quality, ax, max_leaves)

    def _cut(self, n_communities: int | None, criterion: Criterion, resolution: float) -> Array:
        """Mark the merges that a cut keeps."""
        n, resolution = len(self.nodes), cuts.check_cut(n_communities, criterion, resolution)
        if n_communities is not None:
            cuts.check_count(n_communities, n, n - len(self.merges))
            level = n - int(n_communities)
        elif criterion == "subtree":
            return cuts.best_subtrees(n, self.merges, self._inside, self._expected, resolution)
        elif criterion == "eta":
            (level,) = cuts.marked_levels(n, self.merges, self.delta_sigma, 1)
        else:
            level = cuts.best_level(self._inside, self._expected, resolution)
        return np.arange(len(self.merges)) < level


def _state(
    nodes: Sequence[Any], merges: Longs, delta_sigma: Floats, inside: Floats, expected: Floats
) -> dict[str, Any]:
    return {
        "format": _FORMAT,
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
