"""Choosing the length of the walks, which the paper leaves open, by the modularity of the tree.

A small graph tries every length on whole vectors, which give the same trees with kernels and
without. A large one climbs to the best length on sketches from a fixed seed. So the choice depends
on the graph and the recipe, and never on the resources.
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
from .methods import METHODS, is_whole
from .records import Edges, Recipe, Tree, check_size

LENGTHS = (2, 4, 8, 16, 32, 64)
_USUAL = 4  # wins a tie
# Up to so many vertices, and so many entries in a step of all their walks, exact trees are tried.
_SMALL_VERTICES = 3000
_SMALL_ENTRIES = 40_000_000
_BLURRED = 1e-14  # A squared distance below this share of the stationary vector's is near rounding.
# A hasty climb goes on after a gain of so much modularity, or of this share of its distance to 1.
_LEAST_GAIN = 0.02
_LEAST_SHARE = 1 / 12
_SPARSE_DEGREE = 8  # Below this mean degree, long walks are mostly the better.


class _Climb(NamedTuple):
    """How a large graph is searched. Modularity has one broad peak over the lengths."""

    first: int
    is_hasty: bool  # whether it stops near the peak, without trying the length beyond


def _own_climb(edges: Edges) -> _Climb:
    """Plan few trials where they are the whole run: sparse graphs want long walks."""
    is_sparse = 2 * len(edges.tails) < _SPARSE_DEGREE * edges.n
    return _Climb(16 if is_sparse else 8, is_hasty=True)


def _is_near_the_peak(modularity: float, gain: float) -> bool:
    """Whether doubling the length gained so little modularity that doubling again is not tried."""
    return gain < min(_LEAST_GAIN, _LEAST_SHARE * (1 - modularity))


class Choice(NamedTuple):
    """The outcome of a search."""

    recipe: Recipe  # with the length that was chosen
    tree: Tree | None  # that recipe's, if the search has built it


def choose_length(edges: Edges, recipe: Recipe, resources: Resources) -> Choice:
    """Replace steps="auto"."""
    if recipe.steps != "auto":
        return Choice(recipe, None)
    if not edges.weights.any():
        return Choice(recipe._replace(steps=_USUAL), None)
    n = edges.n
    m = len(edges.tails)
    check_size(n, m, resources.max_memory)
    tries_itself = METHODS[recipe.method].tries_itself
    if tries_itself:
        tried = recipe
        is_small = is_whole(edges, recipe)
        climb = _own_climb(edges)
        stationary_square = 1.0
    else:
        edges = edges._replace(weights=edges.relative_weights())
        tried = recipe.exactly()
        is_small = n <= _SMALL_VERTICES and n * (n + 2 * m) <= _SMALL_ENTRIES
        climb = _Climb(8, is_hasty=False)
        stationary_square = 1 / (2 * edges.weights.sum())

    with closing(Progress(resources.progress)) as progress:
        search = _Search(edges, tried, resources, climb, progress, _BLURRED * stationary_square / n)
        if is_small:
            search.try_all()
        else:
            search.run()
        progress.reach(len(LENGTHS))
    log("modularity by length: %s", {t: round(q, 4) for t, (q, _) in search.trials.items()})
    return Choice(recipe._replace(steps=search.best()), search.tree if tries_itself else None)


class _Trial(NamedTuple):
    modularity: float
    blurred: float  # the share of the merges whose distance is zero, or near rounding


class _Search(compiling.Job):
    """Tries the trees of `recipe`. A merge below `least_delta_sigma` counts as blurred."""

    def __init__(
        self,
        edges: Edges,
        recipe: Recipe,
        resources: Resources,
        climb: _Climb,
        bar: Progress,
        least_delta_sigma: float,
    ) -> None:
        self._edges = edges
        self._recipe = recipe
        self._resources = resources
        self._plan = climb
        self._bar = bar
        self._least_delta_sigma = least_delta_sigma
        self.progress = resources.progress
        self.trials: dict[int, _Trial] = {}
        self.tree: Tree | None = None  # of the best length
        bar.begin("lengths", len(LENGTHS))

    def try_all(self) -> None:
        """Build each length's tree from the start, until the walks have mixed."""
        for steps in LENGTHS:
            self._try(self._build, steps)
            if steps not in self._unmixed():
                break

    def compiled(self) -> None:
        """Climb on sketches, which share their walks."""
        kernels = compiling.load("nx_walktrap._core.trials")
        with kernels.trials(self._edges, self._recipe, self._resources.quiet()) as build:
            self._climb(build)

    def plain(self, deadline: float) -> None:
        """Climb on the trees that can be built without Numba."""
        self._climb(self._build)

    def _build(self, steps: int) -> Tree:
        return build_tree(self._edges, self._recipe._replace(steps=steps), self._resources.quiet())

    def _climb(self, build: Callable[[int], Tree]) -> None:
        """Double the length while that is better; if it never is, halve it while that is."""
        steps = self._plan.first
        self._try(build, steps)
        while steps < LENGTHS[-1] and self.trials[steps].blurred <= 0.5:
            steps *= 2
            self._try(build, steps)
            modularity = self.trials[steps].modularity
            gain = modularity - self.trials[steps // 2].modularity
            if self.best() != steps or (
                self._plan.is_hasty and _is_near_the_peak(modularity, gain)
            ):
                break
        steps = self._plan.first
        while steps > LENGTHS[0] and self.best() == steps:
            steps //= 2
            self._try(build, steps)

    def _try(self, build: Callable[[int], Tree], steps: int) -> None:
        tree = build(steps)
        blurred = tree.delta_sigma < self._least_delta_sigma
        modularity = float(np.cumsum(tree.inside - tree.expected).max())
        self.trials[steps] = _Trial(modularity, float(blurred.mean()) if len(blurred) else 0.0)
        if self.best() == steps:
            self.tree = tree
        elif self.tree and self.tree.recipe.steps != self.best():
            self.tree = None
        self._bar.reach(len(self.trials))

    def _unmixed(self) -> list[int]:
        """List the lengths at which most merges are still told apart. Twins never are."""
        twins = min(trial.blurred for trial in self.trials.values())
        return [steps for steps, trial in self.trials.items() if trial.blurred <= (1 + twins) / 2]

    def best(self) -> int:
        """Return the best length so far."""
        unmixed = self._unmixed()
        top = max(self.trials[steps].modularity for steps in unmixed)
        tied = [steps for steps in unmixed if self.trials[steps].modularity >= top - 1e-9]
        return _USUAL if _USUAL in tied else min(tied)
