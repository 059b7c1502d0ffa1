"""Splitting many communities at once, by one more run on the edges inside them."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._core.grow import grow_tree
from nx_walktrap._core.records import Edges, Recipe
from nx_walktrap._core.refining.passes import Limits
from nx_walktrap._core.refining.rounds import Refinement
from nx_walktrap._cuts.components import Components
from nx_walktrap._cuts.nesting import even_count
from nx_walktrap._cuts.subtrees import label_vertices
from nx_walktrap._partitions.labels import rank
from nx_walktrap._partitions.sizes import gather_small, join_small
from nx_walktrap._runtime.arrays import Array, Longs

from .request import Request

_LEAST_MODULARITY = 1e-9


class Shape(NamedTuple):
    """The arguments of `walktrap_levels` that say where splitting ends."""

    leaf_size: int
    split_evenly: bool


class Splitter:
    """Splits the communities of one graph, level after level."""

    def __init__(self, n: int, request: Request, shape: Shape) -> None:
        # Such communities are small, so short walks cross them.
        steps = Recipe().steps if request.recipe.steps == "auto" else request.recipe.steps
        self._request = request._replace(recipe=request.recipe._replace(steps=steps))
        self._shape = shape
        self._place = np.arange(n)  # of each vertex, in an order in which even parts are ranges
        self._is_even = np.zeros(n, bool)  # whether it is in an even part: that has no natural ones

    def split(self, edges: Edges, labels: Longs, is_due: Array, may_walk: bool = True) -> Longs:
        """Split the communities of the vertices that are due. `edges` lie inside communities."""
        parts = labels.copy()
        is_walked = is_due & ~self._is_even & may_walk
        if is_walked.any():
            natural = self._natural_parts(edges.among(is_walked), labels[is_walked], is_walked)
            parts[is_walked] = labels.max() + 1 + natural
        if self._shape.split_evenly:
            is_stuck = is_due & (np.bincount(parts)[parts] == np.bincount(labels)[labels])
            parts[is_stuck] = parts.max() + 1 + self._even_parts(labels[is_stuck], is_stuck)
            self._is_even |= is_stuck
        return rank(parts)

    def _natural_parts(self, edges: Edges, labels: Longs, chosen: Array) -> Longs:
        """Cut each community at the best modularity of its own graph, and refine."""
        n = edges.n
        cut = self._request.cut
        edges, count = edges.apart(labels)
        tree = grow_tree(edges, self._request.recipe, self._request.resources)
        if not len(tree.merges):
            return labels
        components = Components(n, tree.merges)
        self._place[chosen] = components.order.start[:n]
        gains = count * (tree.inside - count * tree.expected)[1 + components.steps]
        kept, _ = components.best(-components.to_come(gains), _LEAST_MODULARITY)
        if cut.refine:
            limits = Limits(float(count), n, keeps_count=False)
            is_nodes_only = cut.refine == "nodes"
            job = Refinement(
                edges, tree.merges, kept, limits, self._request.resources, is_nodes_only
            )
            parts = rank(job.run())
        else:
            parts = label_vertices(n, tree.merges, kept)
        least = max(cut.min_size, 2)
        # What is still small has no neighbour: its community is an even part of an earlier run.
        return gather_small(labels, join_small(edges, parts, least, n, count), least)

    def _even_parts(self, labels: Longs, chosen: Array) -> Longs:
        order = np.lexsort((self._place[chosen], labels))
        sizes = np.bincount(labels)
        size = sizes[labels[order]]
        offset = np.arange(len(labels)) - (sizes.cumsum() - sizes)[labels[order]]
        count = even_count(size, self._shape.leaf_size)
        count = np.maximum(np.minimum(count, size // self._request.cut.min_size), 1)
        parts = np.empty(len(labels), np.int64)
        parts[order] = np.arange(len(labels)) - offset + offset * count // size
        return parts
