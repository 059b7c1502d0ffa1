"""The search by other libraries: for sparse points, other metrics, and without kernels.

scikit-learn searches by inner products, |x|^2 + |y|^2 - 2 x.y. Their rounding grows with the
distance from the origin, and the order of its ties changes with the threads. So it only proposes
candidates. A list stands if its gaps exceed a bound on that rounding; any other is sorted by true
differences, and searched again until no point outside it can be as near as its last.
"""

import warnings
from typing import Any

import numpy as np
from scipy import sparse, spatial

from nx_walktrap._runtime import blas
from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.run import Run

from . import arithmetic
from .arithmetic import Points

# Up to so many dimensions a k-d tree is faster than brute force, and it takes differences itself.
_TREE_DIMENSIONS = {"euclidean": 10, "manhattan": 15}
_LEAF = 32  # points in a leaf of that tree
_CANDIDATES = 2**19  # that are handled at a time
_QUERIES = 2**13  # at a time, at the most, so that the bar moves and Ctrl-C gets through
_TASK_PAIRS = 2**24  # of a query and a point, in one task of the brute force
_HUGE = 1e150  # Coordinates are clipped to this for the search, so that their squares are finite.
# If the bound on rounding is above this share of a list's last distance, the origin is too far.
_BLUR = 1e-4


def search(points: Points, metric: Any, pool: Longs, queries: Longs, count: int, run: Run) -> Longs:
    """List the `count` nearest rows of the `pool` for each query."""
    found = _Search(points, metric, pool, count, run)
    run.progress.begin("neighbours", len(queries))
    # scikit-learn's calls each swap the warning filters, and can leave the wrong ones behind.
    with run.serial_blas(), warnings.catch_warnings():
        found.resolve(queries, found.first_origin(), count + 1)
    return found.lists[queries]


class _KDTree:
    """SciPy's. Points and queries go in the order of its leaves, which keeps them in the cache."""

    def __init__(self, points: Points, metric: str, run: Run) -> None:
        self._order = spatial.KDTree(points, _LEAF).indices
        self._tree = spatial.KDTree(points[self._order], _LEAF)
        self._options = {"p": 2 if metric == "euclidean" else 1, "workers": run.threads}

    def in_order(self, moved: Points, rows: Longs, pool: Longs) -> Longs:
        if np.array_equal(rows, pool):
            return np.asarray(rows[self._order])
        return np.asarray(rows[spatial.KDTree(moved[rows], _LEAF).indices])

    def kneighbors(self, queries: Points, count: int) -> tuple[Floats, Longs]:
        found, places = self._tree.query(queries, range(1, count + 1), **self._options)
        return found, self._order[places]


