"""Timing a whole call, with its peak memory, in a process of its own."""

import configparser
import io
import multiprocessing
import os
import pickle
import statistics
import subprocess
import sys
import tarfile
import time
import tomllib
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import graphs
import igraph
import numpy as np
import psutil
from numba.core import event
from report import RESULTS
from scipy import sparse

STORE, BASELINE = RESULTS / "measurements", RESULTS.absolute() / "baseline"
# A call is repeated up to so many times, for as long as that takes less than the budget. One that
# is not long is made three times even so, for a median.
REPEATS, BUDGET_SECONDS, LONG_SECONDS = 9, 6, 15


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


def balanced(graph, weights, **options):
    """The call that gives the best communities. It reads the igraph graph, and returns sets."""
    from nx_walktrap import walktrap_communities

    best = {"steps": "auto", "method": "balanced", "refine": "nodes", "progress": False}
    return _Sets(graph, walktrap_communities(graph, weights and "weight", **best | options))


class _Sets(NamedTuple):
    graph: igraph.Graph
    communities: list

    @property
    def membership(self):
        labels = np.empty(self.graph.vcount(), int)
        for label, members in enumerate(self.communities):
            labels[list(members)] = label
        return labels.tolist()


def igraph_walktrap(graph, weights, **options):
    return graph.community_walktrap(weights, **options)


def baseline(graph, weights, **options):
    """The same call in an earlier release: `measure` puts that first on the path."""
    return ours(graph, weights, **options)


def to_networkit(graph, weights):
    import networkit

    ends = np.array(graph.get_edgelist(), np.uint64).T.copy()
    data = np.array(weights) if weights else np.ones(graph.ecount())
    return networkit.GraphFromCoo((data, tuple(ends)), graph.vcount(), bool(weights))


def parallel_leiden(graph, weights):
    import networkit

    partition = networkit.community.ParallelLeiden(graph.converted).run().getPartition()
    return igraph.VertexClustering(graph, np.unique(partition.getVector(), return_inverse=True)[1])


def paris(graph, weights):
    from sknetwork.hierarchy import Paris

    return _Hierarchy(graph, weights, Paris(reorder=False).fit_predict(graph.converted))


class _Hierarchy(NamedTuple):
    """Another library's tree, to be cut like ours at the highest modularity."""

    graph: igraph.Graph
    weights: list | None
    merges: np.ndarray

    def by_height(self):
        """Sort the merges. Rounding can put one below its own parts, so it is raised to them."""
        n, pairs = self.graph.vcount(), self.merges[:, :2].astype(np.int64)
        heights = [0.0] * n
        for (a, b), height in zip(pairs.tolist(), self.merges[:, 2].tolist(), strict=True):
            heights.append(max(height, heights[a], heights[b]))
        order = np.argsort(heights, kind="stable")
        return order.argsort()[pairs[order[n:] - n]]

    def as_clustering(self):
        from nx_walktrap._cuts.criteria import best_level
        from nx_walktrap._cuts.edges import modularity_terms
        from nx_walktrap._cuts.subtrees import label_vertices
        from nx_walktrap._readers.igraph import read_igraph

        merges, edges = self.by_height(), read_igraph(self.graph, self.weights, None)[0]
        kept = np.arange(len(merges)) < best_level(*modularity_terms(merges, edges), 1)
        return igraph.VertexClustering(self.graph, label_vertices(edges.n, merges, kept).tolist())


