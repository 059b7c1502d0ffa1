"""The Ward loop on vectors that are given whole, as a small balanced tree has them."""

import numpy as np

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run

from ..graph import build_graph
from ..merging.driver import begin, merge_all
from ..merging.result import tree_fields
from ..records import NOISE, Edges, Recipe, Tree
from ..walks.panel import panel_count
from .blocks import store_vectors
from .pool import empty_pool

_PAIRS = 64  # at a time


def build_tree(edges: Edges, vectors: Floats, recipe: Recipe, resources: Resources) -> Tree:
    """Merge the rows of `vectors`, which have no unit."""
    graph = build_graph(edges)
    n = graph.n
    squares = np.square(vectors).sum(axis=1)
    squared = np.empty(graph.m)
    for first in range(0, graph.m, _PAIRS):
        some = slice(first, first + _PAIRS)
        gaps = vectors[graph.low[some]] - vectors[graph.high[some]]
        squared[some] = np.einsum("ij,ij->i", gaps, gaps)
    squared[squared <= NOISE**2 * (squares[graph.low] + squares[graph.high])] = 0

    panels = panel_count(vectors.shape[1])
    pool = empty_pool(n * panels, panels, WIDTH)
    pool.lanes[-n:] = 0
    for panel in range(panels):
        part = vectors[:, panel * WIDTH : (panel + 1) * WIDTH]
        pool.lanes[panel * n : (panel + 1) * n, : part.shape[1]] = part
        pool.extent[panel] = panel * n, (panel + 1) * n
    rows = np.arange(n, dtype=np.int32)
    pool.row[:] = np.tile(rows, panels)
    pool.used[0] = n * panels
    source = store_vectors(pool, rows, squares)
    with Run(resources, edges.budget(resources.max_memory), quick=True) as run:
        merges = merge_all(run, begin(graph, squared, recipe, float(squares.min())), source)
    return Tree(*tree_fields(merges, graph, 1.0), recipe)
