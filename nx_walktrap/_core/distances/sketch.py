"""Approximate distances from a random projection of the vectors.

The vectors times a matrix R of random signs keep their distances on average, and take one
walk for each column of R, not one for each vertex.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.jit import inline, kernel
from nx_walktrap._runtime.lanes import (
    LANE_BYTES,
    WIDTH,
    empty_lanes,
    load,
    multiply_add,
    prefetch,
    signs,
    store,
    total,
    zero,
)
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..merging.driver import merge_stored
from ..merging.source import FOUND
from ..merging.state import Ward
from ..records import Settings
from ..walks.transition import Transition, build_transition

_ADVICE = "; fewer samples need less"
_AHEAD = 16
_ENTRY = 3e-9  # seconds for an entry of S times a lane, on one thread
_CACHED_ROWS = 16_384
_SPARE = 2**29  # bytes
_TASK_WORK, _LEAST_WORK = 1_000_000, 40_000
_COLUMNS = 2 * WIDTH  # float32 in a lane
# Keeps the squares of a vertex of vanishing weight within float32.
_MOST_SCALE = 1e15


class Sketch(NamedTuple):
    """A source of distances."""

    vectors: Array  # the mean vector of each live community, as `lanes` lanes in a row
    place: Ints  # of each community
    lanes: int
    factor: float  # from the sketch's squared distances to the paper's

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        """Cost: the number of dimensions."""
        one, other = self.place[a] * self.lanes, self.place[b] * self.lanes
        squares = zero(self.vectors)
        for lane in range(self.lanes):
            gap = load(self.vectors, one + lane) - load(self.vectors, other + lane)
            squares = squares + gap * gap
        return FOUND, float(total(squares) * self.factor)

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


def claim_memory(run: Run, n: int, m: int, settings: Settings) -> int:
    """Refuse a cap that the sketch does not fit in."""
    lanes = -(-settings.samples // _COLUMNS)
    return run.claim(n * (lanes + 1) * (LANE_BYTES + 8), advice=_ADVICE)


def project(run: Run, graph: Graph, settings: Settings, room: int) -> Sketch:
    """Walk the columns of R: a lane at a time if that stays in the cache, else many at once."""
    n, samples, coefficients = len(graph.degree), settings.samples, settings.coefficients
    if len(coefficients) == 1:
        coefficients = np.append(coefficients, 0.0)
    key = int(np.random.default_rng(settings.seed).integers(2**63))
    matrix, lanes, steps = build_transition(graph), -(-samples // _COLUMNS), len(coefficients) - 1
    typical = float(np.median(matrix.scale[graph.strength > 0])) if graph.strength.any() else 1.0
    scale, ones = np.minimum(matrix.scale / typical, _MOST_SCALE), np.ones(n)
    seconds = (steps + 4) * lanes * len(matrix.column) * _ENTRY / run.threads
    run.warn_if_long(seconds, "the sketch", "fewer samples or steps take less")
    vectors = empty_lanes(n * lanes, np.float32)
    affordable = room // (n * (LANE_BYTES + 8)) - lanes
    cached = n <= _CACHED_ROWS and affordable > 1
    width = 1 if cached else min(lanes, affordable, max(_SPARE // (n * LANE_BYTES), 4))
    spares = [_Strip(empty_lanes(n * width, np.float32), width, 0) for _ in range(1 + cached)]
    rows = 1 + _TASK_WORK * n // (width * len(matrix.column))
    if width * len(matrix.column) > _LEAST_WORK * run.threads:
        rows = min(rows, -(-n // run.threads))

    def walk(first: int) -> Iterator[None]:
        result = _Strip(vectors, lanes, first)
        strips = spares[1] if cached else result, spares[0]

        def task(power: int, begin: int) -> None:
            now, then = strips[1 - power % 2], strips[power % 2] if power else result
            terms = _Terms(key, first, min(width, lanes - first), samples, coefficients, power)
            _step(matrix, begin, min(begin + rows, n), now, then, terms, ones if power else scale)

        for power in range(steps - 1, -1, -1):
            run.each(partial(task, power), range(0, n, rows), brief=True)
            yield

    firsts = range(0, lanes, width)
    run.progress.begin("walks", len(firsts) * steps)
    for done, _ in enumerate(chain.from_iterable(map(walk, firsts)), 1):
        run.progress.reach(done)
    return Sketch(vectors, np.tile(np.arange(n, dtype=np.int32), 2), lanes, typical**2 / samples)


def merge(run: Run, graph: Graph, settings: Settings, room: int) -> Ward:
    """Build the tree of the projected vectors."""
    return merge_stored(run, graph, project(run, graph, settings, room), settings)


class _Terms(NamedTuple):
    """What a step of Horner's rule needs to know of the polynomial, and of R."""

    key: int  # R is a hash of this and the place, and is never stored
    first: int  # lane of R
    lanes: int
    columns: int  # of all of R
    coefficients: Floats
    power: int


@inline
def _random_bits(terms: _Terms, row: int, lane: int) -> int:
    """Hash a place in R, by the finaliser of SplitMix64."""
    bits = terms.key + (int(row) << 24 | terms.first + lane) * -7046029254386353131
    bits = (bits ^ bits >> 30 & 2**34 - 1) * -4658895280553007687
    bits = (bits ^ bits >> 27 & 2**37 - 1) * -7723592293110705685
    return bits >> 32


@kernel
def _step(
    matrix: Transition,
    begin: int,
    end: int,
    now: _Strip,
    then: _Strip,
    terms: _Terms,
    scale: Floats,
) -> None:
    """Set some rows of `then` to those of S times `now`, plus a term, times their `scale`."""
    start, column, value, last = matrix.start, matrix.column, matrix.value, len(matrix.column) - 1
    is_first, addend = terms.power == len(terms.coefficients) - 2, terms.coefficients[terms.power]
    for row in range(begin, end):
        for lane in range(terms.lanes):
            values = zero(now.values)
            if is_first:  # What would be in `now` is quicker made than read.
                for at in range(load(start, row), load(start, row + 1)):
                    other = signs(now.values, _random_bits(terms, load(column, at), lane))
                    values = multiply_add(other, load(value, at), values)
                values = values * terms.coefficients[-1]
            else:
                for at in range(load(start, row), load(start, row + 1)):
                    prefetch(value, at + 16 * _AHEAD)
                    prefetch(column, at + 16 * _AHEAD)
                    coming = load(column, min(at + _AHEAD, last))
                    prefetch(now.values, coming * now.stride + now.first + lane)
                    other = load(now.values, load(column, at) * now.stride + now.first + lane)
                    values = multiply_add(other, load(value, at), values)
            if addend:
                values = values + signs(now.values, _random_bits(terms, row, lane)) * addend
            target = row * then.stride + then.first + lane
            store(then.values, target, values * scale[row])
            then.values[target, terms.columns - (terms.first + lane) * _COLUMNS :] = 0
