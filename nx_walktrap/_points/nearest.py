"""The nearest neighbours that true differences give, with ties going to the earlier row."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.run import Run

from . import arithmetic, candidates
from .arithmetic import Points

_ALWAYS_EXACT = 5000  # Among so few points, an approximate search would save nothing.
_TREE_DIMENSIONS = 3  # Up to so many, a k-d tree is the faster.
BYTES_PER_NEIGHBOR = 32  # in the lists and their copies


def nearest(
    points: Points, count: int, metric: Any, is_exact: bool, run: Run, queries: Points | None = None
) -> Longs:
    """List the `count` nearest `points` for each of the `queries`; by default, for each point.

    A point's own list has itself first, even before an equal point in an earlier row.
    """
    n = points.shape[0]
    both = points if queries is None else arithmetic.stack(points, queries)
    rows = np.arange(0 if queries is None else n, both.shape[0])
    # Equal rows share a list, and few of them can be in any.
    first, rank = arithmetic.equal_rows(both)
    pool = np.flatnonzero(rank[:n] < count)
    distinct, place = np.unique(first[rows], return_inverse=True)
    is_exact = is_exact or len(pool) <= _ALWAYS_EXACT
    job = _Search(*arithmetic.prepare(both, metric), pool, distinct, count, is_exact, run)
    found: Longs = job.run() if job.has_kernels() else job.plain(math.inf)
    found = found[place]
    if queries is not None:
        return found
    is_self = found == rows[:, None]
    is_self[:, -1] |= ~is_self.any(axis=1)
    return np.column_stack([rows, found[~is_self].reshape(n, count - 1)])


class _Search(compiling.Job):
    """Gives a list of `count` rows of the `pool` for each of the `queries`."""

    def __init__(
        self,
        points: Points,
        metric: Any,
        pool: Longs,
        queries: Longs,
        count: int,
        is_exact: bool,
        run: Run,
    ) -> None:
        self._points = points
        self._metric = metric
        self._pool = pool
        self._queries = queries
        self._count = count
        self._is_exact = is_exact
        self._run = run
        self.progress = run.resources.progress

    def has_kernels(self) -> bool:
        """Whether the pruned search serves these points, and is the faster."""
        is_dense = self._metric == "euclidean" and not sparse.issparse(self._points)
        return is_dense and self._points.shape[1] > _TREE_DIMENSIONS

    def compiled(self) -> Longs:
        pruned = compiling.load("nx_walktrap._points.pruned")
        lists = BYTES_PER_NEIGHBOR * len(self._queries) * self._count
        pruned.claim_memory(self._run, len(self._pool), self._points.shape[1], self._count, lists)
        step = arithmetic.usual_step(self._points)
        index = pruned.Index(self._run, self._points, self._pool, self._count, step)
        found: Longs = index.search(self._queries, self._is_exact)
        return found

    def plain(self, deadline: float) -> Longs:
        arguments = self._points, self._metric, self._pool, self._queries, self._count, self._run
        return candidates.search(*arguments)

    def plain_seconds(self) -> float:
        if not self._is_exact:  # The cache must not decide which graph it is.
            return math.inf
        pairs = len(self._queries) * len(self._pool)
        return pairs * (1e-9 + 2e-11 * int(self._points.shape[1])) + 1e-5 * len(self._queries)
