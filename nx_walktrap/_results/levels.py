"""Communities within communities: a few nested partitions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_walktrap._partitions.nested import STATUSES, Nested, first_ids
from nx_walktrap._runtime.arrays import Array
from nx_walktrap._runtime.checks import as_integer
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.public import public
from nx_walktrap._runtime.text import plural

from .record import Record

if TYPE_CHECKING:
    import networkx as nx
    from plotly.graph_objects import Figure

_HUBS = 3  # members that name a community


@public
class Levels(Record):
    """Nested partitions, as `walktrap_levels` returns them.

    It is immutable and holds no graph of the caller's. Its pickles open in every later release.

    Each community has one id, for all levels and methods. In a first run those of level 0 are the
    places in ``partitions[0]``. A refresh keeps ids, and never uses one a second time.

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

    __slots__ = ("_leaf_size", "_nested", "_nodes", "_partitions")
    _FORMAT = 2  # A pickle holds the nodes, the leaf size, and the fields of `Nested`.
    _MAKER = "walktrap_levels"

    _nodes: tuple[Any, ...]
    _leaf_size: int
    _nested: Nested
    _partitions: list[list[frozenset[Any]]] | None

    def __getstate__(self) -> dict[str, Any]:
        state = {"format": self._FORMAT, "nodes": self._nodes, "leaf_size": self._leaf_size}
        return state | self._nested._asdict()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._check_format(state)
        if state["format"] == 1:
            nested = _from_format_1(state)
        else:
            nested = Nested(*(state[name] for name in Nested._fields))
        self._set(_nodes=state["nodes"], _leaf_size=state["leaf_size"], _nested=nested)
        self._set(_partitions=None)

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(ids)}" for ids in self._nested.ids)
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
        for level, labels in enumerate(self._nested.labels):
            members = nodes[labels.argsort(kind="stable")].tolist()
            stops = np.bincount(labels).cumsum().tolist()
            above = partitions[-1] if level else []
            parents = self._nested.parents(level).tolist()
            partition = []
            for start, stop, parent in zip([0, *stops], stops, parents, strict=False):
                is_old = level and len(above[parent]) == stop - start
                partition.append(above[parent] if is_old else frozenset(members[start:stop]))
            partitions.append(partition)
        return partitions

    def _level(self, level: Any) -> int:
        depth = len(self._nested.ids)
        return as_integer(level, "level", f"from 0 to {depth - 1}", -depth, depth - 1) % depth

    def membership(self, level: int = 0) -> dict[Any, int]:
        """Return the id of each node's community at one level.

        Parameters
        ----------
        level : int, default 0
            An index into `partitions`; -1 gives the final communities.

        Returns
        -------
        dict
            For every node. A community that is final at an earlier level has its id from there.

        Raises
        ------
        ValueError
            If there is no such level.

        See Also
        --------
        table : What is known of each id.

        Examples
        --------
        >>> nx.community.walktrap_levels(nx.path_graph("abcd")).membership()
        {'a': 0, 'b': 0, 'c': 1, 'd': 1}
        """
        level = self._level(level)
        ids = self._nested.ids[level][self._nested.labels[level]]
        return dict(zip(self._nodes, ids.tolist(), strict=True))

    def table(self) -> list[dict[str, Any]]:
        """List the communities of all levels, each once, for a DataFrame or a database.

        Returns
        -------
        list of dict
            By level, and largest first. The keys are ``community``, its id; ``level``; ``parent``,
            which is -1 at the top; ``size``; ``inside``, the share of its members' weight that
            stays in it, or 0 if they have none; ``hubs``, a list of up to three members with most
            weight inside it; ``is_final``; and ``status``. That compares it with `previous`: "new"
            for an id that was not there, "same" for the same members, and else "changed".

        See Also
        --------
        membership : The members.

        Examples
        --------
        >>> row = nx.community.walktrap_levels(nx.barbell_graph(3, 0)).table()[0]
        >>> row["community"], row["parent"], row["size"], row["hubs"], row["status"]
        (0, -1, 3, [0, 1, 2], 'new')
        """
        nested = self._nested
        table = []
        for level, ids in enumerate(nested.ids):
            listed = np.flatnonzero(nested.is_listed(level))
            members = nested.members(level)
            parents = nested.ids[level - 1][nested.parents(level)] if level else nested.parents(0)
            columns = {
                "community": ids[listed].tolist(),
                "level": [level] * len(listed),
                "parent": parents[listed].tolist(),
                "size": np.bincount(nested.labels[level])[listed].tolist(),
                "inside": np.nan_to_num(nested.pairs(level).shares_inside())[listed].tolist(),
                "hubs": [
                    [self._nodes[v] for v in members(each)[:_HUBS].tolist()]
                    for each in listed.tolist()
                ],
                "is_final": nested.is_final(level)[listed].tolist(),
                "status": [STATUSES[each] for each in nested.statuses[level][listed].tolist()],
            }
            table += [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
        return table

    def rows(self) -> list[dict[str, Any]]:
        """List each node's community at each level, for a DataFrame.

        A node has no row below its final community.

        Returns
        -------
        list of dict
            With the keys ``node``, ``level``, ``community``, ``parent`` and ``is_final``. At
            level 0, ``parent`` is None; so polars needs ``infer_schema_length=None``.

        See Also
        --------
        graph : The ties between the communities of one level.

        Examples
        --------
        >>> nx.community.walktrap_levels(nx.path_graph("abcd")).rows()[0]
        {'node': 'a', 'level': 0, 'community': 0, 'parent': None, 'is_final': True}
        """
        nested = self._nested
        rows = []
        parents: Array = np.full(len(self._nodes), None)
        for level, labels in enumerate(nested.labels):
            vertices = np.flatnonzero(nested.is_listed(level)[labels])
            ids = nested.ids[level][labels]
            is_final = nested.is_final(level)[labels]
            columns = (each[vertices].tolist() for each in (ids, parents, is_final))
            rows += [
                {"node": self._nodes[v], "level": level, "community": c, "parent": p, "is_final": f}
                for v, c, p, f in zip(vertices.tolist(), *columns, strict=True)
            ]
            parents = ids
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
            Node i stands for ``partitions[level][i]``, and has its ``id`` and ``size``. An edge has
            the ``weight`` between two communities, and a loop that inside one. Each also has a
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

        level = self._level(level)
        pairs = self._nested.pairs(level)
        low, high = pairs.ends
        strength = pairs.strengths()
        # Of a total weight m, modularity expects s_a s_b / 2m between two, and s^2 / 4m inside one.
        expected = strength[low] / (strength.sum() or 1) * strength[high] / (1 + (low == high))
        ratios = pairs.weights / np.where(expected, expected, 1)
        sizes = np.bincount(self._nested.labels[level]).tolist()
        graph = nx.Graph()
        graph.add_nodes_from(
            (at, {"id": id_, "size": sizes[at]})
            for at, id_ in enumerate(self._nested.ids[level].tolist())
        )
        graph.add_edges_from(
            (a, b, {"weight": weight * self._nested.unit, "ratio": ratio})
            for a, b, weight, ratio in zip(
                *(each.tolist() for each in (low, high, pairs.weights, ratios)), strict=True
            )
        )
        return graph

    def explore(self, community: int | None = None) -> Figure:
        """Draw the levels as nested boxes: a click opens one, and the bar above leads back.

        A community is named after the members with most weight inside it. Hovering tells its size,
        and how much of its weight stays inside. A picture has room for some thousand boxes; one
        that it cannot open says which call does. Needs the extra ``explore``.

        Parameters
        ----------
        community : int, optional
            The id of the community to draw; by default all are.

        Returns
        -------
        plotly.graph_objects.Figure
            It shows itself in a notebook. Its ``write_html`` gives a file that needs no network.

        Raises
        ------
        ImportError
            If plotly is missing.
        ValueError
            If no community has that id.

        See Also
        --------
        rows : Every node, however large the graph.

        Examples
        --------
        >>> figure = nx.community.walktrap_levels(nx.les_miserables_graph()).explore()
        >>> figure.write_html("les_miserables.html")
        """
        root = None if community is None else self._find(community)
        with needs("explore", "plotly", "explore"):
            from nx_walktrap._pictures.treemap import draw_treemap
        return draw_treemap(self._nodes, self._nested, root)

    def _find(self, community: Any) -> tuple[int, int]:
        """Return the level at which an id first appears, and its place there."""
        valid = "the id of a community, as table() lists them"
        community = as_integer(community, "community", valid, 0, self._nested.next_id)
        for level, ids in enumerate(self._nested.ids):
            for place in np.flatnonzero(ids == community).tolist():
                return level, place
        raise ValueError(f"community must be {valid}, not {community}")


def _from_format_1(state: dict[str, Any]) -> Nested:
    """Number the communities as that format's `rows` did. Each level's `inner` had its own unit."""
    labels = state["labels"]
    unknown = np.full(labels.shape[1], np.nan, np.float32)
    weights = state["ends"], state["weights"], state["unit"]
    nested = Nested(labels, state["inner"].copy(), unknown, *weights, *first_ids(labels))
    for level, inner in enumerate(nested.inner):
        (low, high), between, _ = nested.pairs(level)
        inner *= 2 * between[low == high].sum() / (inner.sum(dtype=float) or 1.0)
    return nested


def as_levels(nodes: Sequence[Any], nested: Nested, leaf_size: int) -> Levels:
    """Put the caller's labels on nested partitions."""
    return Levels._from_state({"nodes": tuple(nodes), "leaf_size": leaf_size} | nested._asdict())


def past_of(levels: Levels) -> tuple[tuple[Any, ...], Nested, int]:
    """Undo `as_levels`."""
    return levels._nodes, levels._nested, levels._leaf_size
