"""Where a walk from a vertex without a community first meets one.

With P the steps among such vertices, and B the steps from them into each community, the chances are
X = (I - P)^-1 B. Only each row's largest entry is wanted, so X is never held whole.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.warnings import warn_if_long

NOWHERE = -1
_TIE = 1e-9  # Chances this close are tied, and the earlier community wins.
_BLOCK_ENTRIES = 2**20  # of X, at a time
_EXACT_ENTRIES = 2**22  # A connected part with more entries in X is pruned, if its walks end soon.
_PRUNED = 3e-4  # as a share of the row's largest entry
_SURVIVING, _MOST_STEPS = 1e-5, 150
_FACTORISED, _MOST_ITERATIONS = 1500, 300  # vertices; and steps of conjugate gradients


def absorb(edges: Edges, labels: Longs) -> tuple[Longs, Floats]:
    """For each vertex labelled NOWHERE, in order: its likeliest community, and the chance."""
    apart, is_new = edges.tails != edges.heads, labels == NOWHERE
    ends, new = (edges.tails[apart], edges.heads[apart]), np.flatnonzero(is_new)
    arcs = sparse.csr_array((edges.relative_weights()[apart], ends), (edges.n, edges.n))
    rows = (arcs + arcs.T)[new]
    rows.eliminate_zeros()
    degree, entries = np.asarray(rows.sum(axis=1)).ravel(), rows.tocoo()
    chances, leaves = entries.data / degree[entries.row], ~is_new[entries.col]
    count, place = len(new), np.cumsum(is_new) - 1
    step = sparse.csr_array(
        (chances[~leaves], (entries.row[~leaves], place[entries.col[~leaves]])), (count, count)
    )
    best, chance = np.full(count, NOWHERE), np.zeros(count)
    if not leaves.any():
        return best, chance

    # The connected parts share the columns of X: each numbers the communities that it touches.
    parts, part = csgraph.connected_components(step, directed=False)
    sources, width = entries.row[leaves], int(labels.max()) + 1
    keys = part[sources].astype(np.int64) * width + labels[entries.col[leaves]]
    keys, pair = np.unique(keys, return_inverse=True)
    first = np.searchsorted(keys, np.arange(parts + 1) * width)
    touched, columns = np.diff(first), pair - first[part[sources]]
    exits = sparse.csr_array((chances[leaves], (sources, columns)), (count, int(touched.max())))
    # Parts that touch alike many communities are solved together.
    is_large = touched * np.bincount(part) > _EXACT_ENTRIES
    kind = np.where(is_large, -1, np.frexp(touched)[1])
    for each in np.unique(kind[touched > 0]):
        some = np.flatnonzero(kind[part] == each)
        system = step[some][:, some], exits[some][:, : touched[kind == each].max()]
        steps = _count_steps(system[0]) if each < 0 else None
        column, chance[some] = _iterate(*system, steps) if steps else _solve(*system, degree[some])
        best[some] = keys[first[part[some]] + column] % width
    return best, np.minimum(chance, 1)


def _count_steps(step: sparse.csr_array) -> int | None:
    """Count the steps after which nearly every walk has ended, unless they are too many."""
    surviving = np.ones(step.shape[0])
    for steps in range(1, _MOST_STEPS):
        surviving = step @ surviving
        if surviving.max() < _SURVIVING:
            return steps
    return None


def _iterate(step: sparse.csr_array, exits: sparse.csr_array, steps: int) -> tuple[Longs, Floats]:
    """Repeat X = B + P X on a sparse X, without the entries that are small for their row."""
    chances, largest = exits, np.zeros(step.shape[0])
    for _ in range(steps):
        chances = exits + step @ chances
        lengths = np.diff(chances.indptr)
        largest[lengths > 0] = np.maximum.reduceat(chances.data, chances.indptr[:-1][lengths > 0])
        chances.data[chances.data < _PRUNED * np.repeat(largest, lengths)] = 0
        chances.eliminate_zeros()
    is_best = chances.data >= np.repeat(largest, np.diff(chances.indptr)) - _TIE
    columns = np.where(is_best, chances.indices, exits.shape[1])
    return np.minimum.reduceat(columns, chances.indptr[:-1]).astype(np.int64), largest


def _solve(step: sparse.csr_array, exits: sparse.csr_array, degree: Floats) -> tuple[Longs, Floats]:
    """Solve for a block of the columns at a time."""
    (n, count), solver = exits.shape, _Solver(step, degree)
    best, chance, total = np.zeros(n, np.int64), np.full(n, -1.0), np.zeros(n)
    width, columns, started = max(_BLOCK_ENTRIES // n, 1), exits.tocsc(), stopwatch()
    for first in range(0, count, width):
        block = solver.solve(columns[:, first : first + width].toarray())
        total += block.sum(axis=1)
        largest = block.max(axis=1)
        wins = largest > chance * (1 + _TIE)
        best[wins] = first + (block >= largest[:, None] * (1 - _TIE)).argmax(axis=1)[wins]
        chance[wins] = largest[wins]
        if first == 2 * width:
            seconds = (stopwatch() - started) * count / (3 * width)
            warn_if_long(seconds, "placing the new nodes", "with so many, cluster the graph anew")
    return best, chance / np.maximum(total, 1e-300)  # The total is 1, but for rounding.


class _Solver:
    """Solves (I - P) X = B.

    Conjugate gradients are fast where walks mix, and factors would fill up. Where they do not
    converge, as on chains and meshes, the factors stay sparse.
    """

    def __init__(self, step: sparse.csr_array, degree: Floats) -> None:
        self._step, self._degree = step, degree / degree.max()
        self._factors: Callable[[Array], Array] | None = None

    def solve(self, right: Floats) -> Floats:
        if self._factors is None:
            if len(right) > _FACTORISED and (found := self._by_gradients(right)) is not None:
                return found
            # The excess keeps a part that hangs by a vanishing weight from being singular.
            matrix = sparse.csc_matrix((1 + 2**-50) * sparse.identity(len(right)) - self._step)
            self._factors = linalg.splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve
        return self._factors(right)

    def _by_gradients(self, right: Floats) -> Floats | None:
        """I - P is symmetric in the inner product that is weighted by the degrees."""

        def product(one: Floats, other: Floats) -> Floats:
            return np.asarray(np.einsum("i,ij,ij->j", self._degree, one, other))

        found, residual, direction = np.zeros_like(right), right.copy(), right.copy()
        size, scale = product(residual, residual), right.max()
        for _ in range(_MOST_ITERATIONS):
            image = direction - self._step @ direction
            length = size / np.maximum(product(direction, image), 1e-300)
            found += length * direction
            residual -= length * image
            if np.abs(residual).max() < 1e-11 * scale:
                return found
            before, size = size, product(residual, residual)
            direction = residual + size / np.maximum(before, 1e-300) * direction
        return None
