"""The result: a hierarchy that can be cut, drawn and exported."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_walktrap._arguments.cut import Cut, read_cut
from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import Criterion
from nx_walktrap._core.records import Edges, Recipe, Tree
from nx_walktrap._cuts import criteria
from nx_walktrap._cuts.description import Description, Ties, describe
from nx_walktrap._cuts.edges import modularity_terms
from nx_walktrap._cuts.subtrees import label_vertices, within_size
from nx_walktrap._partitions.labels import as_sets
from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.checks import as_integer
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.public import public
from nx_walktrap._runtime.text import plural
from nx_walktrap._runtime.warnings import warn

from . import export
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from nx_walktrap._core.steps import Continuous, Series

# A pickle holds the nodes, these arrays of `Tree`, and the fields of `Recipe`. Format 1 has none of
# the recipe, and format 2 not its seed; both lack the ties.
ARRAYS = ("merges", "delta_sigma", "inside", "expected", *Ties._fields)
_GAIN_FROM_MOVES = 1.5  # about the factor by which moving nodes raises what a weak level saves


@public
class Dendrogram(Record):
    """A Walktrap hierarchy, as `walktrap_dendrogram` returns it.

    It is immutable and holds no graph. Its pickles open in every later release. Level i is the
    partition after i merges, and a cut takes time linear in the nodes.

    Attributes
    ----------
    nodes : tuple
        The caller's labels, in the graph's order. Node i has id i.
    merges : ndarray of int, shape (n - components, 2)
        The ids joined by each merge, the smaller first. Merge i makes id n + i.
    delta_sigma : ndarray
        The cost of each merge: the paper's rise in sigma, with its 1/n. It scales inversely with
        the weights; beyond the range of floats, only its proportions are kept. That of a balanced
        tree has no unit.
    modularities : ndarray
        Of each level, from single nodes on, as ``nx.community.modularity`` gives it for the
        undirected graph; 0 if there is no weight.
    eta : ndarray
        The paper's increase ratio, ``delta_sigma[i] / delta_sigma[i - 1]``. The first is NaN.
    evidence : float or None
        How many bits the best cut saves in describing the graph, over its components alone. It is
        0 for a random graph, whatever its modularity. None in a tree that version 0.3 or earlier
        pickled.
    steps : int, Continuous, Series or None
        The walk that built the tree; after ``steps="auto"``, the length that was chosen. None in
        a tree that version 0.2 or earlier pickled.
    method : str or None
        The method that built the tree, which may be "exact" where another was asked for. None in
        a tree that version 0.2 or earlier pickled.

    See Also
    --------
    walktrap_dendrogram : Builds one.
    walktrap_levels : A few nested levels, in place of the whole tree.

    Examples
    --------
    >>> tree = nx.community.walktrap_dendrogram(nx.barbell_graph(3, 0))
    >>> tree.labels()
    array([0, 0, 0, 1, 1, 1])
    >>> tree.communities(4)
    [{0, 1}, {4, 5}, {2}, {3}]
    """

    __slots__ = (
        "_description",
        "_expected",
        "_inside",
        "_recipe",
        "_ties",
        "delta_sigma",
        "eta",
        "merges",
        "method",
        "modularities",
        "nodes",
        "steps",
    )
    _FORMAT = 3
    _MAKER = "walktrap_dendrogram"

    nodes: tuple[Any, ...]
    merges: Longs
    delta_sigma: Floats
    modularities: Floats
    eta: Floats
    steps: int | Continuous | Series | None
    method: str | None
    _inside: Floats
    _expected: Floats
    _ties: Ties | None
    _description: Description | None  # once it has been asked for
    _recipe: dict[str, Any]  # None for what an earlier format lacks

    def __getstate__(self) -> dict[str, Any]:
        arrays = (self.merges, self.delta_sigma, self._inside, self._expected, *(self._ties or ()))
        state = {"format": self._FORMAT, "nodes": self.nodes}
        return state | dict(zip(ARRAYS, arrays, strict=False)) | self._recipe

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._check_format(state)
        recipe = {name: state.get(name) for name in Recipe._fields}
        self._set(
            nodes=state["nodes"],
            merges=state["merges"],
            delta_sigma=state["delta_sigma"],
            modularities=np.cumsum(state["inside"] - state["expected"]),
            eta=criteria.increase_ratios(state["delta_sigma"]),
            steps=recipe["steps"],
            method=recipe["method"],
            _inside=state["inside"],
            _expected=state["expected"],
            _ties=Ties(*(state[name] for name in Ties._fields)) if "links" in state else None,
            _recipe=recipe,
            _description=None,
        )

    @property
    def evidence(self) -> float | None:
        """The bits that the best cut saves in describing the graph; 0 if none saves any."""
        return None if self._ties is None else _description(self).bits

    def __repr__(self) -> str:
        n = len(self.nodes)
        level = criteria.best_level(self._inside, self._expected, 1.0)
        return (
            f"<Dendrogram of {plural(n, 'node')}, {plural(len(self.merges), 'merge')}; "
            f"best cut: {plural(n - level, 'community', 'communities')}, "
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
        """Cut the tree, and return an array of labels.

        Parameters
        ----------
        {cut}

        Returns
        -------
        ndarray of int
            The community of each of `nodes`, from 0 for the largest.

        Raises
        ------
        ValueError
            If no level has `n_communities`, or if that comes with another argument of the cut.

        See Also
        --------
        communities : The same cut as sets of nodes.
        membership : The same cut as a dictionary.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.path_graph("abcd"))
        >>> tree.labels()
        array([0, 0, 1, 1])
        """
        return checked_labels(self, read_cut(locals()))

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
        """Cut the tree, and return the communities as sets of nodes.

        Parameters
        ----------
        {cut}

        Returns
        -------
        list of set
            Largest first, then by first node.

        Raises
        ------
        ValueError
            If no level has `n_communities`, or if that comes with another argument of the cut.

        See Also
        --------
        labels : The same cut as an array.
        walktrap_communities : Also refines the cut, and joins small communities.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.path_graph("abcd"))
        >>> [sorted(community) for community in tree.communities(3)]
        [['a', 'b'], ['c'], ['d']]
        """
        return as_sets(self.nodes, checked_labels(self, read_cut(locals())))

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
        """Cut the tree, and return a dictionary from each node to its label.

        Parameters
        ----------
        {cut}

        Returns
        -------
        dict
            Each node's place in the list that `communities` returns.

        Raises
        ------
        ValueError
            If no level has `n_communities`, or if that comes with another argument of the cut.

        See Also
        --------
        labels : The same cut as an array.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.path_graph("abcd"))
        >>> tree.membership()
        {'a': 0, 'b': 0, 'c': 1, 'd': 1}
        """
        labels = checked_labels(self, read_cut(locals()))
        return dict(zip(self.nodes, labels.tolist(), strict=True))

    def partitions(self) -> Iterator[tuple[set[Any], ...]]:
        """Yield every level, from the connected components down to single nodes.

        Yields
        ------
        tuple of set
            The communities of one level, largest first.

        See Also
        --------
        scales : Only the most marked levels.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.path_graph("abcd"))
        >>> [len(level) for level in tree.partitions()]
        [1, 2, 3, 4]
        """
        n = len(self.nodes)
        for count in range(n - len(self.merges), n + 1):
            yield tuple(as_sets(self.nodes, cut_labels(self, Cut(count))))

    def scales(self, k: int) -> list[tuple[set[Any], ...]]:
        """Return the `k` most marked levels, the most marked first.

        A level is marked by how much dearer the next merge is than every merge before it. Only
        levels in which most communities have several nodes count, so there may be fewer than
        `k`. If none is marked, the connected components are returned.

        Parameters
        ----------
        k : int
            The most levels to return.

        Returns
        -------
        list of tuple of set
            The communities of each level, largest first.

        See Also
        --------
        partitions : Every level.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.ring_of_cliques(7, 12))
        >>> [len(level) for level in tree.scales(1)]
        [7]
        """
        n = len(self.nodes)
        k = as_integer(k, "k", "a positive integer", 1)
        levels = criteria.marked_levels(n, self.merges, self.delta_sigma, k)
        return [tuple(as_sets(self.nodes, cut_labels(self, Cut(n - level)))) for level in levels]

    def to_linkage(self) -> Floats:
        """Return the tree as a linkage matrix for `scipy.cluster.hierarchy`.

        The height of a merge is the paper's sigma, the sum of `delta_sigma` so far, made to rise
        strictly. So ``fcluster(matrix, k, "maxclust")`` gives our levels; in old versions of SciPy,
        such as 1.12, all but the two finest. Components are joined a tenth above the last merge.

        Returns
        -------
        ndarray of shape (n - 1, 4)
            For each merge: the two ids, the height, and the number of nodes.

        See Also
        --------
        to_newick : The same tree as text.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.path_graph("abcd"))
        >>> tree.to_linkage()[:, [0, 1, 3]].tolist()
        [[0.0, 1.0, 2.0], [2.0, 3.0, 2.0], [4.0, 5.0, 4.0]]
        """
        return export.linkage(len(self.nodes), self.merges, self.delta_sigma)

    def to_newick(self) -> str:
        """Return the tree of `to_linkage` as Newick text.

        Each ``str(node)`` is quoted. Line breaks and other control characters are escaped as in
        Python.

        Returns
        -------
        str
            One tree, with branch lengths.

        See Also
        --------
        to_linkage : The same tree for SciPy.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.path_graph("abcd"))
        >>> tree.to_newick()
        "(('a':...,'b':...):...,('c':...,'d':...):...);"
        """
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
        """Draw the tree, coloured by a cut, beside modularity and eta.

        Parameters
        ----------
        {cut}
        ax : matplotlib Axes, or a sequence of up to three, optional
            Where to draw the tree, modularity and eta, in that order. By default a new figure
            has all three.
        max_leaves : int, default 100
            A tree of more nodes is folded into about so many wedges, and has no labels.

        Returns
        -------
        matplotlib.figure.Figure
            The new figure, or that of `ax`.

        Raises
        ------
        ImportError
            If matplotlib is missing; it comes with the extra ``plot``.

        See Also
        --------
        Levels.explore : A picture to click into, for large graphs.

        Examples
        --------
        >>> tree = nx.community.walktrap_dendrogram(nx.path_graph("abcd"))
        >>> len(tree.plot().axes)
        3
        """
        cut = read_cut(locals())
        kept = kept_merges(self, cut)
        warn_of_no_evidence(self, cut, label_vertices(len(self.nodes), self.merges, kept))
        max_leaves = as_integer(max_leaves, "max_leaves", "an integer of 2 or more", 2)
        with needs("plot", "matplotlib", "plot"):
            from nx_walktrap._pictures.plot import plot_tree
        quality = np.cumsum(self._inside - cut.resolution * self._expected)
        return plot_tree(self.nodes, self.merges, self.delta_sigma, kept, quality, ax, max_leaves)


def kept_merges(tree: Dendrogram, cut: Cut) -> Array:
    """Mark the merges that a cut keeps."""
    n = len(tree.nodes)
    merges = tree.merges
    steps = np.arange(len(merges))
    if cut.n_communities is not None:
        criteria.check_count(cut.n_communities, n, n - len(merges))
        kept = steps < n - cut.n_communities
    elif cut.criterion == "subtree":
        kept = criteria.best_subtrees(n, merges, tree._inside, tree._expected, cut.resolution)
    elif cut.criterion == "description_length":
        kept = _description(tree).kept
    elif cut.criterion == "eta":
        kept = steps < criteria.marked_levels(n, merges, tree.delta_sigma, 1)[0]
    else:
        kept = steps < criteria.best_level(tree._inside, tree._expected, cut.resolution)
    return within_size(n, merges, kept, cut.max_size)


def ties_of(tree: Dendrogram) -> Ties:
    """Return what a description length needs."""
    if tree._ties is None:
        raise ValueError(
            'criterion="description_length" needs the number of edges, which a tree from version '
            "0.3 or earlier does not hold: call walktrap_dendrogram again"
        )
    return tree._ties


def _description(tree: Dendrogram) -> Description:
    description = tree._description or describe(tree.merges, tree._inside, ties_of(tree))
    tree._set(_description=description)
    return description


def hopeful_merges(tree: Dendrogram) -> Array:
    """Mark the merges of a level that may save bits once nodes have moved, if none does before."""
    return describe(tree.merges, tree._inside, ties_of(tree), _GAIN_FROM_MOVES).kept


def checked_labels(tree: Dendrogram, cut: Cut) -> Longs:
    """Do as `cut_labels`, for a cut that the caller asked for."""
    labels = cut_labels(tree, cut)
    warn_of_no_evidence(tree, cut, labels)
    return labels


def warn_of_no_evidence(tree: Dendrogram, cut: Cut, labels: Longs) -> None:
    """Warn if a cut by description length found nothing, not even after moving nodes."""
    if cut.criterion != "description_length" or tree.evidence or not len(tree.merges):
        return
    if cut.max_size or labels.max() < len(labels) - len(tree.merges):
        warn(
            "no cut of the tree describes the graph in fewer bits than none, so there is no "
            "evidence of communities, and the connected components are taken. The test is "
            'cautious on small graphs; criterion="modularity" cuts in any case'
        )


def cut_labels(tree: Dendrogram, cut: Cut) -> Longs:
    """Label the vertices by a cut, as the tree has it: neither refined nor joined."""
    return label_vertices(len(tree.nodes), tree.merges, kept_merges(tree, cut))


def cut_modularity(tree: Dendrogram, cut: Cut) -> float:
    """Return the modularity of `cut_labels`, at resolution 1."""
    return float((tree._inside - tree._expected)[np.append(True, kept_merges(tree, cut))].sum())


def compare_with_graph(tree: Dendrogram, edges: Edges) -> tuple[bool, bool]:
    """Say whether `edges` give the tree's modularity for single vertices, and at every level."""
    inside, expected = modularity_terms(tree.merges, edges)
    found = np.append(inside, expected)
    stored = np.append(tree._inside, tree._expected)
    has_strengths = np.isclose(expected[0], tree._expected[0], rtol=1e-6, atol=0)
    return bool(has_strengths), bool(np.allclose(found, stored, rtol=1e-5, atol=1e-13))


def recipe_of(tree: Dendrogram) -> dict[str, Any]:
    """Return the fields of the `Recipe` that built the tree, as far as it records them."""
    return {name: value for name, value in tree._recipe.items() if value is not None}


def as_dendrogram(nodes: Sequence[Any], tree: Tree) -> Dendrogram:
    """Put the caller's labels on the core's result."""
    arrays = {name: getattr(tree, name) for name in ARRAYS}
    return Dendrogram._from_state({"nodes": tuple(nodes)} | arrays | tree.recipe._asdict())
