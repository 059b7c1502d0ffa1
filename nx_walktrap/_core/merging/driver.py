"""Running the Ward loop from Python, in slices that let progress bars and Ctrl-C through."""

import time
from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..records import Settings
from . import early
from .early import Lend
from .leaves import line_up, line_up_approximately
from .source import Source, expect, squared_distance
from .state import Ward, no_forecast, start_ward
from .ward import FINISHED, PAUSED, advance

_SLICE_SECONDS = 0.05
_FIRST_BUDGET = 1024  # pairs in a slice
_PAIRS_PER_TASK = 2**13
_PACE_SECONDS = 10.0  # The time left is judged by the merges of so long a stretch.


def begin(graph: Graph, squared_distances: Floats, settings: Settings) -> Ward:
    """Start the loop from r squared across each edge."""
    is_exact = settings.method == "exact"
    behind = line_up(graph, squared_distances) if is_exact else line_up_approximately(graph)
    return start_ward(graph, squared_distances, behind, settings.strict)


def merge_all(
    run: Run,
    ward: Ward,
    source: Source,
    supply: Callable[[int, int], None] | None = None,
    lend: Lend | None = None,
) -> Ward:
    """Run to the end. A source that can miss a distance has a `supply(status, pair)` for it."""
    n, counts = len(ward.costs), ward.counts[0]
    rounds = None if supply or n < early.LEAST_VERTICES else early.Rounds(run, ward, source, lend)
    forecast, round_end = no_forecast(), 0 if rounds else n
    budget, pace = _FIRST_BUDGET, _Pace(run, n)
    run.progress.begin("merges", n - 1)
    while True:
        if rounds and counts["merges"] == round_end:
            forecast, round_end = rounds.prepare(round_end)
        started = time.perf_counter()
        status, pair = advance(ward, source, forecast, budget, round_end)
        if status == FINISHED:
            run.progress.reach(n - 1)
            return ward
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
    """Warns if the merges would go on for long at their recent pace, which no estimate foresees."""

    def __init__(self, run: Run, n: int) -> None:
        self._run, self._n, self._since, self._merges = run, n, stopwatch(), 0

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
            self._since, self._merges = self._since + seconds, merges


def merge_stored(
    run: Run, graph: Graph, source: Source, settings: Settings, lend: Lend | None = None
) -> Ward:
    """Run from the start on a source that has every distance at hand."""
    squared = np.empty(len(graph.low))

    def task(first: int, stop: int) -> None:
        with lend() if lend else nullcontext(source) as own:
            _measure(own, graph, first, stop, squared)

    stride = min(1 + len(squared) // (2 * run.threads), _PAIRS_PER_TASK)
    run.complete("edges", task, len(squared), stride)
    return merge_all(run, begin(graph, squared, settings), source, None, lend)


@kernel
def _measure(source: Source, graph: Graph, first: int, stop: int, squared: Floats) -> None:
    for pair in range(first, stop):
        expect(source, graph.high[min(pair + 8, stop - 1)], False)
        expect(source, graph.high[min(pair + 2, stop - 1)], True)
        squared[pair] = squared_distance(source, graph.low[pair], graph.high[pair], 1, 1)[1]
