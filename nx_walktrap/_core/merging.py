"""Driving the Ward loop from Python, in slices."""

import time
from collections.abc import Callable

import numpy as np

from .arrays import Floats
from .graph import Graph
from .jit import kernel
from .queue import sort_batch, take_batch
from .early import compute_early
from .run import Run
from .ward import FINISHED, MERGED, STARVED, UNSORTED, Source, Ward, advance, start_ward

_SLICE_SECONDS = 0.05
_FIRST_BUDGET = 1024
_PAIRS_PER_TASK = 2**13
_OWNERS_PER_TASK = 2**11


def merge_all(
    run: Run, ward: Ward, source: Callable[[], Source], feed: Callable[[], None] | None = None
) -> Ward:
    """Run to the end. `feed` supplies a missing distance, and may change what `source` gives."""
    most = len(ward.costs) - 1
    run.progress.begin("merges", most)
    budget = _FIRST_BUDGET
    while True:
        started = time.perf_counter()
        status = advance(ward, source(), budget)
        if status == FINISHED:
            run.progress.reach(most)
            return ward
        run.progress.reach(int(ward.counts[MERGED]))
        if status == UNSORTED:
            _next_batch(run, ward, source())
        elif status == STARVED:
            assert feed is not None
            feed()
        elif time.perf_counter() - started < _SLICE_SECONDS:
            budget = min(2 * budget, 16 * _FIRST_BUDGET)
        else:
            budget = max(budget // 4, 1)


def _next_batch(run: Run, ward: Ward, source: Source) -> None:
    count, horizon = take_batch(ward.queue)
    stride = min(max(count // (4 * run.threads), 128), _OWNERS_PER_TASK)

    def task(first: int) -> None:
        compute_early(ward, source, horizon, first, min(first + stride, count))

    run.each(task, range(0, count, stride))
    sort_batch(ward.queue)


def merge_stored(run: Run, graph: Graph, source: Source) -> Ward:
    """Run from the start on a source that has every distance at hand."""
    squared = np.empty(len(graph.low))

    def task(first: int, stop: int) -> None:
        _measure(source, graph, first, stop, squared)

    run.complete("edges", task, len(squared), _PAIRS_PER_TASK)
    return merge_all(run, start_ward(graph, squared, run.settings.strict, True), lambda: source)


@kernel
def _measure(source: Source, graph: Graph, first: int, stop: int, squared: Floats) -> None:
    for pair in range(first, stop):
        source.expect(graph.high[min(pair + 8, stop - 1)], False)
        source.expect(graph.high[min(pair + 2, stop - 1)], True)
        squared[pair] = source.squared_distance(graph.low[pair], graph.high[pair], 1, 1)
