"""From edges to merges, by kernels or by the plain method."""

import math
from contextlib import closing
from importlib import import_module

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.progress import Progress
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.warnings import log, warn, warn_if_long

from .methods import METHODS, is_whole
from .records import Edges, Recipe, Tree, check_size

# A graph whose vectors take more than this waits for the kernels, if Numba works.
_MOST_PLAIN_BYTES = 2**30


def build_tree(edges: Edges, recipe: Recipe, resources: Resources) -> Tree:
    """Run Walktrap with a given length of the walks."""
    if edges.n == 0:
        return Tree.empty(recipe)
    check_size(edges.n, len(edges.tails), resources.max_memory)
    method = METHODS[recipe.method]
    if edges.n <= method.exact_up_to and not recipe.samples:
        recipe = recipe.exactly()
    job = import_module(method.whole).WholeVectors if is_whole(edges, recipe) else _Walktrap
    tree: Tree = job(edges, recipe, resources).run()
    return tree


class _Walktrap(compiling.Job):
    def __init__(self, edges: Edges, recipe: Recipe, resources: Resources) -> None:
        self._edges = edges
        self._recipe = recipe
        self._resources = resources
        self.progress = resources.progress

    def compiled(self) -> Tree:
        kernels = compiling.load("nx_walktrap._core.compiled")
        tree: Tree = kernels.build_tree(self._edges, self._recipe, self._resources)
        return tree

    def plain(self, deadline: float) -> Tree:
        from . import plain

        log("exact plan for %d vertices: plain Python, since no kernels are loaded", self._edges.n)
        recipe = self._recipe.exactly()
        if recipe != self._recipe:
            warn(
                f'method="{self._recipe.method}" needs Numba, but {compiling.process.failure}: '
                "the tree will be the exact one, which takes longer"
            )
        capacity = self._capacity()
        warn_if_long(self._seconds(capacity), "Walktrap without Numba", "with it, far less")
        with closing(Progress(self.progress)) as progress:
            walk = plain.RandomWalk(self._edges, recipe.coefficients)
            return plain.walktrap(self._edges, walk, recipe, capacity, progress, deadline)

    def plain_seconds(self) -> float:
        n = self._edges.n
        if self._recipe.exactly() != self._recipe or 8 * n * n > _MOST_PLAIN_BYTES:
            return math.inf
        # A cap that is too low for Python's objects may do for the kernels' arrays.
        try:
            seconds = self._seconds(self._capacity())
        except MemoryError:
            return math.inf
        return math.inf if self._resources.client and seconds > 1 else seconds

    def _capacity(self) -> int:
        """Count the vectors that fit beside the pairs, at 8n bytes each and 4n for walking."""
        n = self._edges.n
        least = 900 * self._edges.n + 800 * len(self._edges.tails)
        room = self._edges.budget(self._resources.max_memory).claim(
            least, wanted=least + 16 * n * n
        )
        return 2 + (room - least) // (12 * n + 400)

    def _seconds(self, capacity: int) -> float:
        """Add up the first walks, those of vectors that found no room, distances, and pairs."""
        n = self._edges.n
        m = len(self._edges.tails)
        steps = len(self._recipe.coefficients)
        neighbours = min(m + 30 * n, n * n / 2)
        distances = m + (neighbours if self._recipe.strict else min(8 * n, neighbours))
        walk = steps * (n + 2 * m) * 0.7e-9
        again = distances * max(1 - capacity / n, 0) * 2 * (3 * walk + (steps + 4) * 8e-6)
        return n * walk + again + distances * (6e-6 + 1.5e-9 * n) + 4e-6 * (m + neighbours)
