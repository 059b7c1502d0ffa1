"""Communities within communities: a few nested partitions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.checks import as_integer
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.text import plural

from .record import Record

if TYPE_CHECKING:
    import networkx as nx
    from plotly.graph_objects import Figure

# What a pickle holds. `labels` and `inner` are (levels, n): each node's community, and the weight
# of its edges in that. `ends` and `weights` are the graph of the finest communities; the weights
# are in multiples of `unit`.
_FIELDS = ("nodes", "leaf_size", "labels", "inner", "ends", "weights", "unit")


class Levels(Record):
    """Nested partitions, as `walktrap_levels` returns them.

    It is immutable and holds no graph of the caller's. Its pickles open in every later release.

    Attributes
    ----------
    partitions : list of list of frozenset
        From coarse to fine. Each covers all nodes and refines the one before; its communities are
        listed largest first, then by first node.

    See Also
    --------
    walktrap_levels : Makes one.
    Dendrogram : The whole tree.

    Examples
    --------
    >>> levels = nx.community.walktrap_levels(nx.les_miserables_graph())
    >>> levels
    <Levels of 77 nodes: 9, ... communities>
    >>> max(map(len, levels.partitions[-1]))
    10
    """

    __module__ = "nx_walktrap"
    __slots__ = ("_partitions", *(f"_{name}" for name in _FIELDS))
    _FORMAT = 1
    _MAKER = "walktrap_levels"

    _nodes: tuple[Any, ...]
    _leaf_size: int
    _labels: Array
    _inner: Array
    _ends: Array
    _weights: Floats
    _unit: float
    _partitions: list[list[frozenset[Any]]] | None

    def __getstate__(self) -> dict[str, Any]:
        return {"format": self._FORMAT} | {name: getattr(self, f"_{name}") for name in _FIELDS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._check_format(state)
        self._set(_partitions=None, **{f"_{name}": state[name] for name in _FIELDS})

    def __repr__(self) -> str:
        counts = ", ".join(f"{labels.max(initial=-1) + 1}" for labels in self._labels)
        return f"<Levels of {plural(len(self._nodes), 'node')}: {counts} communities>"

    @property
    def partitions(self) -> list[list[frozenset[Any]]]:
        """The communities of each level, from coarse to fine."""
        if self._partitions is None:
            self._set(_partitions=self._list_partitions())
        return [list(partition) for partition in self._partitions or []]

    def _list_partitions(self) -> list[list[frozenset[Any]]]:
        """Make each community's set once, however many levels it lasts."""
        nodes = np.fromiter(self._nodes, object, len(self._nodes))
        partitions: list[list[frozenset[Any]]] = []
        for level, labels in enumerate(self._labels):
            members = nodes[labels.argsort(kind="stable")].tolist()
            stops = np.bincount(labels).cumsum().tolist()
            above = partitions[-1] if level else []
            parents = self._parents(level).tolist()
            partition = []
            for start, stop, parent in zip([0, *stops], stops, parents, strict=False):
                is_old = level and len(above[parent]) == stop - start
                partition.append(above[parent] if is_old else frozenset(members[start:stop]))
            partitions.append(partition)
        return partitions

    def _parents(self, level: int) -> Longs:
        """Return each community's place in the level before, or -1 at the first."""
        parents = np.full(self._labels[level].max(initial=-1) + 1, -1)
        if level:
            parents[self._labels[level]] = self._labels[level - 1]
        return parents

    def rows(self) -> list[dict[str, Any]]:
        """List each node's community at each level, for a DataFrame.

        A node has no row below its final community, which is the first of at most `leaf_size`.

        Returns
        -------
        list of dict
            With the keys ``node``, ``level``, ``community``, ``parent`` and ``is_final``. The ids
            of communities are unique across levels; at level 0 they are the places in
            ``partitions[0]``, and ``parent`` is None.

        See Also
        --------
        graph : The ties between the communities of one level.

        Examples
        --------
        >>> nx.community.walktrap_levels(nx.path_graph("abcd")).rows()[0]
        {'node': 'a', 'level': 0, 'community': 0, 'parent': None, 'is_final': True}
        """
        rows = []
        first_id = 0
        vertices = np.arange(len(self._nodes))
        parents = np.full(len(self._nodes), None)
        for level, labels in enumerate(self._labels):
            used, ids, sizes = np.unique(labels[vertices], return_inverse=True, return_counts=True)
            ids, is_final = first_id + ids, sizes[ids] <= self._leaf_size
            columns = (each.tolist() for each in (vertices, ids, parents, is_final))
            rows += [
                {"node": self._nodes[v], "level": level, "community": c, "parent": p, "is_final": f}
                for v, c, p, f in zip(*columns, strict=True)
            ]
            vertices = vertices[~is_final]
            parents = ids[~is_final]
            first_id = first_id + len(used)
        return rows

    def graph(self, level: int = 0) -> nx.Graph:
        """Return the graph of one level's communities.

        Parameters
        ----------
        level : int, default 0
            An index into `partitions`.

        Returns
        -------
        networkx.Graph
            Node i stands for ``partitions[level][i]``, and has its ``size``. An edge has the
            ``weight`` between two communities, and a loop that inside one. Each also has a
            ``ratio``: its weight over what modularity expects by chance.

        Raises
        ------
        ValueError
            If there is no such level.

        See Also
        --------
        explore : A picture of all levels.

        Examples
        --------
        >>> H = nx.community.walktrap_levels(nx.barbell_graph(3, 0)).graph()
        >>> H.nodes[0]["size"], H[0][0]["weight"], round(H[0][1]["ratio"], 2)
        (3, 3.0, 0.29)
        """
        import networkx as nx

        depth = len(self._labels)
        level = as_integer(level, "level", f"from 0 to {depth - 1}", -depth, depth - 1)
        low, high, weights, strength = self._pairs(level)
        # Of a total weight m, modularity expects s_a s_b / 2m between two, and s^2 / 4m inside one.
        expected = (
            strength[low] / (strength.sum() or 1) * strength[high] / np.where(low == high, 2, 1)
        )
        ratios = weights / np.where(expected, expected, 1)
        graph = nx.Graph()
        graph.add_nodes_from(
            (i, {"size": k}) for i, k in enumerate(np.bincount(self._labels[level]).tolist())
        )
        graph.add_edges_from(
            (a, b, {"weight": weight * self._unit, "ratio": ratio})
            for a, b, weight, ratio in zip(
                *(each.tolist() for each in (low, high, weights, ratios)), strict=True
            )
        )
        return graph

    def _pairs(self, level: int) -> tuple[Array, Array, Floats, Floats]:
        """Return the adjacent communities of a level, their weights, and each one's strength."""
        labels = self._labels[level]
        finest = self._labels[-1]
        coarser = np.empty(finest.max(initial=-1) + 1, np.int32)
        count = int(labels.max(initial=-1)) + 1
        coarser[finest] = labels
        (low, high), weights = _add_up(coarser[self._ends], self._weights, count)
        strength = np.bincount(np.append(low, high), np.tile(weights, 2), count)
        return low, high, weights, strength.astype(np.float64)

    def explore(self) -> Figure:
        """Draw the levels as nested boxes: a click opens one, and the bar above leads back.

        A community is named after the members with most weight inside it. Hovering tells its size,
        and how much of its weight stays inside. Of a large graph, the smallest communities are
        folded away, and the picture says so. Needs the extra ``explore``.

        Returns
        -------
        plotly.graph_objects.Figure
            It shows itself in a notebook. Its ``write_html`` gives a file that needs no network.

        Raises
        ------
        ImportError
            If plotly is missing.

        See Also
        --------
        rows : Every node, however large the graph.

        Examples
        --------
        >>> figure = nx.community.walktrap_levels(nx.les_miserables_graph()).explore()
        >>> figure.write_html("les_miserables.html")
        """
        with needs("explore", "plotly", "explore"):
            from nx_walktrap._pictures.treemap import Tier, draw_treemap
        tiers = []
        for level, labels in enumerate(self._labels):
            low, high, weights, strength = self._pairs(level)
            inside = np.bincount(low[low == high], 2 * weights[low == high], len(strength))
            shares = inside / np.where(strength, strength, np.nan)
            tiers.append(Tier(labels, self._inner[level], self._parents(level), shares))
        return draw_treemap(self._nodes, tiers, self._leaf_size)


