"""From a graph to nested partitions."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._cuts.nesting import nest
from nx_walktrap._runtime.arrays import Longs

from .request import Request
from .stages import cluster, grow


def nested_labels(
    nodes: Sequence[Any], edges: Edges, request: Request, leaf_size: int
) -> list[Longs]:
    """Label the nodes at each level, from those of `cluster` down."""
    tree, labels = cluster(nodes, edges, request)
    if not edges.n or np.bincount(labels).max() <= leaf_size:
        return [labels]
    if request.cut.refine or request.cut.min_size > 1:
        # These communities are no subtrees. They are in a tree of the edges inside them.
        again = request._replace(
            recipe=request.recipe._replace(steps=tree.steps or request.recipe.steps)
        )
        merges = grow(nodes, edges.within(labels), again).merges
    else:
        merges = tree.merges
        if tuple(nodes) != tree.nodes:  # The same nodes, in another order.
            vertex_of = {node: vertex for vertex, node in enumerate(nodes)}
            vertices = [vertex_of[node] for node in tree.nodes]
            merges = np.append(vertices, edges.n + np.arange(len(merges)))[merges]
    return nest(merges, edges, labels, leaf_size)
