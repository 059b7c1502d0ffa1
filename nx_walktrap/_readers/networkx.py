"""Reading a NetworkX graph of any class."""

from itertools import chain, compress
from typing import Any

import numpy as np

from nx_walktrap._core.records import Edges

from .weights import as_weights, check_attribute_name, warn_if_misspelt


def read_networkx(graph: Any, weight: Any) -> tuple[list[Any], Edges]:
    """List each edge, arc and parallel edge once."""
    check_attribute_name(weight)
    nodes = list(graph)
    index = {node: vertex for vertex, node in enumerate(nodes)}
    # A filtered view may list its adjacency in another order than its nodes.
    adjacency = dict(graph.adjacency())
    rows = [adjacency[node] for node in nodes]
    rows = [row if type(row) is dict else dict(row.items()) for row in rows]

    tails = np.repeat(np.arange(len(nodes), dtype=np.int32), np.fromiter(map(len, rows), np.int64))
    heads = np.fromiter(map(index.__getitem__, chain.from_iterable(rows)), np.int32, len(tails))
    attributes: Any = chain.from_iterable(map(dict.values, rows))
    if not graph.is_directed():
        once = tails <= heads
        tails, heads, attributes = tails[once], heads[once], compress(attributes, once.tobytes())
    if graph.is_multigraph():
        bundles = [list(bundle.values()) for bundle in attributes]
        counts = np.fromiter(map(len, bundles), np.int64)
        tails, heads = np.repeat(tails, counts), np.repeat(heads, counts)
        attributes = chain.from_iterable(bundles)

    if weight is None:
        return nodes, Edges(len(nodes), tails, heads, np.ones(len(tails)))
    attributes = list(attributes)
    if attributes and not any(weight in edge for edge in attributes):
        warn_if_misspelt(weight)
    weights = as_weights(
        [edge.get(weight, 1) for edge in attributes],
        lambda edge: f"edge ({nodes[tails[edge]]!r}, {nodes[heads[edge]]!r})",
    )
    return nodes, Edges(len(nodes), tails, heads, weights)
