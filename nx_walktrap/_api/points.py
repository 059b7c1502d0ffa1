"""The graph that single-cell tools cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from nx_walktrap._arguments.checks import as_integer, check_choice
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._readers.points import WEIGHTINGS, read_points, shared_neighbors
from nx_walktrap._runtime.cores import count_threads

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Weighting = Literal["rank", "number", "jaccard"]


@checks_keywords
def shared_neighbor_graph(points: Any, k: int = 10, weighting: Weighting = "rank") -> csr_array:
    """Return the graph of shared nearest neighbours, as Bioconductor's bluster defines it.

    A point's list is itself, of rank 0, and its `k` nearest in Euclidean distance, of ranks 1 to
    `k`. Two points are joined if their lists share s > 0 members. Needs scikit-learn.

    Parameters
    ----------
    points : array, sparse matrix or DataFrame
        A row for each point.
    k : int, default 10
        With fewer than `k + 1` points, it is their number less one.
    weighting : {"rank", "number", "jaccard"}, default "rank"
        "number" weighs s, and "jaccard" s / (2 (k + 1) - s). "rank" weighs max(k - r / 2, 1e-6),
        where r is the least sum of the two ranks of a shared member.

    Returns
    -------
    scipy.sparse.csr_array
        Symmetric, with an empty diagonal.

    Examples
    --------
    >>> shared_neighbor_graph([[0], [1], [3]], 1, "number").toarray()
    array([[0., 2., 1.],
           [2., 0., 1.],
           [1., 1., 0.]])
    """
    return neighbor_graph(points, k, "k", weighting, None)


def neighbor_graph(points: Any, k: Any, name: str, weighting: Any, n_jobs: int | None) -> csr_array:
    """Do the same on `n_jobs` threads, for a caller to whom `k` has another `name`."""
    check_choice(weighting, "weighting", WEIGHTINGS)
    k = as_integer(k, name, "a positive integer", 1)
    return shared_neighbors(read_points(points), k, weighting, count_threads(n_jobs))


shared_neighbor_graph.__module__ = "nx_walktrap"
