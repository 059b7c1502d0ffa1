"""From a graph to nested partitions: along one tree, by walking again, or from earlier levels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_walktrap._core.records import NOWHERE, Edges
from nx_walktrap._cuts.nesting import most_levels, nest
from nx_walktrap._partitions.nested import Nested, as_nested, inherit_ids
from nx_walktrap._results.dendrogram import Dendrogram
from nx_walktrap._results.levels import Levels, as_levels, past_of
from nx_walktrap._runtime.arrays import Array, Longs
from nx_walktrap._runtime.checks import as_flag, as_integer

from .refreshing import Past
from .request import Request
from .splitting import Shape, Splitter
from .stages import cluster

_NO_LIMIT = 2**31 - 1  # as a leaf size


def read_shape(leaf_size: Any, split_evenly: Any, previous: Any, request: Request) -> Shape:
    """Check the arguments that only `walktrap_levels` has."""
    if leaf_size is not None:
        leaf_size = as_integer(leaf_size, "leaf_size", "a positive integer or None", 1)
    if not isinstance(previous, Levels | None):
        kind = type(previous).__name__
        raise TypeError(f"previous must be the Levels of an earlier call or None, not a {kind}")
    if previous and (request.tree or request.cut.n_communities is not None):
        raise ValueError(
            "previous gives the first level, so no tree is cut: leave out tree and n_communities"
        )
    split_evenly = as_flag(split_evenly, "split_evenly", "True or False")
    return Shape(min(leaf_size or _NO_LIMIT, _NO_LIMIT), split_evenly)


def find_levels(
    nodes: Sequence[Any], edges: Edges, request: Request, shape: Shape, previous: Levels | None
) -> Levels:
    """Run all of it."""
    if previous:
        nested = _refresh(nodes, edges, request, shape, previous)
        return as_levels(nodes, nested, shape.leaf_size)
    tree, labels = cluster(nodes, edges, request)
    if np.bincount(labels).max(initial=0) <= shape.leaf_size:
        levels = [labels]
    elif request.cut.needs_graph:  # These communities are no subtrees.
        levels = _descend(edges, labels, Splitter(edges.n, request, shape), shape)
    else:
        levels = nest(_merges_by_vertex(tree, nodes), edges, labels, *shape)
    return as_levels(nodes, as_nested(edges, levels), shape.leaf_size)


def _merges_by_vertex(tree: Dendrogram, nodes: Sequence[Any]) -> Longs:
    """Renumber the merges of a tree that has the same nodes, perhaps in another order."""
    if tuple(nodes) == tree.nodes:
        return tree.merges
    vertex_of = {node: vertex for vertex, node in enumerate(nodes)}
    vertices = [vertex_of[node] for node in tree.nodes]
    return np.asarray(np.append(vertices, len(nodes) + np.arange(len(tree.merges)))[tree.merges])


def _sizes(labels: Longs) -> Longs:
    """Return the size of each vertex's community."""
    return np.asarray(np.bincount(labels)[labels])


def _has_any(labels: Longs, marked: Array) -> Array:
    """Mark the vertices whose community has one that is `marked`."""
    return np.asarray(np.bincount(labels, marked)[labels] > 0)


def _descend(
    edges: Edges, labels: Longs, splitter: Splitter, shape: Shape, renewal: "_Renewal | None" = None
) -> list[Longs]:
    """Split level after level. A community that one level leaves whole is final."""
    levels = [labels]
    is_due = _sizes(labels) > shape.leaf_size
    while is_due.any():
        edges = edges.within(labels)
        may_walk = len(levels) < most_levels(edges.n)
        if renewal:
            parts = renewal.split(edges, labels, len(levels), is_due, may_walk)
        else:
            parts = splitter.split(edges, labels, is_due, may_walk)
        if parts.max() == labels.max():
            break
        is_due = (_sizes(parts) > shape.leaf_size) & (_sizes(parts) < _sizes(labels))
        labels = parts
        levels.append(labels)
    return levels


def _refresh(
    nodes: Sequence[Any], edges: Edges, request: Request, shape: Shape, previous: Levels
) -> Nested:
    old_nodes, before, old_leaf_size = past_of(previous)
    vertex_of = {node: vertex for vertex, node in enumerate(old_nodes)}
    former = np.array([vertex_of.get(node, NOWHERE) for node in nodes], np.int64)
    if not edges.n and not old_nodes:
        return before
    if (former == NOWHERE).all():
        examples = f", such as {nodes[0]!r} and {old_nodes[0]!r}" if nodes and old_nodes else ""
        raise ValueError(
            f"G and previous have no node in common{examples}: name the nodes as before, or leave "
            "out previous"
        )
    past = Past(before, former, edges, request)
    everything = np.ones(edges.n, bool)
    labels = past.update(edges, np.zeros(edges.n, np.int64), 0, everything, may_be_apart=False)
    if most := request.cut.max_size:
        limit = Shape(most, split_evenly=True)
        labels = _descend(edges, labels, Splitter(edges.n, request, limit), limit)[-1]
    splitter = Splitter(edges.n, request, shape)
    renewal = _Renewal(past, splitter, shape, old_leaf_size)
    levels = _descend(edges, labels, splitter, shape, renewal)
    return inherit_ids(as_nested(edges, levels), before, former)


class _Renewal:
    """Splits communities as they were split before, where they were."""

    def __init__(self, past: Past, splitter: Splitter, shape: Shape, old_leaf_size: int) -> None:
        self._past = past
        self._splitter = splitter
        self._shape = shape
        self._old_leaf_size = old_leaf_size

    def split(
        self, edges: Edges, labels: Longs, level: int, is_due: Array, may_walk: bool
    ) -> Longs:
        """Do as `Splitter.split`, for the communities of the level before `level`."""
        past = self._past
        leaf_size, split_evenly = self._shape
        former = past.labels(level)
        highest = np.full(labels.max() + 1, NOWHERE)
        np.maximum.at(highest, labels, former)
        had_parts = is_due & _has_any(labels, (former != NOWHERE) & (former != highest[labels]))
        parts = (
            past.update(edges, labels, level, had_parts, split_evenly)
            if had_parts.any()
            else labels
        )

        size = _sizes(parts)
        is_whole = is_due & (size == _sizes(labels))
        is_touched = _has_any(parts, past.is_touched(edges, level))
        if not split_evenly:  # One that had no natural parts still has none.
            was_stuck = _has_any(parts, past.was_final(level - 1)) & (size > self._old_leaf_size)
            is_whole &= is_touched | had_parts | ~was_stuck
        # A leaf that has just outgrown the size splits into siblings, and so stays a leaf.
        is_outgrown = is_due & ~is_whole & (size < _sizes(labels)) & is_touched
        is_outgrown &= (size > leaf_size) & (size <= 2 * leaf_size)
        is_outgrown &= ~_has_any(parts, (former != NOWHERE) & ~past.was_final(level))
        return self._splitter.split(edges.within(parts), parts, is_whole | is_outgrown, may_walk)
