"""Timing a whole call, with its peak memory, in a process of its own."""

import multiprocessing
import pickle
import statistics
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import graphs
import numpy as np
import psutil
from numba.core import event
from report import RESULTS

STORE = RESULTS / "measurements"
# A call is repeated up to so many times, for as long as that takes less than the budget.
REPEATS, BUDGET_SECONDS = 7, 10


class Result(NamedTuple):
    seconds: float  # the median
    extra: int  # the first call's peak of resident bytes, beyond the process with its graph
    peak: int  # the same for the whole process
    labels: np.ndarray
    modularity: float
    size: tuple[int, int]  # vertices, edges
    compiled: bool  # whether the first call needed a kernel that `warm_up` had not


def ours(graph, weights, **options):
    from nx_walktrap import cluster_walktrap_py

    return cluster_walktrap_py(graph, weights, progress=False, **options)


def igraph_walktrap(graph, weights, **options):
    return graph.community_walktrap(weights, **options)


def leiden(graph, weights):
    return graph.community_leiden("modularity", weights, n_iterations=2)


def measure(call, source, timeout=7200, repeats=REPEATS, **options):
    """Run `call(graph, weights, **options)` on an igraph graph; None if it is too slow or dies.

    Suites share their measurements: each is taken once in a run.
    """
    words = [call.__name__, graphs.name_of(source), *(f"{k}={v}" for k, v in options.items())]
    file = STORE / " ".join(words)
    if not file.exists():
        result = _measure(call, source, timeout, repeats, options)
        if result and result.compiled:  # The kernel is on disk now.
            result = _measure(call, source, timeout, repeats, options)
        file.write_bytes(pickle.dumps(result))
    return pickle.loads(file.read_bytes())


def _measure(call, source, timeout, repeats, options):
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(sender, call, source, repeats, options))
    process.start()
    sender.close()
    try:
        receiver.recv()  # The graph is built.
        return receiver.recv() if receiver.poll(timeout) else None
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()


def _work(sender, call, source, repeats, options):
    warnings.filterwarnings("ignore", "exact Walktrap on this graph")
    if call is ours:
        warm_up()
    graph, weights = graphs.make(source).to_igraph()
    sender.send(None)
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Forget the peak of building the graph.
    before = psutil.Process().memory_info().rss
    with event.install_recorder("numba:compile") as compiling:
        seconds, result = timed(lambda: call(graph, weights, **options))
    times, peak = [seconds], _peak_bytes()
    while len(times) < repeats and sum(times) < BUDGET_SECONDS:
        times.append(timed(lambda: call(graph, weights, **options))[0])
    labels = (result if call is leiden else result.as_clustering()).membership
    modularity, size = graph.modularity(labels, weights), (graph.vcount(), graph.ecount())
    median, compiled = statistics.median(times), bool(compiling.buffer)
    sender.send(Result(median, peak - before, peak, np.array(labels), modularity, size, compiled))


def warm_up():
    """Load the kernels of the common ways."""
    small = graphs.planted(600, 100).to_igraph()
    for options in (
        {},
        {"max_memory": "1.5MB"},
        {"method": "sketch"},
        {"method": "sample", "samples": 8},
    ):
        ours(*small, **options)
    ours(*graphs.path(500).to_igraph())


def timed(call):
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def _peak_bytes():
    """Linux only."""
    fields = Path("/proc/self/status").read_text().split()
    return 1024 * int(fields[fields.index("VmHWM:") + 1])