def _add_up(ends: Array, weights: Floats, count: int) -> tuple[Array, Floats]:
    """Fold the edges between the same two of `count` communities, and drop those without weight."""
    if not count:
        return ends, weights
    pairs = sparse.csr_array(
        (weights, (ends.min(axis=0), ends.max(axis=0))), (count, count)
    ).tocoo()
    pairs.eliminate_zeros()
    return np.array([pairs.row, pairs.col], np.int32), pairs.data


def as_levels(nodes: Sequence[Any], edges: Edges, nested: list[Longs], leaf_size: int) -> Levels:
    """Record the labels of each level."""
    labels = np.array(nested, np.int32)
    unit = float(edges.weights.max(initial=0)) or 1.0
    unit = 2.0 ** (np.frexp(unit)[1] - 1)  # Dividing by a power of two rounds nothing.
    finest = labels[-1][np.array([edges.tails, edges.heads])]
    ends, weights = _add_up(finest, edges.weights / unit, int(labels[-1].max(initial=-1)) + 1)
    inner = np.empty(labels.shape, np.float32)
    for level, each in enumerate(labels):
        edges = edges.within(each)
        inner[level] = edges.strengths()
    fields = tuple(nodes), leaf_size, labels, inner, ends, weights, float(unit)
    return Levels._from_state(dict(zip(_FIELDS, fields, strict=True)))
