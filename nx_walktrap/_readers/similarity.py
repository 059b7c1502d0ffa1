"""Noticing a matrix, in any form, whose weights mean something else to a walk than to its owner."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.warnings import warn

_SAMPLE = 64  # nodes
_FULL = 0.75  # of all pairs; equal points leave zeros


def check_meaning(edges: Edges) -> None:
    """Warn of a diagonal of self-similarities, or of distances."""
    n = edges.n
    m = len(edges.tails)
    if m < n or n < 3:
        return
    loops = int(np.count_nonzero(edges.tails == edges.heads))
    if loops >= 0.9 * n and _has_heavy_diagonal(edges):
        warn(
            "the diagonal counts as loops, and here every node's is its heaviest edge, as in a "
            "matrix of correlations: walks will hardly leave their node. Clear it, with "
            "np.fill_diagonal(a, 0), df.mask(np.eye(len(df), dtype=bool), 0), a.setdiag(0), "
            "G.remove_edges_from(nx.selfloop_edges(G)) or igraph's g.simplify(multiple=False)"
        )
    elif n > 4 and m - loops >= _FULL * n * (n - 1) / 2 and _has_distances(edges):
        warn(
            "the weights look like distances, but Walktrap takes weights as similarities: the "
            "heavier an edge, the closer its ends. Turn them round, as by exp(-d / d.mean()) with "
            "the diagonal cleared, or build a graph of nearest neighbours"
        )


def check_neighbor_distances(matrix: Any) -> bool:
    """Warn of a sparse matrix of each point's distances to its nearest, and say whether it did.

    Those store a zero from each point to itself. So do similarities after `setdiag(0)`, but their
    rows do not ascend, and their heavier entries join points with more neighbours in common.
    """
    n = matrix.shape[0]
    if matrix.dtype not in (np.float32, np.float64):
        return False
    if matrix.format not in ("csr", "csc", "coo") or not 2 * n < matrix.nnz <= n * n / 2:
        return False
    # Distances from inner products leave the diagonal only nearly zero.
    is_tiny = matrix.data <= np.sum(matrix.data / matrix.nnz) / 100
    if np.count_nonzero(is_tiny) < 0.9 * n:
        return False
    entries = (matrix.T if matrix.format == "csc" else matrix).tocoo()
    apart = entries.row != entries.col
    if np.count_nonzero(is_tiny & ~apart) < 0.9 * n:
        return False
    row = entries.row[apart]
    column = entries.col[apart]
    weights = entries.data[apart].astype(float)
    rises = np.diff(weights)[row[1:] == row[:-1]]
    ascends = (rises >= 0).all() and np.count_nonzero(rises) > 20
    rows = sparse.csr_array((weights, (row, column)), (n, n))
    if not (ascends or _score_of_closeness(rows) < -4):
        return False
    warn(
        "the matrix looks like distances to nearest neighbours, but Walktrap takes weights as "
        'similarities. Pass connectivities, as KNeighborsTransformer(mode="connectivity") gives, '
        'or let Walktrap(affinity="precomputed_nearest_neighbors") read the distances'
    )
    return True


def _score_of_closeness(rows: Any) -> float:
    """Correlate a row's weights with its counts of common neighbours, in standard deviations."""
    rows.eliminate_zeros()
    pattern = (rows != 0).astype(float)
    products = []
    for row in range(0, rows.shape[0], 1 + rows.shape[0] // (4 * _SAMPLE)):
        own = slice(rows.indptr[row], rows.indptr[row + 1])
        if own.stop - own.start > 1:
            common = pattern[rows.indices[own]][:, rows.indices[own]].sum(axis=1)
            weights = rows.data[own] / rows.data[own].max()
            products.append(((weights - weights.mean()) * (common - common.mean())).sum())
    return float(np.sum(products) / (np.sqrt(np.square(products).sum()) + 1e-9))


def _has_heavy_diagonal(edges: Edges) -> bool:
    """Whether loops bound the edges, as in any matrix of inner products, and outweigh most."""
    is_loop = edges.tails == edges.heads
    root = np.zeros(edges.n)
    root[edges.tails[is_loop]] = np.sqrt(edges.weights[is_loop])
    some = np.flatnonzero(~is_loop)[:: 1 + len(is_loop) // 4096]
    weights = edges.weights[some]
    bounds = root[edges.tails[some]] * root[edges.heads[some]]
    is_bounded = weights * 0.998 <= bounds
    is_lighter = weights < bounds * 0.998
    return bool(is_bounded.sum() > 0.95 * len(some) and is_lighter.sum() > 0.25 * len(some))


def _has_shortcut(edges: Edges) -> bool:
    """Look for a third point near both ends of the longest edge, if pairs are listed in order.

    Distances have none, even squared ones. This clears most small graphs in a few microseconds.
    """
    n, tails, heads, weights = edges
    longest = weights[: 4 * n].argmax()
    ends = (tails.item(longest), heads.item(longest))
    most = weights.item(longest)
    for third in range(n - 1, max(n - 9, -1), -1):
        detour = 0.0
        for end in ends:
            low, high = (end, third) if end < third else (third, end)
            at = min(low * (2 * n - low - 3) // 2 + high - 1, len(weights) - 1)
            is_there = tails.item(at) == low and heads.item(at) == high
            detour += weights.item(at) if is_there else most
        if detour < most / 2.01:
            return True
    return False


def _has_distances(edges: Edges) -> bool:
    if _has_shortcut(edges):
        return False
    tails, heads, weights = edges.tails, edges.heads, edges.weights
    size = min(edges.n, _SAMPLE)
    if size < edges.n:
        place = np.full(edges.n, -1, np.int32)
        place[np.linspace(0, edges.n - 1, size).astype(np.int64)] = np.arange(size)
        inside = np.flatnonzero(place.take(tails) >= 0)
        inside = inside[place[heads[inside]] >= 0]
        tails = place[tails[inside]]
        heads = place[heads[inside]]
        weights = weights[inside]
    matrix = np.zeros((size, size))
    matrix[tails, heads] = matrix[heads, tails] = weights
    np.fill_diagonal(matrix, 0)
    most = matrix.max()
    return bool(most > weights.min(initial=most)) and _is_distance_matrix(matrix / most)


def _is_distance_matrix(matrix: Floats) -> bool:
    """Tell distances from random weights, or similarities, that happen to be of a like size.

    Two points that are both far from a third tend to be close. So, with the means of rows and
    columns taken out, the products of the triangles' sides are negative on the whole.
    """
    n = len(matrix)
    sums = matrix.sum(axis=0)
    centred = matrix - (sums[:, None] + sums - sums.sum() / (n - 1)) / (n - 2)
    np.fill_diagonal(centred, 0)
    spread = float(np.square(centred).sum())
    if spread < 1e-12:
        return False
    skew = (centred @ centred * centred).sum() / spread**1.5
    score = skew * n**1.5 / 6**0.5  # In standard deviations for random weights.
    if score > -1:
        return False
    detours = (matrix[:, :, None] + matrix[None]).min(axis=1) + 1e-6
    if score < -4:
        return bool((matrix <= 2.01 * detours).all())
    return bool((matrix <= 1.02 * detours).all() and matrix[matrix > 0].min() < 0.25)
