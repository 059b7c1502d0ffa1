"""From the caller's nodes and edges to a Dendrogram."""

from collections.abc import Sequence
from typing import Any

from nx_walktrap._core.build import build_tree
from nx_walktrap._core.records import Edges, Settings
from nx_walktrap._tree.dendrogram import Dendrogram, as_dendrogram


def grow(nodes: Sequence[Any], edges: Edges, settings: Settings) -> Dendrogram:
    """Run Walktrap."""
    return as_dendrogram(nodes, build_tree(edges, settings))
