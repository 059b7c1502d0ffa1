"""Each row's largest entry of X = (I - P)^-1 B, by solving for a block of columns at a time.

Conjugate gradients are fast where walks mix, and factors would fill up. Where they do not converge,
as on chains and meshes, the factors stay sparse.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.warnings import warn_if_long

TIE = 1e-9  # Chances this close are tied, and the earlier community wins.
_BLOCK_ENTRIES = 2**20  # of X, at a time
_FACTORISED = 1500  # Up to so many vertices are always factorised.
_RESIDUAL = 1e-11  # Conjugate gradients must bring the residual down to this,
_MOST_ITERATIONS = 300  # in so many iterations.
_SLACK = 10  # They are given up as soon as they are so many times behind that pace.
_UNACCOUNTED = 1e-8  # A vertex has converged if its chances add up to 1 within this.


class _NotConvergedError(Exception):
    pass


def likeliest(
    step: sparse.csr_array, exits: sparse.csr_array, degree: Floats
) -> tuple[Longs, Floats]:
    """Return each row's likeliest column, and its chance. `step` is P, and `exits` B."""
    n = len(degree)
    best = np.zeros(n, np.int64)
    chance = np.zeros(n)
    unsolved = np.arange(n)
    if n > _FACTORISED:
        try:
            best, chance, total = _by_blocks(partial(_by_gradients, step, degree), exits)
        except _NotConvergedError:
            pass
        else:
            # A small residual proves nothing for a vertex from which walks take long to end.
            part = csgraph.connected_components(step, directed=False)[1]
            unsolved = np.flatnonzero(np.isin(part, part[~(abs(total - 1) < _UNACCOUNTED)]))
    if len(unsolved):
        solve = _factorise(step[unsolved][:, unsolved])
        best[unsolved], chance[unsolved], _ = _by_blocks(solve, exits[unsolved])
    return best, chance


def _by_blocks(
    solve: Callable[[Floats], Floats], exits: sparse.csr_array
) -> tuple[Longs, Floats, Floats]:
    """Return each row's likeliest column, its share of the row's total, and that total."""
    n, count = exits.shape
    best = np.zeros(n, np.int64)
    chance = np.full(n, -1.0)
    total = np.zeros(n)
    width = max(_BLOCK_ENTRIES // n, 1)
    columns = exits.tocsc()
    started = stopwatch()
    for first in range(0, count, width):
        block = solve(columns[:, first : first + width].toarray())
        total += block.sum(axis=1)
        largest = block.max(axis=1)
        wins = largest > chance * (1 + TIE)
        best[wins] = first + (block >= largest[:, None] * (1 - TIE)).argmax(axis=1)[wins]
        chance[wins] = largest[wins]
        if first == 2 * width:
            seconds = (stopwatch() - started) * count / (3 * width)
            warn_if_long(seconds, "placing the new nodes", "with so many, cluster the graph anew")
    return best, chance / np.maximum(total, 1e-300), total


def _factorise(step: sparse.csr_array) -> Callable[[Floats], Floats]:
    # The excess keeps rounding from making the matrix singular.
    matrix = sparse.csc_array((1 + 2**-50) * sparse.eye_array(step.shape[0]) - step)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.intc), matrix.indptr.astype(np.intc)
    # The pattern is symmetric, and the diagonal dominates, so there is no need to pivot.
    factors = linalg.splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    solve: Callable[[Floats], Floats] = factors.solve
    return solve


def _by_gradients(step: sparse.csr_array, degree: Floats, right: Floats) -> Floats:
    """I - P is symmetric in the inner product that is weighted by the degrees."""
    weights = degree / degree.max()

    def product(one: Floats, other: Floats) -> Floats:
        return np.asarray(np.einsum("i,ij,ij->j", weights, one, other))

    found = np.zeros_like(right)
    residual = right.copy()
    direction = right.copy()
    size = product(residual, residual)
    scale = right.max()
    least = 1.0  # of the residuals so far, as a share of the first
    for done in range(_MOST_ITERATIONS):
        if least > _SLACK * _RESIDUAL ** (done / _MOST_ITERATIONS):
            break
        image = direction - step @ direction
        length = size / np.maximum(product(direction, image), 1e-300)
        found += length * direction
        residual -= length * image
        least = min(least, np.abs(residual).max() / scale)
        if least < _RESIDUAL:
            return found
        before = size
        size = product(residual, residual)
        direction = residual + size / np.maximum(before, 1e-300) * direction
    raise _NotConvergedError
