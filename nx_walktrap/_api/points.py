"""The graph that single-cell tools cluster."""

from typing import Any, Literal

from scipy.sparse import csr_array

from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.keywords import checks_keywords
from nx_walktrap._arguments.options import SearchName
from nx_walktrap._arguments.reading import read_resources
from nx_walktrap._points.neighbor_graphs import WEIGHTINGS
from nx_walktrap._points.reading import read_points
from nx_walktrap._points.search import read_search
from nx_walktrap._runtime.checks import as_integer, check_choice
from nx_walktrap._runtime.public import public

Weighting = Literal["rank", "number", "jaccard"]


@public
@documented
@checks_keywords
def shared_neighbor_graph(
    points: Any,
    k: int = 10,
    weighting: Weighting = "rank",
    *,
    metric: Any = "euclidean",
    search: SearchName = "exact",
    n_jobs: int | None = None,
    max_memory: int | float | str | None = None,
    progress: bool | None = None,
) -> csr_array:
    """Return the graph of shared nearest neighbours, as Bioconductor's bluster defines it.

    A point's list is itself, of rank 0, and its `k` nearest, of ranks 1 to `k`. Two points are
    joined if their lists share s > 0 members. Needs the extra ``sklearn``.

    Parameters
    ----------
    points : array, sparse matrix or table
        A row for each point.
    k : int, default 10
        With fewer than ``k + 1`` points, it is their number less one.
    weighting : {"rank", "number", "jaccard"}, default "rank"
        "number" weighs s, and "jaccard" s / (2 (k + 1) - s). "rank" weighs max(k - r / 2, 1e-6),
        where r is the least sum of the two ranks of a shared member.
    {metric}
    n_jobs : int, optional
        Threads; by default one for each core that the process may use.
    max_memory : int or str, optional
        Refuse a graph that could not be clustered in so many bytes, before building it.
    progress : bool, optional
        Show a progress bar; by default after two seconds, on a terminal or in a notebook.

    Returns
    -------
    scipy.sparse.csr_array
        Symmetric, with an empty diagonal.

    Raises
    ------
    ValueError
        If a coordinate is not finite; the message names its row and column.
    MemoryError
        If the graph would not fit. Equal points are all joined, so thousands of copies of one
        point make a large graph.

    See Also
    --------
    Walktrap : Builds this graph and clusters it.

    Notes
    -----
    Exact neighbours are those of true differences, and of equally distant points the earlier
    row is the nearer. So threads, sparse storage, a column's offset and a fill value
    in another row change nothing.

    Examples
    --------
    >>> shared_neighbor_graph([[0], [1], [3]], 1, "number").toarray()
    array([[0., 2., 1.],
           [2., 0., 1.],
           [1., 1., 0.]])
    """
    check_choice(weighting, "weighting", WEIGHTINGS)
    k = as_integer(k, "k", "a positive integer", 1)
    finder = read_search(metric, search, read_resources(locals()))
    return finder.shared_graph(read_points(points), k, weighting)