def unpack_baseline(commit):
    """Put an earlier commit of this repository where `baseline` calls will find it."""
    root, shown = Path(__file__).parents[1], f"{commit}:pyproject.toml"
    archive = subprocess.check_output(["git", "archive", commit, "nx_walktrap"], cwd=root)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(BASELINE, filter="data")
    project = tomllib.loads(subprocess.check_output(["git", "show", shown], cwd=root, text=True))
    entries, info = configparser.ConfigParser(), BASELINE / "nx_walktrap-0.dist-info"
    entries.read_dict(project["project"]["entry-points"])
    info.mkdir(exist_ok=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: nx-walktrap\nVersion: 0\n")
    with (info / "entry_points.txt").open("w") as file:
        entries.write(file)


def leiden(graph, weights):
    return graph.community_leiden("modularity", weights, n_iterations=2)


def measure(call, source, timeout=7200, repeats=REPEATS, **options):
    """Run `call(graph, weights, **options)` on an igraph graph; None if it is too slow or dies."""

    def take():
        result = _measure(call, source, timeout, repeats, options)
        if result and result.compiled:  # The kernel is on disk now.
            result = _measure(call, source, timeout, repeats, options)
        return result

    words = [call.__name__, graphs.name_of(source), *sorted(f"{k}={v}" for k, v in options.items())]
    return _once(words, timeout, call is baseline, take)


def _once(words, timeout, is_baseline, take):
    """Take a measurement once in a run, however many suites ask for it.

    One that was too slow is taken again if it is given longer.
    """
    if is_baseline and not BASELINE.exists():
        return None
    file = STORE / " ".join(map(str, words))
    result, given = pickle.loads(file.read_bytes()) if file.exists() else (None, 0)
    if result is None and given < timeout:
        result = take()
        file.write_bytes(pickle.dumps((result, timeout)))
    return result


def _measure(call, source, timeout, repeats, options):
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(sender, call, source, repeats, options))
    with mock.patch.object(sys, "path", [str(BASELINE)] * (call is baseline) + sys.path):
        process.start()
    sender.close()
    try:
        receiver.recv()  # The graph is built.
        return receiver.recv() if receiver.poll(timeout) else None
    except EOFError:
        process.join()
        if process.exitcode > 0:  # Not killed for its memory.
            raise RuntimeError(f"{call.__name__} failed on {graphs.name_of(source)}") from None
        return None
    finally:
        process.kill()
        process.join()


def in_new_process(function, *arguments, is_baseline=False, timeout=7200):
    """Return `function(*arguments)`, from this checkout or from the baseline; None if too slow."""

    def take():
        with (
            mock.patch.object(sys, "path", [str(BASELINE)] * is_baseline + sys.path),
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        ):
            process = psutil.Process(pool.submit(os.getpid).result())
            try:
                return pool.submit(function, *arguments).result(timeout)
            except TimeoutError:
                process.kill()
                return None

    words = [function.__name__, *arguments, *["baseline"] * is_baseline]
    return _once(words, timeout, is_baseline, take)


def _work(sender, call, source, repeats, options):
    warnings.filterwarnings("ignore", "exact Walktrap on this graph")
    if call in (ours, baseline, balanced):
        warm_up(call)
    made = graphs.make(source)
    graph, weights = made.to_igraph()
    if call is parallel_leiden:  # Each library starts from a graph that it can read.
        graph.converted = to_networkit(graph, weights)
    elif call is paris:
        graph.converted = sparse.csr_matrix(made.to_matrix().tocoo())
        graph.converted.indices, graph.converted.indptr = (
            each.astype(np.int32) for each in (graph.converted.indices, graph.converted.indptr)
        )
    elif call is balanced and weights:
        graph.es["weight"] = weights
    del made
    sender.send(None)
    with event.install_recorder("numba:compile") as compiling:
        (seconds, result), extra, peak = peak_of(
            lambda: timed(lambda: call(graph, weights, **options))
        )
    times, least = [seconds], 3 if seconds < LONG_SECONDS else 1
    while len(times) < repeats and (len(times) < least or sum(times) < BUDGET_SECONDS):
        times.append(timed(lambda: call(graph, weights, **options))[0])
    labels = (result.as_clustering() if hasattr(result, "merges") else result).membership
    modularity, size = graph.modularity(labels, weights), (graph.vcount(), graph.ecount())
    median, compiled = statistics.median(times), bool(compiling.buffer)
    sender.send(Result(median, extra, peak, np.array(labels), modularity, size, compiled))


def warm_up(call):
    """Load the kernels."""
    import nx_walktrap

    assert (BASELINE in Path(nx_walktrap.__file__).parents) == (call is baseline)
    if hasattr(nx_walktrap, "precompile"):
        nx_walktrap.precompile()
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


def peak_of(call):
    """Return the result, and the peak of resident bytes: beyond those before, and in all."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")  # Forget earlier peaks.
    before, result = psutil.Process().memory_info().rss, call()
    fields = Path("/proc/self/status").read_text().split()
    peak = 1024 * int(fields[fields.index("VmHWM:") + 1])
    return result, peak - before, peak
