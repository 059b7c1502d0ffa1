"""From the caller's graph to a label for each node."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nx_walktrap._arguments.settings import read_settings, with_steps
from nx_walktrap._core.build import build_tree
from nx_walktrap._core.length import resolve_steps
from nx_walktrap._core.records import Edges, Settings
from nx_walktrap._readers import renumber
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.warnings import warn
from nx_walktrap._tree import cuts
from nx_walktrap._tree.dendrogram import Dendrogram, as_dendrogram, compare_with_graph, options_of
from nx_walktrap._tree.nesting import nest
from nx_walktrap._tree.partition import Cut, partition


def grow(nodes: Sequence[Any], edges: Edges, settings: Settings) -> Dendrogram:
    """Run Walktrap."""
    settings = resolve_steps(edges, settings)
    return as_dendrogram(nodes, build_tree(edges, settings), settings)


def cluster(nodes: Sequence[Any], edges: Edges, cut: Cut, settings: Settings, tree: Any) -> Longs:
    """Label the nodes, by the caller's `tree` if that is not None."""
    check_count(cut, edges)
    if tree is None:
        return partition(grow(nodes, edges, settings), edges, cut, settings)
    check_tree(tree)
    place, edges = renumber(nodes, edges, tree.nodes, "G", "tree")
    _check_fit(tree, edges, cut)
    labels = partition(tree, edges, cut, settings)
    return labels if place is None else cuts.rank(np.take(labels, place))


def _check_fit(tree: Dendrogram, edges: Edges, cut: Cut) -> None:
    """Refuse a tree of another graph, or warn if its cut is still one into connected parts."""
    has_strengths, is_same = compare_with_graph(tree, edges)
    if is_same:
        return
    labels = tree.labels(
        cut.n_communities, criterion=cut.criterion, resolution=cut.resolution, max_size=cut.max_size
    )
    problem = "tree was grown on other edges or weights than those of G"
    remedy = "give walktrap_dendrogram the same graph and weight"
    # Equal strengths with other edges come from mixing up the nodes, not from reweighting.
    if has_strengths or edges.within(labels).count_components() > labels.max() + 1:
        raise ValueError(f"{problem}, and does not fit G: {remedy}")
    warn(f"{problem}, so its cut may not suit G: {remedy}")


def nested_labels(
    nodes: Sequence[Any], edges: Edges, cut: Cut, settings: Settings, tree: Any, leaf_size: int
) -> list[Longs]:
    """Label the nodes at each level, from those of `cluster` down."""
    if not edges.n:
        return [cluster(nodes, edges, cut, settings, tree)]
    if tree is None:
        check_count(cut, edges)
        settings = resolve_steps(edges, settings)
        tree = grow(nodes, edges, settings)
        labels = partition(tree, edges, cut, settings)
    else:
        labels = cluster(nodes, edges, cut, settings, tree)
    if cut.refine or cut.min_size > 1:
        # These communities are no subtrees. They are in a tree of the edges inside them.
        if np.bincount(labels).max() <= leaf_size:
            return [labels]
        merges = grow(nodes, edges.within(labels), settings).merges
    else:
        merges = tree.merges
        if tuple(nodes) != tree.nodes:  # The same nodes, in another order.
            vertex_of = {node: vertex for vertex, node in enumerate(nodes)}
            ids = np.append(
                [vertex_of[node] for node in tree.nodes], edges.n + np.arange(len(merges))
            )
            merges = ids[merges]
    return nest(merges, edges, labels, leaf_size)


def check_count(cut: Cut, edges: Edges) -> None:
    """Refuse a number of communities that no level has, before any walk."""
    if cut.n_communities is not None:
        cuts.check_count(cut.n_communities, edges.n, edges.count_components())


def check_tree(tree: Any) -> None:
    """Refuse what is not a Dendrogram."""
    if not isinstance(tree, Dendrogram):
        kind = type(tree).__name__
        raise TypeError(f"tree must be a Dendrogram from walktrap_dendrogram or None, not a {kind}")


def settings_like(tree: Any, steps: Any, options: Mapping[str, Any]) -> Settings:
    """Read the settings. What a `tree` records of itself takes the place of the defaults."""
    if tree is None:
        return read_settings(steps, options)
    check_tree(tree)
    recorded = options_of(tree)
    if options.get("method", tree.method) != tree.method:
        recorded.pop("samples", None)
    settings = read_settings(steps, recorded | dict(options))
    if tree.steps is None or tree.steps == settings.steps:
        return settings
    if settings.steps not in (4, "auto"):
        warn(
            f"steps is {steps!r}, but any further walks are those of tree, which has "
            f"steps={tree.steps!r} and is not walked again: leave out steps"
        )
    return with_steps(settings, tree.steps)
