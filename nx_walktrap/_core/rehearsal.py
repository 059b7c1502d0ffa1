"""Calling every kernel once, on small graphs, so that all of them are compiled."""

import numpy as np

from nx_walktrap._runtime.run import Run

from .compiled import build_tree
from .distances import short, window
from .distances.problem import Problem
from .graph import build_graph
from .records import Edges, Settings
from .refining.rounds import Refinement
from .walks.twins import fold_twins


def rehearse(settings: Settings) -> None:
    """Go through every source of distances, and refining."""
    build_tree(_ring(9), settings)
    build_tree(_ring(30_000), settings)  # Large enough for a first pass of several batches.
    tiered = _ring(9000)  # Large enough for rounds of early distances.
    for method in ("sketch", "sample"):
        build_tree(tiered, settings._replace(method=method, samples=8))
    edges = _ring(500)
    merges = build_tree(edges, settings).merges
    Refinement(edges, merges, np.arange(len(merges)) < 400, 1.0, 500, settings).compiled()
    with Run(1, edges.budget(2**30), False, quick=True) as run:
        problem = Problem(run, build_graph(edges), settings, 2**30)
        twins, spread = fold_twins(problem.graph, problem.walk.matrix), problem.reach(4)
        plan = window.Plan(twins, spread, 0)
        for slots, late_steps in ((0, 0), (128, 0), (400, 0), (512, 1)):
            window.merge(problem, plan._replace(slots=slots, late_steps=late_steps))
        short.merge(Problem(run, build_graph(tiered), settings, 2**30))


def _ring(n: int) -> Edges:
    tails = np.arange(n, dtype=np.int32)
    return Edges(n, tails, np.roll(tails, 1), np.random.default_rng(0).uniform(1, 2, n))
