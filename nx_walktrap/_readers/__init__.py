"""Adapters from the caller's graph to its nodes and one list of edges."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Ints

from .igraph import read_like_networkx
from .matrix import read_matrix
from .networkx import read_networkx


def read(graph: Any, weight: Any, max_memory: int | None = None) -> tuple[Sequence[Any], Edges]:
    """Read any kind of graph, with NetworkX's meaning of `weight`."""
    for library, reader in (("networkx", read_networkx), ("igraph", read_like_networkx)):
        if isinstance(graph, getattr(sys.modules.get(library), "Graph", ())):
            return reader(graph, weight, max_memory)
    return read_matrix(graph, weight, max_memory)


def is_graph(given: Any) -> bool:
    """Tell one graph from a collection of them."""
    return hasattr(given, "is_directed") or len(getattr(given, "shape", ())) == 2


def renumber(
    nodes: Sequence[Any], edges: Edges, others: Sequence[Any], name: str, other_name: str
) -> tuple[Ints | None, Edges]:
    """Return each node's place among the same `others`, if any moves, and the edges by those."""
    if nodes == others or tuple(nodes) == tuple(others):
        return None, edges
    index = {node: vertex for vertex, node in enumerate(others)}
    if (ours := set(nodes)) != index.keys():
        only = [(node, name) for node in nodes if node not in index]
        node, owner = (only or [(node, other_name) for node in others if node not in ours])[0]
        raise ValueError(
            f"{name} and {other_name} must have the same nodes, but only {owner} has {node!r}"
        )
    place = np.array([index[node] for node in nodes], np.int32)
    return place, edges._replace(tails=place[edges.tails], heads=place[edges.heads])


def find_nodes(nodes: Sequence[Any], a: Any, b: Any) -> tuple[list[int], list[int]]:
    """Return the vertices that two arguments name, each a node or a collection of nodes."""
    index = {node: vertex for vertex, node in enumerate(nodes)}

    def find(node: Any) -> int | None:
        with suppress(TypeError):  # Not hashable.
            return index.get(node)
        return None

    def find_all(given: Any, name: str) -> list[int]:
        single = find(given) is not None or isinstance(given, str | bytes)
        vertices = set()
        for node in [given] if single or not isinstance(given, Iterable) else given:
            if (vertex := find(node)) is None:
                from networkx import NodeNotFound

                raise NodeNotFound(f"node {node!r}, given in {name}, is not in the graph")
            vertices.add(vertex)
        if not vertices:
            raise ValueError(f"{name} must be a node or a set of nodes that is not empty")
        return list(vertices)

    return find_all(a, "a"), find_all(b, "b")