class _BruteForce:
    """scikit-learn's, on our threads. Its own, of OpenMP, would hang in a forked process."""

    def __init__(self, points: Points, metric: Any, run: Run) -> None:
        from sklearn.neighbors import NearestNeighbors

        self._index = NearestNeighbors(algorithm="brute", metric=metric, n_jobs=1)
        self._index.fit(_with_short_indices(points))
        self._run = run
        self._openmp = blas.openmp_libraries()

    def kneighbors(self, queries: Points, count: int) -> tuple[Floats, Longs]:
        n = queries.shape[0]
        step = min(max(_TASK_PAIRS // self._index.n_samples_fit_, 64), -(-n // self._run.threads))

        def task(first: int) -> Any:
            with blas.on_this_thread(self._openmp):
                some = _with_short_indices(queries[first : first + step])
                return self._index.kneighbors(some, count)

        found, places = zip(*self._run.map(task, range(0, n, step)), strict=True)
        return np.concatenate(found), np.concatenate(places)


def _with_short_indices(points: Points) -> Points:
    """Give sparse points the 32-bit indices that scikit-learn takes."""
    if not sparse.issparse(points) or max(points.nnz, *points.shape) >= 2**31:
        return points
    indices = (each.astype(np.int32, copy=False) for each in (points.indices, points.indptr))
    return sparse.csr_array((points.data, *indices), points.shape)


class _Search:
    """Fills `lists`, by row, with the `count` nearest of the rows in `pool`."""

    def __init__(self, points: Points, metric: Any, pool: Longs, count: int, run: Run) -> None:
        self._points = points
        self._metric = metric
        self._pool = pool
        self._count = count
        self._run = run
        self._done = 0  # lists that are final
        self.lists = np.empty((points.shape[0], count), np.int64)
        most = 0 if callable(metric) or sparse.issparse(points) else _TREE_DIMENSIONS.get(metric, 0)
        self._is_wide = points.shape[1] > most
        self._by_products = metric == "euclidean" and self._is_wide
        self._rounding = (arithmetic.most_terms(points) + 8) * np.finfo(float).eps

    def first_origin(self) -> Floats | None:
        """Take the median, which unlike the mean one fill value cannot move."""
        return arithmetic.median(self._points) if self._by_products else None

    def resolve(self, rows: Longs, origin: Floats | None, width: int) -> None:
        """Fill the lists of `rows`, from `width` candidates each and then from more."""
        moved = arithmetic.move(self._points, origin, _HUGE)
        norms = arithmetic.squared_norms(moved) if self._by_products else np.zeros(len(self.lists))
        pool = arithmetic.take(moved, self._pool)
        if self._is_wide:
            index: Any = _BruteForce(pool, self._metric, self._run)
        else:
            index = _KDTree(pool, self._metric, self._run)
            rows = index.in_order(moved, rows, self._pool)
        while len(rows):
            width = min(width, len(self._pool))
            step = max(min(_CANDIDATES // width, _QUERIES), 1)
            parts = np.array_split(rows, -(-len(rows) // step))
            left = []
            for some in parts:
                left.append(self._try(index, moved, norms, some, width))
                self._done += len(some) - len(left[-1][0])
                self._run.progress.reach(self._done)
            rows, last = map(np.concatenate, zip(*left, strict=True))
            is_blurred = self._rounding * norms[rows] > _BLUR * last
            # A small group far from the origin is cheaper to search in full than to move.
            is_blurred &= width > 16 * self._count
            if is_blurred.any():
                assert origin is not None
                self._resolve_afar(rows[is_blurred], origin, norms)
            rows = rows[~is_blurred]
            width = 4 * width

    def _resolve_afar(self, rows: Longs, origin: Floats, norms: Floats) -> None:
        """Give each group of rows that lie close together, far from `origin`, an origin nearby."""
        while len(rows):
            pivot = np.full(len(rows), rows[0])
            is_near = (
                arithmetic.between(self._points, rows, pivot, "euclidean") <= 1e-6 * norms[rows]
            )
            nearby = arithmetic.origin_near(self._points, rows[0], origin)
            self.resolve(rows[is_near], nearby, self._count + 1)
            rows = rows[~is_near]

    def _try(
        self, index: Any, moved: Points, norms: Floats, rows: Longs, width: int
    ) -> tuple[Longs, Floats]:
        """Write the best lists that `width` candidates give.

        Return the rows whose lists are not final yet, and the distances of their last members.
        """
        count = self._count
        found, places = index.kneighbors(moved[rows], width)
        if np.isnan(found).any():
            row = rows[np.isnan(found).any(axis=1).argmax()]
            raise ValueError(f"metric={self._metric!r} gives NaN for row {row} of the points")
        candidates = self._pool[places]
        found = arithmetic.as_compared(found, self._metric)
        # For the distance d from x to y, |y|^2 <= 2 |x|^2 + 2 d.
        error = self._rounding * (8 * norms[rows, None] + 4 * found)
        head = slice(0, count + 1)
        lowest = (found - error)[:, head]
        highest = (found + error)[:, head]
        is_clear = (lowest[:, 1:] > highest[:, :-1]).all(axis=1) & (highest[:, -1] < _HUGE)
        self.lists[rows] = candidates[:, :count]

        unclear = np.flatnonzero(~is_clear)
        candidates, true = candidates[unclear], found[unclear]
        if self._metric in arithmetic.SUMS:
            ends = np.repeat(rows[unclear], width), candidates.ravel()
            true = arithmetic.between(self._points, *ends, self._metric).reshape(-1, width)
        order = np.lexsort((candidates, true))[:, :count]
        self.lists[rows[unclear]] = np.take_along_axis(candidates, order, 1)
        last = np.take_along_axis(true, order[:, -1:], 1)[:, 0]
        is_open = (last >= (found - error)[unclear, -1]) & (width < len(self._pool))
        return rows[unclear[is_open]], last[is_open]
