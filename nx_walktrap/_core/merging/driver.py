"""Driving the Ward loop from Python, in slices."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..records import Settings
from .cheapest import NO_PAIR, UNSORTED
from .early import compute_early
from .leaves import line_up
from .queue import sort_batch, take_batch
from .source import Source, expect, squared_distance
from .state import MERGED, Ward, start_ward
from .ward import MISSING, advance

# Gives a thread the source with a workspace of its own, if it needs one.
Lend = Callable[[], AbstractContextManager[Source]]

_SLICE_SECONDS = 0.05
_FIRST_BUDGET = 1024
_PAIRS_PER_TASK = 2**13
_TASK_SECONDS, _LEAST_STRIDE = 4e-4, 16


def begin(graph: Graph, squared_distances: Floats, settings: Settings, all_at_hand: bool) -> Ward:
    """Start the loop, as `start_ward` does. Only exact walks leave equal leaves equal."""
    is_exact = settings.method == "exact"
    behind = line_up(graph, squared_distances) if is_exact else np.empty(0, np.int32)
    return start_ward(graph, squared_distances, behind, settings.strict, all_at_hand)


def merge_all(
    run: Run,
    ward: Ward,
    source: Source,
    supply: Callable[[], Source] | None = None,
    lend: Lend | None = None,
) -> Ward:
    """Run to the end. `supply` finds a missing distance, and gives the source to go on with."""
    most = len(ward.costs) - 1
    run.progress.begin("merges", most)
    budget, seconds_each = _FIRST_BUDGET, 1e-5
    while True:
        started = time.perf_counter()
        status = advance(ward, source, budget)
        if status == NO_PAIR:
            run.progress.reach(most)
            return ward
        run.progress.reach(int(ward.counts[MERGED]))
        if status == UNSORTED:
            seconds_each = _next_batch(run, ward, source, lend, seconds_each)
        elif status == MISSING:
            assert supply is not None
            source = supply()
        elif time.perf_counter() - started < _SLICE_SECONDS:
            budget = min(2 * budget, 16 * _FIRST_BUDGET)
        else:
            budget = max(budget // 4, 1)


def _next_batch(
    run: Run, ward: Ward, source: Source, lend: Lend | None, seconds_each: float
) -> float:
    """Prepare a batch. Take and return the seconds of work for each entry, a guess at the next."""
    count, horizon = take_batch(ward.queue)
    stride = max(int(_TASK_SECONDS / seconds_each), _LEAST_STRIDE)
    spent: list[float] = []

    def task(first: int) -> None:
        started = time.perf_counter()
        with lend() if lend else nullcontext(source) as own:
            compute_early(ward, own, horizon, first, min(first + stride, count))
        spent.append(time.perf_counter() - started)

    if count <= stride:
        task(0)
    else:
        run.each(task, range(0, count, stride), brief=stride > _LEAST_STRIDE)
    sort_batch(ward.queue)
    return max(sum(spent) / max(count, 1), 1e-8)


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
    return merge_all(run, begin(graph, squared, settings, True), source, None, lend)


@kernel
def _measure(source: Source, graph: Graph, first: int, stop: int, squared: Floats) -> None:
    for pair in range(first, stop):
        expect(source, graph.high[min(pair + 8, stop - 1)], False)
        expect(source, graph.high[min(pair + 2, stop - 1)], True)
        squared[pair] = squared_distance(source, graph.low[pair], graph.high[pair], 1, 1)
