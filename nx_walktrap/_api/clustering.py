"""From the caller's graph to a label for each node."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_walktrap._core.build import build_tree
from nx_walktrap._core.records import Edges, Settings
from nx_walktrap._readers import renumber
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.warnings import warn
from nx_walktrap._tree import cuts
from nx_walktrap._tree.dendrogram import Dendrogram, as_dendrogram, compare_with_graph
from nx_walktrap._tree.partition import Cut, partition


def grow(nodes: Sequence[Any], edges: Edges, settings: Settings) -> Dendrogram:
    """Run Walktrap."""
    return as_dendrogram(nodes, build_tree(edges, settings), settings)


def cluster(nodes: Sequence[Any], edges: Edges, cut: Cut, settings: Settings, tree: Any) -> Longs:
    """Label the nodes, by the caller's `tree` if that is not None."""
    if cut.n_communities is not None:  # Not only after a long run.
        cuts.check_count(cut.n_communities, edges.n, edges.count_components())
    if tree is None:
        return partition(grow(nodes, edges, settings), edges, cut, settings)
    check_tree(tree)
    place, edges = renumber(nodes, edges, tree.nodes, "G", "tree")
    has_strengths, is_same = compare_with_graph(tree, edges)
    labels = partition(tree, edges, cut, settings)
    if not is_same:
        problem = "tree was grown on other edges or weights than those of G"
        remedy = "give walktrap_dendrogram the same graph and weight"
        # Equal strengths with other edges come from mixing up the nodes, not from reweighting.
        if has_strengths or edges.within(labels).count_components() > labels.max() + 1:
            raise ValueError(f"{problem}, and does not fit G: {remedy}")
        warn(f"{problem}, so its cut may not suit G: {remedy}")
    return labels if place is None else cuts.rank(np.take(labels, place))


def check_tree(tree: Any) -> None:
    """Refuse what is not a Dendrogram."""
    if not isinstance(tree, Dendrogram):
        kind = type(tree).__name__
        raise TypeError(f"tree must be a Dendrogram from walktrap_dendrogram or None, not a {kind}")
