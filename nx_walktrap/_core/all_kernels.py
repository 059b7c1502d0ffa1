"""Calling every kernel once, on small graphs, so that all of them are compiled."""

import numpy as np

from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run

from .compiled import build_tree
from .distances import blocks, differences, window
from .distances.problem import Plan, Table
from .distances.survey import Survey
from .graph import build_graph
from .records import Edges, Recipe
from .refining import kernels
from .refining.mover import Mover, empty_level
from .refining.passes import Limits
from .refining.rounds import Refinement


def call_all() -> None:
    """Go through every source of distances, and refining."""
    recipe = Recipe()
    resources = Resources()
    build_tree(_ring(9), recipe, resources)
    build_tree(_ring(30_000), recipe, resources)  # Large enough for a first pass in batches.
    for method in ("sketch", "sample", "balanced"):
        for strict in (False, True):  # In sweeps, and in rounds of early distances.
            build_tree(_ring(9000), Recipe(4, method, 8, strict, 0), resources)
    edges = _ring(500)
    limits = Limits(1.0, 500, False)
    merges = build_tree(edges, recipe, resources).merges
    Refinement(edges, merges, np.arange(len(merges)) < 400, limits, resources).compiled()
    mover = Mover(kernels, 1, limits)
    level = empty_level(1, 0, 1)
    label = np.zeros(1, np.int32)
    mover.find_homes(level, label)
    mover.modularity(level, label)
    with Run(Resources(n_jobs=1, progress=False), edges.budget(2**30), quick=True) as run:
        survey = Survey(run, build_graph(edges), recipe, 2**30)
        differences.merge(survey.problem, Plan("differences", 0, 0))
        blocks.merge(survey.problem, Plan("vectors", 0, 0, 500 * 500, width=1))
        (none, _), (some, _) = survey.slow_modes(1)
        for basis, slots, late_steps in ((some, 128, 0), (none, 400, 0), (none, 512, 1)):
            table = Table(survey.twins, basis, slots, survey.table_rows.work, late_steps)
            window.merge(survey.problem, Plan("table", 0, 0, table=table))


def _ring(n: int) -> Edges:
    tails = np.arange(n, dtype=np.int32)
    return Edges(n, tails, np.roll(tails, 1), np.random.default_rng(0).uniform(1, 2, n))
