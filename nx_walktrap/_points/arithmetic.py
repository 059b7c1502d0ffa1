"""Arithmetic on the rows of points, which gives the same bits for dense and for sparse storage."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Array, Floats, Longs

Points = Any  # a C-contiguous float64 array, or a CSR array with sorted indices

# The metrics that we add up ourselves, and their term. Euclidean distances are compared as squares.
SUMS = {"euclidean": np.square, "manhattan": np.abs}
_ALIASES = {"l2": "euclidean", "sqeuclidean": "euclidean", "minkowski": "euclidean"}
_ALIASES |= {"nan_euclidean": "euclidean", "l1": "manhattan", "cityblock": "manhattan"}
_ANGLES = "cosine", "correlation"
_BOOLEAN = {"dice", "jaccard", "kulsinski", "rogerstanimoto", "russellrao", "sokalmichener"}
_BOOLEAN |= {"sokalsneath", "yule"}
_TERMS = 2**19  # that are handled at a time
_SAMPLE = 255  # rows, for a median
_LARGEST = np.finfo(float).max


def is_made_dense(metric: Any) -> bool:
    """Whether `prepare` makes sparse points dense for this metric."""
    return not callable(metric) and _ALIASES.get(metric, metric) not in (*SUMS, "cosine")


def is_made_euclidean(metric: Any) -> bool:
    """Whether `prepare` gives the Euclidean metric for this one."""
    return not callable(metric) and _ALIASES.get(metric, metric) in ("euclidean", *_ANGLES)


def prepare(points: Points, metric: Any) -> tuple[Points, Any]:
    """Return points and a metric that give the same neighbours, and whose squares are in range."""
    if callable(metric):
        return points, metric
    metric = _ALIASES.get(metric, metric)
    if metric in _ANGLES:
        if metric == "correlation":
            points = _dense(points)
            points = points - points.mean(axis=1, keepdims=True)
        return _on_the_sphere(points), "euclidean"
    if metric not in SUMS:
        points = _dense(points)
        is_boolean = metric in _BOOLEAN and np.isin(points, (0, 1)).all()
        return points.astype(bool) if is_boolean else points, metric
    exponent = np.frexp(usual_step(points))[1]
    if abs(exponent) > 100:
        with np.errstate(over="ignore", under="ignore"):
            points = move(_map(points, lambda values: np.ldexp(values, -exponent)), None, _LARGEST)
    return points, metric


def usual_step(points: Points) -> float:
    """Return how much two rows usually differ, in the column in which they differ most."""
    some = move(_sample(points), None, _LARGEST / 4)
    steps = _largest_by_row(some[1:] - some[:-1])
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _on_the_sphere(points: Points) -> Points:
    """Scale rows to length 1. One of zeros gets a direction of its own, square to all others."""
    largest = _largest_by_row(points)
    points = _divide_rows(points, np.where(largest, largest, 1))
    lengths = np.sqrt(_sorted_sums(points, np.square))
    points = _divide_rows(points, np.where(largest, lengths, 1))
    if largest.all():
        return points
    extra = (largest == 0)[:, None].astype(float)
    return (
        sparse.hstack([points, extra], "csr") if sparse.issparse(points) else np.c_[points, extra]
    )


def _divide_rows(points: Points, divisors: Floats) -> Points:
    if sparse.issparse(points):
        return _map(points, lambda values: values / np.repeat(divisors, np.diff(points.indptr)))
    return points / divisors[:, None]


def _map(points: Points, function: Any) -> Points:
    """Apply a function that keeps zero to the stored values."""
    if sparse.issparse(points):
        return sparse.csr_array(
            (function(points.data), points.indices, points.indptr), points.shape
        )
    return function(points)


def _dense(points: Points) -> Array:
    return np.asarray(points.toarray() if sparse.issparse(points) else points)


def _largest_by_row(points: Points) -> Floats:
    return _dense(abs(points).max(axis=1)).ravel() if points.shape[0] else np.empty(0)


def _sample(points: Points) -> Points:
    return points[:: 1 + points.shape[0] // _SAMPLE]


def take(points: Points, rows: Longs) -> Points:
    """Return some rows, which ascend; without a copy if they are all."""
    return points if len(rows) == points.shape[0] else points[rows]


def stack(points: Points, more: Points) -> Points:
    """Append rows, in the storage of the first."""
    if sparse.issparse(points):
        return sparse.vstack([points, sparse.csr_array(more)], "csr")
    return np.vstack([points, _dense(more)])


def most_terms(points: Points) -> int:
    """Bound the terms in one distance, with those that `move` may add to a sparse row."""
    is_sparse = sparse.issparse(points)
    return int(
        min(6 * np.diff(points.indptr).max(), points.shape[1]) if is_sparse else points.shape[1]
    )


def median(points: Points) -> Floats:
    """Return a middle value of each column, from a sample of the rows."""
    some = _sample(points)
    middle = np.zeros(points.shape[1])
    columns = np.flatnonzero(2 * (some != 0).sum(axis=0) > some.shape[0])
    middle[columns] = np.sort(_dense(some[:, columns]), axis=0)[some.shape[0] // 2]
    return middle


def origin_near(points: Points, row: int, origin: Floats) -> Floats:
    """Move `origin` to a point; for sparse points, only in the columns where it is far from it."""
    point = _dense(points[row : row + 1])[0]
    gaps = np.abs(point / 2 - origin / 2)
    return np.where(gaps >= 1e-6 * gaps.max(), point, origin) if sparse.issparse(points) else point


def move(points: Points, origin: Floats | None, limit: float) -> Points:
    """Subtract `origin`, and clip to +-`limit`, which makes no distance longer."""
    with np.errstate(over="ignore"):
        if origin is not None and origin.any():
            if sparse.issparse(points):
                ones = sparse.csr_array(np.ones((points.shape[0], 1)))
                origin = ones @ sparse.csr_array(origin[None])
            points = points - origin
    values = points.data if sparse.issparse(points) else points
    if values.dtype == bool or max(values.max(initial=0), -values.min(initial=0)) <= limit:
        return points
    return _map(points, lambda values: values.clip(-limit, limit))


def squared_norms(points: Points) -> Floats:
    """Return |x|^2 for each row, in any order of the terms."""
    if sparse.issparse(points):
        return np.asarray(_map(points, np.square).sum(axis=1)).ravel()
    return np.asarray(np.einsum("ij,ij->i", points, points))


def as_compared(found: Floats, metric: Any) -> Floats:
    """Turn scikit-learn's distances into those of `between`."""
    return np.square(found) if metric == "euclidean" else found


