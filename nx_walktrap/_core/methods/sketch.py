"""Approximate distances from a random projection of the vectors.

The vectors times a matrix R of random signs keep their distances on average, and take one
walk for each column of R, not one for each vertex.
"""

import numpy as np

from nx_walktrap._runtime.lanes import LANE_BYTES, empty_lanes
from nx_walktrap._runtime.run import Run

from ..distances import work
from ..distances.projected import COLUMNS, Projected, as_source, row_scales
from ..graph import Graph
from ..merging.driver import merge_roughly
from ..merging.result import Merges
from ..records import Recipe
from ..walks.ordering import localize
from ..walks.panel import Walk
from ..walks.transition import Transition, build_transition
from ..walks.walker import Walker

# Ordering rows for locality pays if they are this long, and too many to stay in the cache anyway.
_LONG_ROWS = 24
_CACHED_ROWS = 4096


def claim_memory(run: Run, n: int, m: int, recipe: Recipe) -> int:
    """Refuse a cap that the sketch does not fit in. The walks borrow the Ward loop's share."""
    lanes = -(-recipe.samples // COLUMNS)
    return run.claim(n * (lanes + 1) * (LANE_BYTES + 8), advice="; fewer samples need less")


def local_transition(graph: Graph) -> Transition:
    """Build S, with its rows ordered for locality if that matters."""
    matrix = build_transition(graph)
    n = graph.n
    return localize(matrix) if n > _CACHED_ROWS and len(matrix.column) > _LONG_ROWS * n else matrix


def project(run: Run, graph: Graph, walk: Walk, samples: int, seed: int | None) -> Projected:
    """Return D^-1/2 f(S) R."""
    n = graph.n
    lanes = -(-samples // COLUMNS)
    generator = np.random.default_rng(seed)
    seconds = 2 * work.SECONDS * (walk.steps + 4) * lanes * len(walk.matrix.column) / run.threads
    run.warn_if_long(seconds, "the sketch", "fewer samples or steps take less")
    scale, typical = row_scales(graph, walk.matrix)
    vectors = empty_lanes(n * lanes, np.float32).reshape(1, n, lanes * COLUMNS)
    walker = Walker(run, walk, np.float32)
    run.progress.begin("walks", lanes)
    for lane in range(lanes):
        walker.draw_signs(generator)
        walker.start[:, samples - lane * COLUMNS :] = 0
        walker.walk_into(vectors[0], lane, scale)
        run.progress.reach(lane + 1)
    return as_source(vectors, walk.matrix, typical**2 / samples)


def merge(run: Run, graph: Graph, recipe: Recipe, room: int) -> tuple[Merges, Recipe]:
    """Build the tree of the projected vectors."""
    walk = Walk(local_transition(graph), recipe.coefficients, run.halt)
    source = project(run, graph, walk, recipe.samples, recipe.seed)
    return merge_roughly(run, graph, walk.matrix, source, recipe.strict), recipe
