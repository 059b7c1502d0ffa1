"""The `walktrap` backend of NetworkX. It reads the live graph, so there is nothing to convert."""

from typing import Any

from . import networkx as functions
from .attach import BACKEND, FUNCTIONS, PREFIX

globals().update({PREFIX + name: getattr(functions, name) for name in FUNCTIONS})


def convert_from_nx(graph: Any, *args: Any, **kwargs: Any) -> Any:
    """Return the graph itself, and keep that out of its cache, where a second call would warn."""
    # NetworkX already holds the dictionary that it will write to, so unlinking that is enough.
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop(BACKEND, None)
    return graph


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    """Return the result, which is never a graph."""
    return result
