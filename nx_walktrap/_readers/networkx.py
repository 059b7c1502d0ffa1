"""Reading a NetworkX graph of any class."""

import sys
from contextlib import suppress
from itertools import chain, compress
from operator import itemgetter
from typing import Any

import numpy as np

from nx_walktrap._core.records import Edges, check_size

from .attributes import check_attribute_name, warn_of_default, warn_of_others
from .similarity import check_meaning
from .weights import weighted_edges


def read_networkx(graph: Any, weight: Any, max_memory: int | None) -> tuple[list[Any], Edges]:
    """List each edge, arc and parallel edge once."""
    check_attribute_name(weight)
    check_size(len(graph), 0, max_memory)
    nodes = _list_nodes(graph)
    index = {node: vertex for vertex, node in enumerate(nodes)}
    adjacency = dict(graph.adjacency())
    rows = [adjacency[node] for node in nodes]
    if hasattr(graph, "_graph"):  # A view's rows, too, may come in the order of a set.
        rows = [{node: row[node] for node in sorted(row, key=index.__getitem__)} for row in rows]
    rows = [row if type(row) is dict else dict(row.items()) for row in rows]
    lengths = np.fromiter(map(len, rows), np.int64)
    check_size(len(nodes), int(lengths.sum()) // (2 - graph.is_directed()), max_memory)

    tails = np.repeat(np.arange(len(nodes), dtype=np.int32), lengths)
    heads = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int32, len(tails))
    attributes: Any = chain.from_iterable(map(dict.values, rows))
    if not graph.is_directed():
        once = tails <= heads
        tails = tails[once]
        heads = heads[once]
        attributes = compress(attributes, once.tobytes())
    if graph.is_multigraph():
        bundles = [list(bundle.values()) for bundle in attributes]
        counts = np.fromiter(map(len, bundles), np.int64)
        tails, heads = np.repeat(tails, counts), np.repeat(heads, counts)
        attributes = chain.from_iterable(bundles)

    values = None if weight is None else _list_weights(graph, list(attributes), weight)
    if values is None:
        return nodes, Edges(len(nodes), tails, heads, np.ones(len(tails)))
    edges, _ = weighted_edges(
        len(nodes),
        tails,
        heads,
        values,
        lambda edge: f"edge ({nodes[tails[edge]]!r}, {nodes[heads[edge]]!r})",
        "Give it a weight, or remove it; for a graph made from a table, call df.fillna(0) first",
    )
    check_meaning(edges)
    return nodes, edges


def _list_nodes(graph: Any) -> list[Any]:
    """List the nodes; those of a view in the order of the graph behind it.

    A view of a few nodes lists them as a set does, which for strings changes with each process.
    """
    nodes = list(graph)
    whole = graph
    while isinstance(getattr(whole, "_graph", None), sys.modules["networkx"].Graph):
        whole = whole._graph
    if whole is graph:
        return nodes
    ordered = list(filter(set(nodes).__contains__, whole))
    return ordered if len(ordered) == len(nodes) else nodes


def _list_weights(graph: Any, attributes: list[dict[Any, Any]], weight: Any) -> list[Any] | None:
    """List an attribute of every edge, or give None if no edge has it."""
    if set(map(type, attributes)) <= {dict}:  # Another kind might add the key that it lacks.
        with suppress(KeyError):
            return list(map(itemgetter(weight), attributes))
    names = set().union(*filter(None, attributes))
    is_unused = weight not in names
    lacking = attributes if is_unused else [edge for edge in attributes if weight not in edge]
    if lacking:
        warn_of_others(weight, is_unused, names, lambda name: [edge.get(name) for edge in lacking])
    if is_unused:
        return None
    if lacking:
        warn_of_default(weight, graph.graph)
    return [edge.get(weight, 1) for edge in attributes]
