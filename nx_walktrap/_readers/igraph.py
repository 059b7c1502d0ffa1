"""Reading an igraph graph."""

import gc
import marshal
from array import array
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from typing import Any

import numpy as np

from nx_walktrap._core.records import Edges, check_size
from nx_walktrap._runtime.arrays import Floats

from .attributes import warn_of_others
from .similarity import check_meaning
from .weights import WeightError, weighted_edges

_FILL = (
    "igraph has that where a file gave none. To fill such gaps with 1: g.es['weight'] = "
    "[1 if w is None or w != w else w for w in g.es['weight']]"
)
_MANY_EDGES = 10_000
_MANY_PER_VERTEX = 4
# Version 2 of marshal's format flattens a list of pairs twice as fast as NumPy can. Each list,
# tuple and integer is a byte for its type and four for its length or value.
_INT32 = np.dtype("<i4")
_FIRST_END = 11
_STRIDES = 5, 15


def read_igraph(graph: Any, weights: Any, max_memory: int | None) -> tuple[Edges, Floats | None]:
    """Read with igraph's meaning of `weights`: None, an attribute's name, or one for each edge.

    Return the weights as igraph takes them, too.
    """
    n, m = graph.vcount(), graph.ecount()
    check_size(n, m, max_memory)
    is_dense = m > _MANY_EDGES and m > _MANY_PER_VERTEX * n
    ends = _ends_by_vertex(graph, m) if is_dense else _ends_by_edge(graph, m)
    tails, heads = ends[0], ends[1]
    if weights is None:
        return Edges(n, tails, heads, np.ones(m)), None
    values = _list_weights(graph, weights)
    if len(values) != m:
        raise WeightError(f"weights has {len(values)} values, but the graph has {m} edges")

    def describe(edge: int) -> str:
        nodes = _labels(graph)
        tail, head = graph.es[edge].tuple
        return f"edge {edge} ({nodes[tail]!r}, {nodes[head]!r})"

    edges, weights = weighted_edges(n, tails, heads, values, describe, _FILL)
    check_meaning(edges)
    return edges, weights


def read_like_networkx(
    graph: Any, weight: Any, max_memory: int | None
) -> tuple[Sequence[Any], Edges]:
    """Read with NetworkX's meaning of `weight`, by which a missing value is 1."""
    check_size(graph.vcount(), graph.ecount(), max_memory)
    if isinstance(weight, str):
        name = weight
        names = graph.edge_attributes()
        weight = graph.es[name] if name in names else None
        if weight is None:
            if graph.ecount():
                warn_of_others(name, True, names, graph.es.__getitem__)
        elif None in weight:
            lacking = graph.es.select([at for at, value in enumerate(weight) if value is None])
            warn_of_others(name, False, names, lacking.__getitem__)
            weight = [1 if value is None else value for value in weight]
    return _labels(graph), read_igraph(graph, weight, max_memory)[0]


def _ends_by_vertex(graph: Any, m: int) -> Any:
    """Find each edge's lower and higher end. Short lists reuse memory; one of all edges cannot."""
    n = graph.vcount()
    edges = array("I")
    stops = [0]
    for vertex in range(n):
        edges.fromlist(graph.incident(vertex, "all"))
        stops.append(len(edges))
    vertices = np.repeat(np.arange(n, dtype=np.int32), np.diff(stops))
    low = np.full(m, n, np.int32)
    high = np.zeros(m, np.int32)
    np.minimum.at(low, np.asarray(edges), vertices)
    np.maximum.at(high, np.asarray(edges), vertices)
    return low, high


def _ends_by_edge(graph: Any, m: int) -> Any:
    # igraph gives a tuple for each edge, and collecting among millions of them doubles the time.
    pause = m > _MANY_EDGES and gc.isenabled()
    if pause:
        gc.disable()
    try:
        flat = marshal.dumps(graph.get_edgelist(), 2)
        return np.ndarray((2, m), _INT32, flat, _FIRST_END if m else 0, _STRIDES).copy()
    finally:
        if pause:
            gc.enable()


def _list_weights(graph: Any, weights: Any) -> Any:
    if isinstance(weights, list):
        return weights
    if isinstance(weights, str):
        if weights not in graph.edge_attributes():
            raise WeightError(
                f"the graph has no edge attribute {weights!r}; it has {graph.edge_attributes()}"
            )
        return graph.es[weights]
    if not isinstance(weights, Iterable) or isinstance(weights, Mapping | Set):
        raise TypeError(
            "weights must be None, the name of an edge attribute, or a sequence with one number "
            f"for each edge, not a {type(weights).__name__}"
        )
    if np.ma.isMaskedArray(weights):
        return weights.tolist()
    return np.asarray(weights) if hasattr(weights, "__array__") else list(weights)


def _labels(graph: Any) -> Sequence[Any]:
    """Return the vertices' names if those tell them apart, and else their indices."""
    if "name" in graph.vertex_attributes():
        names: list[Any] = graph.vs["name"]
        with suppress(TypeError):  # Not hashable.
            if len(set(names) - {None}) == len(names):
                return names
    return range(graph.vcount())
