"""Approximate distances from a random projection of the vectors.

The vectors times a matrix R of random signs keep their distances on average, and take one
walk for each column of R, not one for each vertex.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Array, Ints
from .graph import Graph
from .jit import kernel, with_methods
from .lanes import LANE_BYTES, WIDTH, empty_lanes, load, prefetch, store, total, zero
from .merging import merge_stored
from .panel import REACHED, SEEDS, Panel, Walk, propagate
from .run import Run
from .transition import build_transition
from .ward import Ward

_COLUMNS = 2 * WIDTH  # float32 in a lane
# Keeps the squares of a vertex of vanishing weight within float32.
_MOST_SCALE = 1e15


@with_methods
class Sketch(NamedTuple):
    """A source of distances."""

    vectors: Array  # the mean vector of each live community, as `lanes` lanes in a row
    place: Ints  # of each community
    lanes: int
    factor: float  # from the sketch's squared distances to the paper's

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> float:
        """Cost: the number of dimensions."""
        one, other = self.place[a] * self.lanes, self.place[b] * self.lanes
        for lane in range(self.lanes):
            prefetch(self.vectors, one + lane)
            prefetch(self.vectors, other + lane)
        squares = zero(self.vectors)
        for lane in range(self.lanes):
            gap = load(self.vectors, one + lane) - load(self.vectors, other + lane)
            squares = squares + gap * gap
        return total(squares) * self.factor

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Move the mean of `a` towards that of `b`."""
        one, other = self.place[a] * self.lanes, self.place[b] * self.lanes
        for lane in range(self.lanes):
            mean = load(self.vectors, one + lane)
            shift = (load(self.vectors, other + lane) - mean) * (size_b / (size_a + size_b))
            store(self.vectors, one + lane, mean + shift)
        self.place[merged] = self.place[a]


def claim_memory(run: Run, n: int) -> int:
    """Refuse a cap that the sketch does not fit in."""
    lanes = -(-run.settings.samples // _COLUMNS)
    return run.claim(n * lanes * LANE_BYTES, "; fewer samples need less")


def project(run: Run, graph: Graph) -> Sketch:
    """Walk the columns of R, a lane at a time."""
    n, samples = len(graph.degree), run.settings.samples
    lanes = -(-samples // _COLUMNS)
    walk = Walk(build_transition(graph), run.settings.coefficients, run.halt)
    typical = float(np.median(walk.matrix.scale[graph.strength > 0])) if graph.strength.any() else 1.0
    source = Sketch(
        empty_lanes(n * lanes, np.float32),
        np.tile(np.arange(n, dtype=np.int32), 2),
        lanes,
        typical**2 / samples,
    )

    def task(lane: int, _: int) -> None:
        signs = np.random.default_rng([run.settings.seed, lane]).integers(2**_COLUMNS, size=n)
        columns = min(_COLUMNS, samples - lane * _COLUMNS)
        with run.panel(n, np.float32) as panel:
            _walk_signs(walk, panel, signs, columns, typical, source, lane)

    run.complete("walks", task, lanes, 1)
    run.drop_panels()
    return source


def merge_by_sketch(run: Run, graph: Graph, room: int) -> Ward:
    """Build the tree of the projected vectors."""
    return merge_stored(run, graph, project(run, graph))


@kernel
def _walk_signs(
    walk: Walk, panel: Panel, signs: Array, columns: int, typical: float, source: Sketch, lane: int
) -> None:
    n = len(signs)
    for row in range(n):
        panel.seed_rows[row], panel.rows[row], panel.mark[row] = row, row, 1
        bits = signs[row]
        for column in range(_COLUMNS):
            panel.seeds[row, column] = ((bits >> column & 1) * 2 - 1) * (column < columns)
    panel.counts[SEEDS] = panel.counts[REACHED] = n
    propagate(walk, panel, n)
    if not walk.halt[0]:
        for row in range(n):
            scale = min(walk.matrix.scale[row] / typical, _MOST_SCALE)
            store(source.vectors, row * source.lanes + lane, load(panel.result, row) * scale)
