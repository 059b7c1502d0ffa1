"""The graph that single-cell tools cluster."""

from typing import Any, Literal

from scipy.sparse import csr_array

from nx_walktrap._arguments.checks import as_integer, check_choice
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._core.records import check_size
from nx_walktrap._readers.nearest import nearest
from nx_walktrap._readers.neighbor_graphs import WEIGHTINGS, check_edges, shared_neighbors
from nx_walktrap._readers.points import read_points
from nx_walktrap._runtime.cores import count_threads
from nx_walktrap._runtime.extras import needs

Weighting = Literal["rank", "number", "jaccard"]


@checks_keywords
def shared_neighbor_graph(points: Any, k: int = 10, weighting: Weighting = "rank") -> csr_array:
    """Return the graph of shared nearest neighbours, as Bioconductor's bluster defines it.

    A point's list is itself, of rank 0, and its `k` nearest in Euclidean distance, of ranks 1 to
    `k`. Two points are joined if their lists share s > 0 members. Of equally distant points the
    earlier row is the nearer. Needs scikit-learn.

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
    return neighbor_graph(points, k, "k", weighting, None, None)


def neighbor_graph(
    points: Any, k: Any, name: str, weighting: Any, n_jobs: int | None, max_memory: int | None
) -> csr_array:
    """Do the same for a caller to whom `k` has another `name`, and who will cluster the graph."""
    check_choice(weighting, "weighting", WEIGHTINGS)
    k = as_integer(k, name, "a positive integer", 1)
    with needs("sklearn", "scikit-learn", "finding neighbours"):
        import sklearn.neighbors  # noqa: F401
    points = read_points(points)
    if (n := points.shape[0]) < 2:
        return csr_array((n, n))
    lists = nearest(points, min(k + 1, n), "euclidean", count_threads(n_jobs))
    check_edges(lists, lambda m: check_size(n, m, max_memory))
    return shared_neighbors(lists, weighting)


shared_neighbor_graph.__module__ = "nx_walktrap"
