"""Walktrap by kernels."""

from importlib import import_module

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.jit import allocating_kernel
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run
from nx_walktrap._runtime.warnings import log

from . import methods
from .distances.blocks import store_vectors
from .distances.first_pass import add_panels, edge_distances, zero_sums
from .distances.pool import empty_pool
from .graph import build_graph
from .merging.result import TreeFields, tree_fields
from .merging.state import merges_of, no_forecast, start_ward
from .merging.ward import advance
from .records import SMALL, Edges, Recipe, Tree
from .steps import polynomial
from .walks.panel import Walk, empty_panel, panel_count
from .walks.transition import build_transition

MODULES = {name: import_module(f"{methods.__name__}.{name}") for name in methods.METHODS}
_QUICK_WORK = 2_000_000  # entries of S times a lane: less is done before threads would pay


def build_tree(edges: Edges, recipe: Recipe, resources: Resources) -> Tree:
    """Run Walktrap on a graph that has vertices."""
    n = edges.n
    m = len(edges.tails)
    coefficients, gain = polynomial(recipe.steps)
    samples = methods.count_samples(recipe.method, recipe.samples, n, m)
    lanes = 1 + (samples or n) // WIDTH
    quick = (n + 2 * m) * lanes * len(coefficients) < _QUICK_WORK

    has_room = resources.max_memory is None or resources.max_memory > 2**22 + 200 * m
    if recipe.method == "exact" and quick and n <= SMALL and has_room and not resources.progress:
        log("exact plan for %d vertices: vectors, in one call, since the graph is small", n)
        return Tree(*_merge_small(*edges, coefficients, gain, recipe.strict), recipe)
    method = MODULES[recipe.method]
    filled_in = recipe._replace(samples=samples)
    with Run(resources, edges.budget(resources.max_memory), quick) as run:
        room = method.claim_memory(run, n, m, filled_in)
        graph = build_graph(edges)
        merges, followed = method.merge(run, graph, filled_in, room)
        unit = gain / graph.unit * gain if methods.METHODS[recipe.method].has_units else 1.0
        return Tree(*tree_fields(merges, graph, unit), followed._replace(samples=recipe.samples))


@allocating_kernel
def _merge_small(
    n: int,
    tails: Ints,
    heads: Ints,
    weights: Floats,
    coefficients: Floats,
    gain: float,
    strict: bool,
) -> TreeFields:
    """Do it all in one call, with every vector stored. Named tuples would be slow to pass."""
    graph = build_graph(Edges(n, tails, heads, weights))
    walk = Walk(build_transition(graph), coefficients, np.zeros(1, np.int64))
    panels = panel_count(n)
    sums = zero_sums(walk.matrix)
    pool = empty_pool(n * panels, panels, WIDTH)
    add_panels(walk, empty_panel(n), 0, panels, sums, pool)
    squared = edge_distances(graph, walk.matrix, sums)
    ward = start_ward(graph, squared, np.empty(0, np.int32), strict, sums.row.min())
    advance(ward, store_vectors(pool, walk.matrix.row_of, sums.row), no_forecast(), 2**62, n)
    return tree_fields(merges_of(ward), graph, gain / float(graph.unit) * gain)