def between(points: Points, rows: Longs, others: Longs, metric: str) -> Floats:
    """Return the true distance for each pair of rows. One too large for a float is infinite."""
    step = 1 + _TERMS // max(most_terms(points), 1)
    sums = [np.empty(0)]
    with np.errstate(over="ignore", under="ignore"):
        for first in range(0, len(rows), step):
            gaps = points[rows[first : first + step]] - points[others[first : first + step]]
            sums.append(_sorted_sums(gaps, SUMS[metric]))
    return np.concatenate(sums)


def _sorted_sums(points: Points, term: Any) -> Floats:
    """Add each row's terms from the least up: zeros and the columns' order then change nothing."""
    if not sparse.issparse(points):
        return np.asarray(np.sort(term(points), axis=1).cumsum(axis=1)[:, -1])
    n = points.shape[0]
    terms = term(points.data)
    rows = np.repeat(np.arange(n), np.diff(points.indptr))
    order = terms.argsort()
    return np.bincount(rows[order], terms[order], n).astype(np.float64)


def equal_rows(points: Points) -> tuple[Longs, Longs]:
    """Return for each row the first that equals it, and how many such come before it.

    Rows are grouped by a random projection. A pair that this misses only costs the search time.
    """
    n = points.shape[0]
    direction = np.random.default_rng(0).uniform(1, 2, points.shape[1])
    with np.errstate(all="ignore"):
        is_sparse = sparse.issparse(points)
        key = points @ direction if is_sparse else np.einsum("ij,j->i", points, direction)
    order = key.argsort(kind="stable")
    is_new = np.ones(n, bool)
    alike = np.flatnonzero(key[order[1:]] == key[order[:-1]])
    differences = (points[order[alike]] != points[order[alike + 1]]).sum(axis=1)
    is_new[alike + 1] = np.asarray(differences).ravel() > 0
    head = np.flatnonzero(is_new)[is_new.cumsum() - 1]
    first, rank = np.empty((2, n), np.int64)
    first[order] = order[head]
    rank[order] = np.arange(n) - head
    return first, rank
