"""The balanced tree of a large graph, from a sketch of the directions of the walks.

`balanced_whole.py` defines the method. Here the vectors are multiplied by a fixed matrix R of
random signs before they are scaled to length 1, which takes one walk for each column of R.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import LANE_BYTES, empty_lanes, load, multiply_add, store, total
from nx_walktrap._runtime.run import Run

from ..distances import work
from ..distances.projected import COLUMNS, Projected, as_source
from ..graph import Graph, label_components
from ..merging.driver import merge_stored
from ..merging.result import Merges
from ..merging.sweeps import QUICK, merge_in_sweeps
from ..records import Recipe
from ..steps import Steps, polynomial
from ..walks.panel import Walk
from ..walks.stages import least_remainder, stages
from ..walks.walker import Walker
from .sketch import local_transition

# A vector this much shorter than is usual in its component has no direction but its rounding.
_SHORTEST = 1e-5


def claim_memory(run: Run, n: int, m: int, recipe: Recipe) -> int:
    """Refuse a cap that the walks and their directions do not fit in."""
    lanes = max(-(-recipe.samples // COLUMNS), 2)
    return run.claim(2 * n * lanes * LANE_BYTES, advice="; fewer samples need less")


def merge(run: Run, graph: Graph, recipe: Recipe, room: int) -> tuple[Merges, Recipe]:
    """Build the tree."""
    return trials(run, graph, recipe)(recipe.steps), recipe


def trials(run: Run, graph: Graph, recipe: Recipe) -> Callable[[Steps], Merges]:
    """Return a function from a walk to its tree. The trees share their walks."""
    sketch = Sketch(run, graph, recipe.samples)

    def build(steps: Steps) -> Merges:
        source = sketch.directions(polynomial(steps).coefficients)
        if recipe.strict:
            return merge_stored(run, graph, sketch.matrix, source, strict=True)
        return merge_in_sweeps(run, graph, sketch.matrix, source, QUICK)

    return build


class Sketch:
    """The walks from R. A longer walk goes on from the last, if that begins it."""

    def __init__(self, run: Run, graph: Graph, samples: int) -> None:
        n = graph.n
        self._run = run
        self._samples = samples
        self.matrix = local_transition(graph)
        self._component = np.empty(n, np.int32)  # of each row
        self._component[self.matrix.row_of] = label_components(graph)
        # The stationary vector of each component: the roots of the degrees, at length 1.
        roots = 1 / self.matrix.scale
        self._stationary = roots / np.sqrt(np.bincount(self._component, roots**2))[self._component]
        self._components = int(self._component.max()) + 1
        self._lanes = -(-samples // COLUMNS)
        # The directions of the last walk give way to the walker's scratch, for the next.
        self._vectors = empty_lanes(max(self._lanes, 2) * n, np.float32)
        self._walker = Walker(run, Walk(self.matrix, np.ones(1), run.halt), np.float32)
        self._walker.spares = [self._vectors[:n], self._vectors[n : 2 * n]]
        self._walked = empty_lanes(self._lanes * n, np.float32).reshape(self._lanes, n, COLUMNS)
        self._done: list[list[float]] = []  # the stages that `_walked` has been through

    def directions(self, coefficients: Floats) -> Projected:
        """Return the rows of (I + S) / 2 f(S) R, centred and at length 1."""
        wanted = stages(coefficients)
        if [stage.tolist() for stage in wanted[: len(self._done)]] != self._done:
            self._done = []
        left = wanted[len(self._done) :]
        entries = self._lanes * len(self.matrix.column) * sum(map(len, left))
        seconds = 2 * work.SECONDS * entries / self._run.threads
        self._run.warn_if_long(seconds, "the sketch", "fewer samples or steps take less")
        self._run.progress.begin("walks", self._lanes * len(left))
        generator = np.random.default_rng(0)
        for lane, walked in enumerate(self._walked):
            self._walker.start = walked
            if not self._done:
                self._walker.draw_signs(generator)
                walked[:, self._samples - lane * COLUMNS :] = 0
                self._centre(walked, walked, 0.0)
            for done, stage in enumerate(left, lane * len(left) + 1):
                self._walker.coefficients = stage
                self._centre(self._walker.walk(), walked, least_remainder(stage, np.float32))
                self._run.progress.reach(done)
        self._done = [stage.tolist() for stage in wanted]
        vectors = self._vectors[: self._walked.size // COLUMNS]
        walked = self._walked.reshape(-1, COLUMNS)
        normalise = partial(_normalise, walked, self._stationary, vectors)
        self._run.each(normalise, self._walker.ranges, brief=True)
        return as_source(vectors.reshape(1, len(self._component), -1), self.matrix, 1.0)

    def _centre(self, values: Array, out: Array, least: float) -> None:
        count = self._components
        parts = empty_lanes(count, np.float32)
        _centre(values, self._component, self._stationary, least, parts, np.zeros(count), out)


@kernel
def _centre(
    values: Array,
    component: Ints,
    stationary: Floats,
    least: float,
    parts: Array,
    squares: Floats,
    out: Array,
) -> None:
    """Take the stationary part out of each component, and scale the rest to length 1.

    A rest that is no longer than `least` becomes zero. `parts` and `squares` are scratch.
    """
    parts[:] = 0
    for row in range(len(values)):
        own = component[row]
        store(parts, own, multiply_add(load(values, row), stationary[row], load(parts, own)))
    for row in range(len(values)):
        own = component[row]
        rest = multiply_add(load(parts, own), -stationary[row], load(values, row))
        store(out, row, rest)
        squares[own] += total(rest * rest)
    for own in range(len(squares)):
        squares[own] = squares[own] ** -0.5 if squares[own] > least * least else 0.0
    for row in range(len(values)):
        store(out, row, load(out, row) * squares[component[row]])


@kernel
def _normalise(walked: Array, stationary: Floats, out: Array, rows: tuple[int, int]) -> None:
    """Gather the lanes of some rows, and scale each row to length 1."""
    n = len(stationary)
    lanes = len(walked) // n
    for row in range(rows[0], rows[1]):
        square = 0.0
        for lane in range(lanes):
            square += total(load(walked, lane * n + row) * load(walked, lane * n + row))
        is_long = square > max((_SHORTEST * stationary[row]) ** 2, 1e-36)
        factor = square**-0.5 if is_long else 0.0
        for lane in range(lanes):
            store(out, row * lanes + lane, load(walked, lane * n + row) * factor)
