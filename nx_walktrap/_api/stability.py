"""Clustering the replicates of a graph, on threads or on a cluster."""

import math
import numbers
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._arguments.checks import as_integer
from nx_walktrap._core.records import SAMPLES, Edges, Settings
from nx_walktrap._readers import is_graph, read, renumber
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.run import Run
from nx_walktrap._runtime.warnings import warn_if_long
from nx_walktrap._tree.partition import Cut, partition
from nx_walktrap._tree.stability import Stability, compare, summarise

from .clustering import cluster, grow

LOCAL_SECONDS = 1.0  # A shorter job stays here, even with a client.
_BATCH_SECONDS = 0.02


class _Study(NamedTuple):
    """What all replicates share."""

    edges: Edges  # sorted, so that the order in which they were given draws no other factors
    labels: Longs
    cut: Cut
    settings: Settings


def read_replicates(
    given: Any, weight: Any, nodes: Sequence[Any], max_memory: int | None
) -> Sequence[Edges | None]:
    """List the caller's graphs, or None for each that is to be drawn."""
    valid = "a positive integer, or an iterable of graphs on the nodes of G"
    if isinstance(given, numbers.Number | str) or not isinstance(given, Iterable):
        return [None] * as_integer(given, "replicates", valid, 1)
    if is_graph(given):
        raise TypeError(f"replicates must be {valid}, not one graph")
    replicates = []
    for index, graph in enumerate(given):
        try:
            theirs, edges = read(graph, weight, max_memory)
        except (TypeError, ValueError) as error:
            error.add_note(f"This is about replicate {index}, not G itself.")
            raise
        replicates.append(renumber(theirs, edges, nodes, f"replicate {index}", "G")[1])
    if not replicates:
        raise ValueError(f"replicates must be {valid}, but it is empty")
    return replicates


def study(
    nodes: Sequence[Any],
    edges: Edges,
    replicates: Sequence[Edges | None],
    cut: Cut,
    settings: Settings,
    tree: Any,
) -> Stability:
    """Cluster the graph, then its replicates, and compare."""
    started, count = stopwatch(), len(replicates)
    labels = cluster(nodes, edges, cut, settings, tree)
    # A tree that was given says nothing of the time that one takes.
    seconds = max(stopwatch() - started, 1e-3, 0 if tree is None else 1e-5 * len(edges.tails))
    low, high = np.minimum(edges.tails, edges.heads), np.maximum(edges.tails, edges.heads)
    order = np.lexsort((high, low))
    edges = Edges(edges.n, low[order], high[order], edges.weights[order])

    with Run(settings.n_jobs, edges.budget(settings.max_memory), settings.progress, False) as run:
        settings = _share_out(run, edges, settings, count * seconds)
        shared, stride = _Study(edges, labels, cut, settings), math.ceil(_BATCH_SECONDS / seconds)
        if run.cluster:
            run.cluster.keep(shared, 0)
            stride = run.cluster.stride(count, seconds, 9 * edges.n)
        else:
            warn_if_long(count * seconds, f"{count:,} replicates", "fewer, or a client, take less")
        items = [(shared, replicates[at : at + stride], at) for at in range(0, count, stride)]
        return summarise(nodes, labels, chain.from_iterable(_results(run, items, count)))


def _share_out(run: Run, edges: Edges, settings: Settings, seconds: float) -> Settings:
    """Give each replicate one thread, or all of them in turn if memory is short for that."""
    inner = settings._replace(progress=False, client=None)
    if settings.client and seconds > LOCAL_SECONDS:
        run.connect(settings.client, 2**30)
        assert run.cluster
        return inner._replace(n_jobs=1, max_memory=run.cluster.task_bytes)
    cap, n = settings.max_memory, edges.n
    samples = 0 if settings.method == "exact" else settings.samples or SAMPLES
    if run.side_by_side(2**23 + 8 * n * n + 500 * len(edges.tails) + 40 * n * samples):
        return inner._replace(n_jobs=1, max_memory=cap and cap // run.threads)
    return inner


def _results(run: Run, items: list[Any], count: int) -> Iterator[list[Any]]:
    run.progress.begin("replicates", count)
    for (_, some, first), result in zip(items, run.batches(_batch, items), strict=True):
        run.progress.reach(first + len(some))
        yield result


def _batch(run: Run, shared: _Study, replicates: list[Edges | None], first: int) -> list[Any]:
    results, cut = [], shared.cut
    for index, edges in enumerate(replicates, first):
        generator = np.random.default_rng([shared.settings.seed, index])
        if edges is None:  # The Bayesian bootstrap, which unlike resampling disconnects nothing.
            factors = generator.exponential(size=len(shared.edges.tails))
            edges = shared.edges._replace(weights=shared.edges.relative_weights() * factors)
        settings = shared.settings._replace(seed=int(generator.integers(2**53)))
        tree = grow(range(edges.n), edges, settings)
        if shared.cut.n_communities is not None:  # It may have fallen into more components.
            components = edges.n - len(tree.merges)
            cut = cut._replace(n_communities=max(shared.cut.n_communities, components))
        results.append(compare(shared.labels, partition(tree, edges, cut, settings)))
    return results
