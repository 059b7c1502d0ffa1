"""Named by pickles of version 0.1."""

from nx_walktrap._api.networkx import (
    walktrap,
    walktrap_communities,
    walktrap_dendrogram,
    walktrap_distance,
    walktrap_partitions,
)

__all__ = [
    "walktrap",
    "walktrap_communities",
    "walktrap_dendrogram",
    "walktrap_distance",
    "walktrap_partitions",
]
