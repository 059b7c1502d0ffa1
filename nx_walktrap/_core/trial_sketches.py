"""Narrow sketches of one graph at several lengths, which share their walks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from nx_walktrap._runtime.lanes import LANE_BYTES, empty_lanes
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run

from .distances.projected import COLUMNS, as_source, row_scales
from .graph import build_graph
from .merging.driver import merge_stored
from .merging.state import finished_tree
from .methods.sketch import local_transition
from .records import Edges, Recipe, Tree
from .walks.panel import Walk
from .walks.walker import Walker

_LANES = 4


@contextmanager
def trial_sketches(edges: Edges, resources: Resources) -> Iterator[Callable[[int], Tree]]:
    """Yield a function from a length to its tree. Neither the cap nor the threads change a bit."""
    n = edges.n
    with Run(resources.quiet(), edges.budget(resources.max_memory)) as run:
        size = n * _LANES * LANE_BYTES
        room = run.claim(size + n * LANE_BYTES, advice='; steps="auto" needs that much to choose')
        graph = build_graph(edges)
        matrix = local_transition(graph)
        scale, typical = row_scales(graph, matrix)
        vectors = empty_lanes(n * _LANES, np.float32).reshape(1, n, -1)
        # S^t R for the last length, if there is room, so that a longer walk goes on from there.
        kept = np.empty((_LANES, n, COLUMNS), np.float32) if room > 3 * size else None
        kept_steps = 0

        def build(steps: int) -> Tree:
            nonlocal kept_steps
            done = kept_steps if kept_steps < steps else 0
            power = np.eye(1, steps - done + 1, steps - done)[0]
            walker = Walker(run, Walk(matrix, power, run.halt), np.float32)
            generator = np.random.default_rng(0)
            for lane in range(_LANES):
                if done and kept is not None:
                    walker.start[:] = kept[lane]
                else:
                    walker.draw_signs(generator)
                walked = walker.walk_into(vectors[0], lane, scale)
                if kept is not None:
                    kept[lane] = walked
                    kept_steps = steps
            del walker, walked
            source = as_source(vectors, matrix, typical**2 / (_LANES * COLUMNS))
            ward = merge_stored(run, graph, matrix, source, strict=False, may_be_rough=True)
            return Tree(*finished_tree(ward, graph, 1.0), Recipe(steps, "sketch"))

        yield build
