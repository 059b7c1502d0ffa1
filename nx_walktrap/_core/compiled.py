"""Walktrap by kernels."""

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.jit import allocating_kernel
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run
from nx_walktrap._runtime.warnings import log

from .distances import exact, sample, sketch, spectral
from .distances.blocks import store_vectors
from .distances.first_pass import add_panels, edge_distances, zero_sums
from .distances.pool import empty_pool
from .graph import build_graph
from .merging.state import TreeFields, finished_tree, no_forecast, start_ward
from .merging.ward import advance
from .records import SAMPLES, SMALL, Edges, Settings, Tree
from .walks.panel import Walk, empty_panel, panel_count
from .walks.transition import build_transition

# Each has `claim_memory`, which refuses too low a cap before any work, and `merge`.
_METHODS = {"exact": exact, "spectral": spectral, "sketch": sketch, "sample": sample}
_QUICK_WORK = 2_000_000  # entries of S times a lane: less is done before threads would pay


def build_tree(edges: Edges, settings: Settings) -> Tree:
    """Run Walktrap on a graph that has vertices."""
    n, m, is_exact = edges.n, len(edges.tails), settings.method == "exact"
    if settings.method == "sketch":
        settings = settings._replace(samples=sketch.count_samples(n, m, settings))
    elif settings.method == "sample":
        settings = settings._replace(samples=settings.samples or SAMPLES)
    lanes = 1 + (settings.samples or n) // WIDTH
    quick = (n + 2 * m) * lanes * len(settings.coefficients) < _QUICK_WORK

    has_room = settings.max_memory is None or settings.max_memory > 2**22 + 200 * m
    if is_exact and quick and n <= SMALL and has_room and not settings.progress:
        log("exact plan for %d vertices: vectors, in one call, since the graph is small", n)
        return Tree(*_merge_small(*edges, settings.coefficients, settings.gain, settings.strict))
    method = _METHODS[settings.method]
    with Run(settings.n_jobs, edges.budget(settings.max_memory), settings.progress, quick) as run:
        room = method.claim_memory(run, n, m, settings)
        graph = build_graph(edges)
        ward, ran = method.merge(run, graph, settings, room)
        return Tree(*finished_tree(ward, graph, settings.gain), ran)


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
    sums, pool = zero_sums(walk.matrix), empty_pool(n * panels, panels, WIDTH)
    add_panels(walk, empty_panel(n), 0, panels, sums, pool)
    squared = edge_distances(graph, walk.matrix, sums)
    ward = start_ward(graph, squared, np.empty(0, np.int32), strict, False, sums.row.min())
    advance(ward, store_vectors(pool, walk.matrix.row_of, sums.row), no_forecast(), 2**62, n)
    return finished_tree(ward, graph, gain)
