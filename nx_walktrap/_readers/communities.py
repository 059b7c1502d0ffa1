"""Reading the communities that new nodes are to join."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from nx_walktrap._core.records import NOWHERE
from nx_walktrap._runtime.arrays import Longs

_VALID = "communities must be a list of sets of nodes, as walktrap_communities returns"


def read_communities(communities: Any, nodes: Sequence[Any]) -> Longs:
    """Return each node's place among the communities, or NOWHERE."""
    if isinstance(communities, Mapping | str | set | frozenset) or not isinstance(
        communities, Iterable
    ):
        raise TypeError(f"{_VALID}, not a {type(communities).__name__}")
    vertex_of = {node: vertex for vertex, node in enumerate(nodes)}
    labels = [NOWHERE] * len(nodes)
    for place, members in enumerate(communities):
        if isinstance(members, str | bytes) or not isinstance(members, Iterable):
            raise TypeError(f"{_VALID}, but communities[{place}] is {members!r}")
        for node in members:
            try:
                vertex = vertex_of.get(node)
            except TypeError:  # Not hashable.
                raise TypeError(f"{_VALID}, but communities[{place}] has {node!r}") from None
            if vertex is None:
                raise ValueError(
                    f"communities[{place}] has {node!r}, which is no node of G. If it was removed, "
                    "pass [set(c).intersection(G) for c in communities]"
                )
            if labels[vertex] not in (NOWHERE, place):
                raise ValueError(
                    f"{node!r} is in communities[{labels[vertex]}] and in communities[{place}]: "
                    "they must not overlap"
                )
            labels[vertex] = place
    return np.array(labels, np.int64)
