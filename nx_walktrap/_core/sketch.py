"""Approximate distances from a random projection of the vectors.

The vectors times a matrix R of random signs keep their distances on average, and take one
walk for each column of R, not one for each vertex.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from .arrays import Array, Floats, Ints, Longs
from .graph import Graph
from .jit import kernel, with_methods
from .lanes import LANE_BYTES, WIDTH, empty_lanes, load, multiply_add, prefetch, store, total, zero
from .merging import merge_stored
from .run import Run
from .transition import Transition, build_transition
from .ward import Ward

_AHEAD = 12
_SPARE = 2**29  # bytes
_TASK_WORK = 1_000_000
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

    def expect(self, community: int, is_next: bool) -> None:
        """Prefetch the vector's place, or the vector."""
        if is_next:
            for lane in range(self.lanes):
                prefetch(self.vectors, self.place[community] * self.lanes + lane)
        else:
            prefetch(self.place, community)


class _Strip(NamedTuple):
    """Some lanes of every vertex: those of row i start at lane `i * stride + first`."""

    values: Array
    stride: int
    first: int


def claim_memory(run: Run, n: int) -> int:
    """Refuse a cap that the sketch does not fit in."""
    lanes = -(-run.settings.samples // _COLUMNS)
    return run.claim(n * (lanes + 1) * (LANE_BYTES + 8), "; fewer samples need less", panels=False)


def project(run: Run, graph: Graph, room: int) -> Sketch:
    """Walk the columns of R, as many at once as fit: far rows are cheaper to read whole."""
    n, samples, coefficients = len(graph.degree), run.settings.samples, run.settings.coefficients
    matrix, lanes, steps = build_transition(graph), -(-samples // _COLUMNS), len(coefficients) - 1
    typical = float(np.median(matrix.scale[graph.strength > 0])) if graph.strength.any() else 1.0
    scale, ones = np.minimum(matrix.scale / typical, _MOST_SCALE), np.ones(n)
    vectors = empty_lanes(n * lanes, np.float32)
    width = min(lanes, room // (n * (LANE_BYTES + 8)) - lanes, max(_SPARE // (n * LANE_BYTES), 4))
    spare = _Strip(empty_lanes(n * width, np.float32), width, 0)
    rows = 1 + _TASK_WORK * n // (width * len(matrix.column))

    def walk(first: int) -> Iterator[None]:
        streams = [[run.settings.seed, lane] for lane in range(first, min(first + width, lanes))]
        signs = np.array([np.random.default_rng(s).integers(2**_COLUMNS, size=n) for s in streams])
        strips = _Strip(vectors, lanes, first), spare

        def task(power: int, begin: int) -> None:
            now, then = strips[1 - power % 2], strips[power % 2]
            term = _Term(signs, samples - first * _COLUMNS, coefficients[power], power == steps)
            _step(matrix, begin, min(begin + rows, n), now, then, term, ones if power else scale)

        for power in range(steps, -1, -1):
            run.each(partial(task, power), range(0, n, rows))
            yield

    firsts = range(0, lanes, width)
    run.progress.begin("walks", len(firsts) * (steps + 1))
    for done, _ in enumerate(chain.from_iterable(map(walk, firsts)), 1):
        run.progress.reach(done)
    return Sketch(vectors, np.tile(np.arange(n, dtype=np.int32), 2), lanes, typical**2 / samples)


def merge_by_sketch(run: Run, graph: Graph, room: int) -> Ward:
    """Build the tree of the projected vectors."""
    return merge_stored(run, graph, project(run, graph, room))


class _Term(NamedTuple):
    """A term of Horner's rule: a coefficient times columns of R."""

    signs: Longs  # lanes x n, a bit for each column
    columns: int  # those past so many are zero
    coefficient: float
    is_first: bool


@kernel
def _step(
    matrix: Transition, begin: int, end: int, now: _Strip, then: _Strip, term: _Term, scale: Floats
) -> None:
    """Set some rows of `then` to those of S times `now`, plus the term, times their `scale`."""
    start, column, last = matrix.start, matrix.column, len(matrix.column) - 1
    for row in range(begin, end):
        for lane in range(len(term.signs)):
            target, offset = row * then.stride + then.first + lane, now.first + lane
            values = zero(now.values)
            if term.coefficient:
                bits, out = term.signs[lane, row], then.values[target]
                for bit in range(_COLUMNS):
                    sign = ((bits >> bit & 1) * 2 - 1) * (lane * _COLUMNS + bit < term.columns)
                    out[bit] = np.int32(sign)
                values = load(then.values, target) * term.coefficient
            if not term.is_first:
                for at in range(load(start, row), load(start, row + 1)):
                    prefetch(now.values, load(column, min(at + _AHEAD, last)) * now.stride + offset)
                    other = load(now.values, load(column, at) * now.stride + offset)
                    values = multiply_add(other, load(matrix.value, at), values)
            store(then.values, target, values * scale[row])
