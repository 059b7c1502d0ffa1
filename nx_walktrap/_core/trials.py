"""Trees of one graph at several lengths, from sketches that share their walks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from nx_walktrap._runtime.lanes import LANE_BYTES, empty_lanes
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run

from .compiled import MODULES
from .distances.projected import COLUMNS, as_source, row_scales
from .graph import Graph, build_graph
from .merging.driver import merge_roughly
from .merging.result import Merges, tree_fields
from .methods import METHODS, count_samples
from .methods.sketch import local_transition
from .records import Edges, Recipe, Tree
from .steps import polynomial
from .walks.panel import Walk
from .walks.walker import Walker

_LANES = 4


@contextmanager
def trials(edges: Edges, recipe: Recipe, resources: Resources) -> Iterator[Callable[[int], Tree]]:
    """Yield a function from a length to its tree. Neither the cap nor the threads change a bit."""
    n = edges.n
    m = len(edges.tails)
    with Run(resources, edges.budget(resources.max_memory)) as run:
        if METHODS[recipe.method].tries_itself:
            method = MODULES[recipe.method]
            filled_in = recipe._replace(samples=count_samples(recipe.method, recipe.samples, n, m))
            method.claim_memory(run, n, m, filled_in)
            graph = build_graph(edges)
            merge = method.trials(run, graph, filled_in)
            unit = 1.0
        else:
            size = n * _LANES * LANE_BYTES
            advice = '; steps="auto" needs that much to choose'
            room = run.claim(size + n * LANE_BYTES, advice=advice)
            graph = build_graph(edges)
            merge = _narrow_sketches(run, graph, keeps_walks=room > 3 * size)
            unit = 1 / graph.unit
        yield lambda t: Tree(*tree_fields(merge(t), graph, unit), recipe._replace(steps=t))


def _narrow_sketches(run: Run, graph: Graph, keeps_walks: bool) -> Callable[[int], Merges]:
    """Stand in for the paper's trees. If it `keeps_walks`, a longer one goes on from the last."""
    n = graph.n
    matrix = local_transition(graph)
    scale, typical = row_scales(graph, matrix)
    vectors = empty_lanes(n * _LANES, np.float32).reshape(1, n, -1)
    kept = np.empty((_LANES * keeps_walks, n, COLUMNS), np.float32)  # S^t R
    kept_steps = 0

    def merge(steps: int) -> Merges:
        nonlocal kept_steps
        done = kept_steps if kept_steps < steps else 0
        walk = Walk(matrix, polynomial(steps - done).coefficients, run.halt)
        walker = Walker(run, walk, np.float32)
        generator = np.random.default_rng(0)
        for lane in range(_LANES):
            if done:
                walker.start[:] = kept[lane]
            else:
                walker.draw_signs(generator)
            walked = walker.walk_into(vectors[0], lane, scale)
            if keeps_walks:
                kept[lane] = walked
                kept_steps = steps
        del walker, walked
        source = as_source(vectors, matrix, typical**2 / (_LANES * COLUMNS))
        return merge_roughly(run, graph, matrix, source, strict=False)

    return merge
