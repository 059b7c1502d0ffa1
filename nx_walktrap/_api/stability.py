"""Clustering the replicates of a graph, on threads or on a cluster."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._core.length import resolve_steps
from nx_walktrap._core.records import SAMPLES, Edges, Settings
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.run import Run
from nx_walktrap._tree.partition import Cut, partition
from nx_walktrap._tree.stability import Comparison, Stability, compare, summarise

from .clustering import check_count, cluster, grow
from .replicates import Replicate

LOCAL_SECONDS = 1.0  # A shorter job stays here, even with a client.
_BATCH_SECONDS = 0.02
_LEAF_SECONDS = 7e-8  # for one distance between a hub and a leaf
_REMEDY = "fewer, or a client, take less"


class _Study(NamedTuple):
    """What all replicates share."""

    edges: Edges  # sorted, so that the order in which they were given draws no other factors
    labels: Longs
    seed: int  # of the replicates
    cut: Cut
    settings: Settings


def study(
    nodes: Sequence[Any],
    edges: Edges,
    replicates: Sequence[Replicate | None],
    seed: int,
    cut: Cut,
    settings: Settings,
    tree: Any,
) -> Stability:
    """Cluster the graph, then its replicates, and compare."""
    check_count(cut, edges)
    settings = resolve_steps(edges, settings)
    started, count = stopwatch(), len(replicates)
    labels = cluster(nodes, edges, cut, settings, tree)
    # A tree that was given says nothing of the time that one takes.
    seconds = max(stopwatch() - started, 1e-3, 0 if tree is None else 1e-5 * len(edges.tails))
    if replicates[0] is None:
        seconds += _LEAF_SECONDS * _leaf_distances(edges)
    low, high = np.minimum(edges.tails, edges.heads), np.maximum(edges.tails, edges.heads)
    order = np.lexsort((high, low))
    edges = Edges(edges.n, low[order], high[order], edges.weights[order])

    with Run(settings.n_jobs, edges.budget(settings.max_memory), settings.progress, False) as run:
        settings = _share_out(run, edges, settings, count * seconds)
        shared, stride = (
            _Study(edges, labels, seed, cut, settings),
            math.ceil(_BATCH_SECONDS / seconds),
        )
        if run.cluster:
            run.cluster.keep(shared, 0)
            stride = run.cluster.stride(count, seconds, 9 * edges.n)
        else:
            run.warn_if_long(count * seconds, f"{count:,} replicates", _REMEDY)
        items = [(shared, replicates[at : at + stride], at) for at in range(0, count, stride)]
        return summarise(nodes, labels, chain.from_iterable(_results(run, items, count)))


def _leaf_distances(edges: Edges) -> float:
    """Count the distances that hubs take once their leaves have unequal weights: d^2 / 2 each."""
    ends = np.append(edges.tails, edges.heads)
    hubs = np.append(edges.heads, edges.tails)[np.bincount(ends)[ends] == 1]
    return float(np.square(np.bincount(hubs)).sum()) / 2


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


def _results(run: Run, items: list[Any], count: int) -> Iterator[list[Comparison]]:
    run.progress.begin("replicates", count)
    started = stopwatch()
    for (_, some, first), result in zip(items, run.batches(_batch, items), strict=True):
        run.progress.reach(done := first + len(some))
        if done >= run.width * len(some) and (seconds := stopwatch() - started) > 2:
            run.warn_if_long(seconds / done * (count - done), f"{count:,} replicates", _REMEDY)
        yield result


def _batch(
    run: Run, shared: _Study, replicates: list[Replicate | None], first: int
) -> list[Comparison]:
    results, cut = [], shared.cut
    for index, replicate in enumerate(replicates, first):
        generator = np.random.default_rng([shared.seed, index])
        present, edges = replicate or _draw(shared.edges, generator)
        settings = shared.settings
        if settings.method != "spectral":  # Its result hardly depends on the seed.
            settings = settings._replace(seed=int(generator.integers(2**53)))
        tree = grow(range(edges.n), edges, settings)
        if (wanted := shared.cut.n_communities) is not None:
            components = edges.n - len(tree.merges)
            cut = cut._replace(n_communities=min(max(wanted, components), edges.n))
        results.append(compare(shared.labels, present, partition(tree, edges, cut, settings)))
    return results


def _draw(edges: Edges, generator: np.random.Generator) -> Replicate:
    """Draw by the Bayesian bootstrap, which unlike resampling disconnects nothing."""
    factors = generator.exponential(size=len(edges.tails))
    return Replicate(np.arange(edges.n), edges._replace(weights=edges.relative_weights() * factors))
