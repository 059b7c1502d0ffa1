"""The balanced tree, from whole vectors: its definition, and what a small graph runs.

A vertex from which walks escape slowly has a long vector, so Ward's method leaves it for last, and
the top of the paper's tree is often one giant and dust. This method compares directions instead:

1. Walk lazily once, by (I + P) / 2, and then as asked. The lazy step removes the mode of
   eigenvalue -1, which would split a two-mode graph by its sides.
2. Subtract the stationary distribution of the vertex's component.
3. Scale the vector to length 1. One that is zero, as in a clique, stays zero.

A community's vector is the mean of its vertices', and the Ward loop is the paper's.
"""

import math
from contextlib import closing

import numpy as np
from scipy import sparse

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.progress import Progress
from nx_walktrap._runtime.resources import Resources

from .. import plain
from ..records import NOISE, Edges, Recipe, Tree
from ..walks.stages import least_remainder, stages

_BLOCK = 64  # vectors that are handled at a time


class Directions(plain.RandomWalk):
    """A walk whose vectors are the balanced ones. It computes all of them first."""

    def __init__(self, edges: Edges, coefficients: Floats, progress: Progress) -> None:
        super().__init__(edges, coefficients)
        self.compress()
        n = edges.n
        component = edges.some(self.weights > 0).components()
        stationary = self.degree / np.bincount(component, self.degree)[component]
        # A last coordinate of 1 changes no distance. It gives even a vector of zeros a length,
        # against which rounding is judged.
        self.table = np.ones((n, n + 1))
        progress.begin("walks", n)
        for first in range(0, n, _BLOCK):
            starts = np.eye(n, min(_BLOCK, n - first), -first)
            ends = stationary[:, None] * (component[:, None] == component[first : first + _BLOCK])
            chances = self._centre(starts * np.sqrt(self.degree)[:, None], ends, NOISE)
            for stage in stages(coefficients):
                walked = self.chances(chances, stage)
                chances = self._centre(walked, ends, least_remainder(stage, np.float64))
                progress.reach(first)
            self.table[first : first + _BLOCK, :n] = chances.T / np.sqrt(self.degree)
        progress.reach(n)

    def _centre(self, chances: Floats, stationary: Floats, least: float) -> Floats:
        """Scale what is left of each column to length 1; or to 0, if it is at most `least`."""
        rest = chances - stationary * chances.sum(axis=0)
        lengths = np.sqrt(np.square(rest / np.sqrt(self.degree)[:, None]).sum(axis=0))
        return np.asarray(rest / np.where(lengths > least, lengths, math.inf))

    def vectors(self, starts: Floats) -> Floats:
        """Mix the vertices' vectors as each column of `starts` says."""
        return np.asarray(sparse.csr_array(starts.T) @ self.table)


class WholeVectors(compiling.Job):
    """Gives the tree. With kernels or without, the vectors are the same to the last bit."""

    def __init__(self, edges: Edges, recipe: Recipe, resources: Resources) -> None:
        n = edges.n
        least = 900 * n + 800 * len(edges.tails) + 24 * n * n + 48 * n * min(n, _BLOCK)
        advice = "; with samples=64, a sketch needs less"
        edges.budget(resources.max_memory).claim(least, advice, wanted=0)
        self._edges = edges
        self._recipe = recipe
        self._resources = resources
        self.progress = resources.progress
        with closing(Progress(self.progress)) as progress:
            self._walk = Directions(edges, recipe.coefficients, progress)

    def compiled(self) -> Tree:
        """Run the Ward loop's kernels."""
        kernels = compiling.load("nx_walktrap._core.distances.whole")
        tree: Tree = kernels.build_tree(
            self._edges, self._walk.table, self._recipe, self._resources
        )
        return tree

    def plain(self, deadline: float) -> Tree:
        """Run the plain Ward loop."""
        n = self._edges.n
        with closing(Progress(self.progress)) as progress:
            tree = plain.walktrap(self._edges, self._walk, self._recipe, n + 2, progress, deadline)
        return tree._replace(unit=1 / n)

    def plain_seconds(self) -> float:
        """Estimate the seconds of the plain loop."""
        return 2e-4 * self._edges.n + 1.5e-5 * len(self._edges.tails)
