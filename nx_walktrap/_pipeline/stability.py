"""Clustering the replicates of a graph, on threads or on a cluster."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._arguments.reading import read_seed
from nx_walktrap._core.length import choose_length
from nx_walktrap._core.methods import METHODS, count_samples
from nx_walktrap._core.records import Edges, Recipe
from nx_walktrap._partitions.comparison import Comparison, average, compare
from nx_walktrap._readers.replicates import Replicate
from nx_walktrap._results.stability import Stability, as_stability
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run

from .request import Request
from .stages import check_count, cluster, grow, partition

LOCAL_SECONDS = 1.0  # A shorter job stays here, even with a client.
_BATCH_SECONDS = 0.02
_LEAF_SECONDS = 7e-8  # for one distance between a hub and a leaf
_EDGE_SECONDS = 1e-5  # for each edge of a replicate, if none has been timed
_REMEDY = "fewer, or a client, take less"


class _Study(NamedTuple):
    """What all replicates share."""

    edges: Edges  # sorted, so that the order in which they were given draws no other factors
    labels: Longs
    seed: int  # of the replicates
    request: Request  # for each replicate


def study(
    nodes: Sequence[Any], edges: Edges, replicates: Sequence[Replicate | None], request: Request
) -> Stability:
    """Cluster the graph, then its replicates, and compare. A replicate that is None is drawn."""
    check_count(request.cut, edges)
    seed = request.recipe.seed
    if seed is None and (replicates[0] is None or request.seed is not None):
        seed = read_seed(request.seed)
    resources = request.resources
    request = request._replace(recipe=choose_length(edges, request.recipe, resources).recipe)
    started = stopwatch()
    labels = cluster(nodes, edges, request).labels
    seconds = max(stopwatch() - started, 1e-3)  # for one replicate
    if request.tree is not None:  # That says nothing of the time that growing one takes.
        seconds = max(seconds, _EDGE_SECONDS * len(edges.tails))
    if replicates[0] is None:
        seconds += _LEAF_SECONDS * _leaf_distances(edges)
    low, high = np.minimum(edges.tails, edges.heads), np.maximum(edges.tails, edges.heads)
    order = np.lexsort((high, low))
    edges = Edges(edges.n, low[order], high[order], edges.weights[order])

    count = len(replicates)
    with Run(resources, edges.budget(resources.max_memory)) as run:
        share = _share_out(run, edges, request.recipe, count * seconds)
        each = request._replace(resources=share, tree=None, seed=None)
        shared = _Study(edges, labels, seed or 0, each)
        if run.cluster:
            run.cluster.keep(shared, 0)
            stride = run.cluster.stride(count, seconds, 9 * edges.n)
        else:
            run.warn_if_long(count * seconds, f"{count:,} replicates", _REMEDY)
            stride = math.ceil(_BATCH_SECONDS / seconds)
        items = [(shared, replicates[at : at + stride], at) for at in range(0, count, stride)]
        averages = average(labels, chain.from_iterable(_results(run, items, count)))
    return as_stability(nodes, labels, *averages)


def _leaf_distances(edges: Edges) -> float:
    """Count the distances that hubs take once their leaves have unequal weights: d^2 / 2 each."""
    ends = np.append(edges.tails, edges.heads)
    hubs = np.append(edges.heads, edges.tails)[np.bincount(ends)[ends] == 1]
    return float(np.square(np.bincount(hubs)).sum()) / 2


def _share_out(run: Run, edges: Edges, recipe: Recipe, seconds: float) -> Resources:
    """Give each replicate one thread, or all of them in turn if memory is short for that."""
    inner = run.resources.quiet()._replace(client=None)
    if run.resources.client and seconds > LOCAL_SECONDS:
        run.connect(2**30)
        assert run.cluster
        return inner._replace(n_jobs=1, max_memory=run.cluster.task_bytes)
    n = edges.n
    m = len(edges.tails)
    samples = count_samples(recipe.method, recipe.samples, n, m)
    if run.side_by_side(2**23 + 8 * n * n + 500 * m + 40 * n * samples):
        cap = inner.max_memory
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
    results = []
    for index, replicate in enumerate(replicates, first):
        generator = np.random.default_rng([shared.seed, index])
        present, edges = replicate or _draw(shared.edges, generator)
        request = shared.request
        if METHODS[request.recipe.method].seed == "drawn":
            seed = int(generator.integers(2**53))
            request = request._replace(recipe=request.recipe._replace(seed=seed))
        tree = grow(range(edges.n), edges, request)
        if (wanted := request.cut.n_communities) is not None:
            count = min(max(wanted, edges.n - len(tree.merges)), edges.n)
            request = request._replace(cut=request.cut._replace(n_communities=count))
        results.append(compare(shared.labels, present, partition(tree, edges, request)))
    return results


def _draw(edges: Edges, generator: np.random.Generator) -> Replicate:
    """Draw by the Bayesian bootstrap, which unlike resampling disconnects nothing."""
    factors = generator.exponential(size=len(edges.tails))
    return Replicate(np.arange(edges.n), edges._replace(weights=edges.relative_weights() * factors))
