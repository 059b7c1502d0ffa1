"""Running the Ward loop from Python, in slices that let progress bars and Ctrl-C through."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..records import Recipe
from ..walks.transition import Transition
from . import early
from .leaves import queue_leaves, queue_leaves_by_structure
from .result import Merges
from .source import Source, expect, squared_distance
from .state import Ward, merges_of, no_forecast, start_ward
from .sweeps import CAREFUL, merge_in_sweeps
from .ward import FINISHED, PAUSED, advance

_SLICE_SECONDS = 0.05
_FIRST_BUDGET = 1024  # pairs in a slice
_ENTRIES_PER_TASK = 2**15
_PACE_SECONDS = 10.0  # The time left is judged by the merges of so long a stretch.


def begin(graph: Graph, squared_distances: Floats, recipe: Recipe, least_square: float) -> Ward:
    """Start the loop from the exact r squared across each edge, and the least |y|^2 of a vertex."""
    behind = queue_leaves(graph, squared_distances, least_square)
    return start_ward(graph, squared_distances, behind, recipe.strict, least_square)


def merge_all(
    run: Run,
    ward: Ward,
    source: Source,
    supply: Callable[[int, int], None] | None = None,
) -> Merges:
    """Run to the end. A source that can miss a distance has a `supply(status, pair)` for it."""
    n = len(ward.costs)
    counts = ward.counts[0]
    rounds = None if supply or n < early.LEAST_VERTICES else early.Rounds(run, ward, source)
    forecast = no_forecast()
    round_end = 0 if rounds else n
    budget = _FIRST_BUDGET
    pace = _Pace(run, n)
    run.progress.begin("merges", n - 1)
    while True:
        if rounds and counts["merges"] == round_end:
            forecast, round_end = rounds.prepare(round_end)
        started = time.perf_counter()
        status, pair = advance(ward, source, forecast, budget, round_end)
        if status == FINISHED:
            run.progress.reach(n - 1)
            return merges_of(ward)
        run.progress.reach(int(counts["merges"]))
        pace.check(int(counts["merges"]))
        if status != PAUSED:
            assert supply is not None
            supply(status, pair)
        elif time.perf_counter() - started < _SLICE_SECONDS:
            budget = min(2 * budget, 16 * _FIRST_BUDGET)
        else:
            budget = max(budget // 4, 1)


class _Pace:
    """Warns if the merges are slow. The planner's estimate does not foresee every cause of that."""

    def __init__(self, run: Run, n: int) -> None:
        self._run = run
        self._n = n
        self._since = stopwatch()
        self._merges = 0

    def check(self, merges: int) -> None:
        if (seconds := stopwatch() - self._since) > _PACE_SECONDS:
            # A hub with d unequal leaves takes d^2 / 2 distances: its merges speed up towards the
            # end, and take half the time on average.
            self._run.warn_if_long(
                seconds / max(merges - self._merges, 1) * (self._n - merges) / 2,
                "merging",
                "the usual causes are a low max_memory, and hubs with thousands of neighbours "
                "that have few others",
            )
            self._since += seconds
            self._merges = merges


def merge_roughly(
    run: Run, graph: Graph, matrix: Transition, source: Source, strict: bool
) -> Merges:
    """Run a random approximation: in sweeps, unless the graph is small or the order `strict`."""
    if strict or graph.n < early.LEAST_VERTICES:
        return merge_stored(run, graph, matrix, source, strict)
    return merge_in_sweeps(run, graph, matrix, source, CAREFUL)


def merge_stored(
    run: Run, graph: Graph, matrix: Transition, source: Source, strict: bool
) -> Merges:
    """Run an approximation, whose source has every distance at hand, from the start.

    Pairs are renumbered in the order of the rows, which keeps those of a community together in
    memory. That changes only how ties are settled.
    """
    n, m = graph.n, graph.m
    vertex_of = np.empty(n, np.int32)
    squared = np.empty(m)
    vertex_of[matrix.row_of] = np.arange(n)
    before = np.append(0, np.cumsum(matrix.start[1:] - matrix.diagonal - 1))
    ends = np.empty((2, m), np.int32)
    local = graph._replace(low=ends[0], high=ends[1], weight=np.empty(m))
    measure = partial(_measure, source, matrix, vertex_of, graph.weight, before, local, squared)
    stride = 1 + min(n // (2 * run.threads), _ENTRIES_PER_TASK * n // len(matrix.column))
    run.complete("edges", measure, n, stride)
    behind = queue_leaves_by_structure(local)
    ward = start_ward(local, squared, behind, strict, 0.0)
    del measure, local, ends, squared
    return merge_all(run, ward, source)


@kernel
def _measure(
    source: Source,
    matrix: Transition,
    vertex_of: Ints,
    weights: Floats,
    before: Longs,
    out: Graph,
    squared: Floats,
    first: int,
    stop: int,
) -> None:
    """List and measure the pairs of some rows with later rows, from place `before[first]` on."""
    column = matrix.column
    last = len(matrix.column) - 1
    pair = before[first]
    for row in range(first, stop):
        for at in range(matrix.diagonal[row] + 1, matrix.start[row + 1]):
            expect(source, vertex_of[column[min(at + 16, last)]], False)
            expect(source, vertex_of[column[min(at + 4, last)]], True)
            a = vertex_of[row]
            b = vertex_of[column[at]]
            out.low[pair], out.high[pair] = min(a, b), max(a, b)
            out.weight[pair] = weights[matrix.pair[at]]
            squared[pair] = squared_distance(source, a, b, 1, 1)[1]
            pair += 1
