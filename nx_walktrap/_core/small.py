"""A small graph in one compiled call: anything else would take longer than the work."""

import numpy as np

from .arrays import Floats, Ints, Longs
from .graph import Edges, build_graph
from .merging.ward import advance, finished_tree, start_ward
from .runtime.jit import allocating_kernel
from .sources.blocks import empty_harvest, store_vectors
from .walks.panel import Walk, empty_panel, panel_count
from .walks.survey import edge_distances, survey, zero_sums
from .walks.transition import build_transition

# Up to here, storing every vector is quicker than planning.
SMALL = 400


@allocating_kernel
def merge_small(
    n: int,
    tails: Ints,
    heads: Ints,
    weights: Floats,
    coefficients: Floats,
    gain: float,
    strict: bool,
) -> tuple[Longs, Floats, Floats, Floats, int]:
    """Return the fields of the tree. Named tuples would be slow to pass in and out."""
    graph = build_graph(Edges(n, tails, heads, weights))
    walk = Walk(build_transition(graph), coefficients, np.zeros(1, np.int64))
    panels = panel_count(n)
    sums, harvest = zero_sums(walk.matrix), empty_harvest(n * panels, panels)
    survey(walk, empty_panel(n), 0, panels, sums, harvest)
    ward = start_ward(graph, edge_distances(graph, walk.matrix, sums), strict, True)
    advance(ward, store_vectors(harvest, walk.matrix.row_of, sums.row), 2**62)
    tree = finished_tree(ward, graph, gain)
    return tree.merges, tree.delta_sigma, tree.inside, tree.expected, tree.distances
