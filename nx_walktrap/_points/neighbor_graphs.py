"""From each point's list of nearest, with itself first, to a graph."""

import itertools
from collections.abc import Callable

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Array, Longs

WEIGHTINGS = ("rank", "number", "jaccard")
# A shared member counts 2 ** (-_BITS * ranks): a band of so many ranks stays within a float's
# range, and all the others together cannot outweigh the best.
_BAND = 64
_BITS = 8
_LEAST_WEIGHT = 1e-6
_COUNTED = 2**18  # entries of the graph at a time


def check_edges(lists: Longs, check: Callable[[int], None]) -> None:
    """Let `check(edges)` raise MemoryError for the shared neighbours' graph, before it is built."""
    holders = np.bincount(lists.ravel())
    most = int((holders * (holders - 1) // 2).sum())  # A pair counts for each member it shares.
    try:
        return check(most)
    except (MemoryError, ValueError):
        check(max(most // lists.shape[1], int(holders.max() * (holders.max() - 1) // 2)))
    members = _as_matrix(lists, np.ones(lists.shape[1], bool))
    across = members.T.tocsr()
    step = 1 + _COUNTED * len(lists) // (2 * most + 1)
    count = 0
    for first in range(0, len(lists), step):
        band = members[first : first + step] @ across
        count += band.nnz - band.shape[0]
    return check(count // 2)


def shared_neighbors(lists: Longs, weighting: str) -> sparse.csr_array:
    """Join the points whose lists share a member."""
    width = lists.shape[1]
    if weighting == "rank":
        graph = _closeness(lists)
        graph.data = np.maximum((graph.data - 1) / 2, _LEAST_WEIGHT)
    else:
        members = _as_matrix(lists, np.ones(width))
        graph = members @ members.T
        if weighting == "jaccard":
            graph.data /= 2 * width - graph.data
    graph.setdiag(0)
    graph.eliminate_zeros()
    return graph.T.tocsr()  # It is symmetric, and this sorts its rows in linear time.


def nearest_neighbors(lists: Longs) -> sparse.csr_array:
    """Join each point to the others in its list: by 1 if it is in theirs too, and else by 1/2."""
    lists = np.sort(lists, axis=1)
    arcs = _as_matrix(lists, np.full(lists.shape[1], 0.5))
    arcs.data[(lists == np.arange(len(lists))[:, None]).ravel()] = 0
    arcs.eliminate_zeros()
    return arcs + arcs.T


def _as_matrix(lists: Array, values: Array) -> sparse.csr_array:
    n, width = lists.shape
    starts = np.arange(n + 1, dtype=np.int64) * width
    indices = (each.astype(np.int32) if n * width < 2**31 else each for each in (lists, starts))
    return sparse.csr_array((np.tile(values, n), *map(np.ravel, indices)), (n, n))


def _closeness(lists: Array) -> sparse.csr_array:
    """Return 2k + 1 - r for each pair, where r is the least sum of ranks of a shared member."""
    width = lists.shape[1]
    best = None
    bands = {
        first: _as_matrix(band, 2.0 ** (_BITS * (_BAND // 2 - np.arange(band.shape[1]))))
        for first in range(0, width, _BAND)
        for band in [lists[:, first : first + _BAND]]
    }
    for one, other in itertools.product(bands, repeat=2):
        graph = bands[one] @ bands[other].T
        ranks = one + other + _BAND - (np.frexp(graph.data)[1] - 1) // _BITS
        graph.data[:] = 2 * width - 1 - ranks
        best = graph if best is None else best.maximum(graph)
    return best
