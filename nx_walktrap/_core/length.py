"""Choosing the length of the walks, which the paper leaves open, by the modularity of the tree.

A small graph tries exact trees, which are the same with kernels and without. A large one tries
narrow sketches from a fixed seed. So the choice depends on the graph and, if that is small, on
`strict`; never on the resources.
"""

from collections.abc import Callable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.progress import Progress
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.warnings import log

from .build import build_tree
from .records import Edges, Recipe, Tree, check_size

LENGTHS = (2, 4, 8, 16, 32, 64)
_FIRST = 8  # on a large graph, from which the search goes up or down
_USUAL = 4  # wins a tie
# Up to so many vertices, and so many entries in a step of all their walks, a graph is small.
_SMALL_VERTICES = 3000
_SMALL_ENTRIES = 40_000_000
_BLURRED = 1e-14  # A squared distance below this share of the stationary vector's is near rounding.


class _Trial(NamedTuple):
    modularity: float
    blurred: float  # the share of the merges whose distance is zero, or near rounding


def resolve_steps(edges: Edges, recipe: Recipe, resources: Resources) -> Recipe:
    """Replace steps="auto" with the length that is chosen."""
    if recipe.steps != "auto":
        return recipe
    n = edges.n
    m = len(edges.tails)
    if not edges.weights.any():
        return recipe._replace(steps=_USUAL)
    check_size(n, m, resources.max_memory)
    edges = edges._replace(weights=edges.relative_weights())
    with closing(Progress(resources.progress)) as progress:
        progress.begin("lengths", len(LENGTHS))
        trials: dict[int, _Trial] = {}

        def judge(steps: int, tree: Tree) -> None:
            blurred = tree.delta_sigma * n < _BLURRED / (2 * edges.weights.sum())
            best = float(np.cumsum(tree.inside - tree.expected).max())
            trials[steps] = _Trial(best, float(blurred.mean()) if len(blurred) else 0.0)
            progress.reach(len(trials))

        def walk_exactly(steps: int) -> Tree:
            return build_tree(edges, recipe.exactly()._replace(steps=steps), resources.quiet())

        if n <= _SMALL_VERTICES and n * (n + 2 * m) <= _SMALL_ENTRIES:
            for steps in LENGTHS:
                judge(steps, walk_exactly(steps))
                if steps not in _unmixed(trials):
                    break
        else:
            _Sketches(
                edges, resources, lambda build: _climb(build, judge, trials), walk_exactly
            ).run()
        progress.reach(len(LENGTHS))
    log("modularity by length: %s", {steps: round(t.modularity, 4) for steps, t in trials.items()})
    return recipe._replace(steps=_best(trials))


def _unmixed(trials: dict[int, _Trial]) -> list[int]:
    """List the lengths at which most merges are still told apart. Twins never are."""
    twins = min(trial.blurred for trial in trials.values())
    return [steps for steps, trial in trials.items() if trial.blurred <= (1 + twins) / 2]


def _best(trials: dict[int, _Trial]) -> int:
    unmixed = _unmixed(trials)
    top = max(trials[steps].modularity for steps in unmixed)
    tied = [steps for steps in unmixed if trials[steps].modularity >= top - 1e-9]
    return _USUAL if _USUAL in tied else min(tied)


def _climb(
    build: Callable[[int], Tree], judge: Callable[[int, Tree], None], trials: dict[int, _Trial]
) -> None:
    """Double the length while that is better; if it never is, halve it. There is one broad peak."""
    judge(_FIRST, build(_FIRST))
    for lengths in ([t for t in LENGTHS if t > _FIRST], [t for t in LENGTHS[::-1] if t < _FIRST]):
        for steps in lengths:
            if steps > _FIRST and trials[steps // 2].blurred > 0.5:
                break
            judge(steps, build(steps))
            if _best(trials) != steps:
                break
        if _best(trials) > _FIRST:
            return


class _Sketches(compiling.Job):
    """Gives `search` a function from a length to a sketch's tree; without Numba, the exact."""

    def __init__(
        self,
        edges: Edges,
        resources: Resources,
        search: Callable[[Callable[[int], Tree]], None],
        walk_exactly: Callable[[int], Tree],
    ) -> None:
        self._edges = edges
        self._resources = resources
        self.progress = resources.progress
        self._search = search
        self._walk_exactly = walk_exactly

    def compiled(self) -> None:
        kernels = compiling.load("nx_walktrap._core.trial_sketches")
        with kernels.trial_sketches(self._edges, self._resources) as build:
            self._search(build)

    def plain(self, deadline: float) -> None:
        self._search(self._walk_exactly)
