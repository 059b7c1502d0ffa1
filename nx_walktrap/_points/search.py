"""From the caller's points, or distances to nearest neighbours, to lists of nearest and graphs."""

from typing import Any, NamedTuple, get_args

import numpy as np
from scipy import sparse

from nx_walktrap._arguments.options import SearchName
from nx_walktrap._core.records import check_size
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.checks import check_choice
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.memory import Budget
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run

from .arithmetic import Points, is_made_dense, is_made_euclidean
from .nearest import BYTES_PER_NEIGHBOR, nearest
from .neighbor_graphs import check_edges, shared_neighbors

# They need statistics of the data, which would change with the rows that are compared.
_WITH_PARAMETERS = ("mahalanobis", "seuclidean", "wminkowski", "precomputed", "pyfunc")
_DENSE_COPIES = 4  # of the points, while they are prepared


class Search(NamedTuple):
    """How to find neighbours."""

    metric: Any
    is_exact: bool
    resources: Resources

    def lists(self, points: Points, count: int, queries: Points | None = None) -> Longs:
        """List up to `count` nearest points for each query; or for each point, itself first."""
        n = points.shape[0]
        if sparse.issparse(points) and not self.is_exact:
            raise ValueError(
                'search="approximate" takes dense points, and these are sparse: reduce them first, '
                "as by PCA or TruncatedSVD, or leave out search"
            )
        if queries is None and min(n, count) < 2:
            return np.arange(n)[:, None]
        count = min(count, n)
        rows = n if queries is None else queries.shape[0]
        if queries is None:  # Each point has an edge to each of its nearest.
            check_size(n, n * (count - 1) // 2, self.resources.max_memory)
        least = BYTES_PER_NEIGHBOR * rows * count
        advice = "; fewer neighbours need less"
        if sparse.issparse(points) and is_made_dense(self.metric):
            least += _DENSE_COPIES * 8 * (n if queries is None else n + rows) * points.shape[1]
            advice = f"; metric={self.metric!r} makes sparse points dense, and 'cosine' does not"
        budget = Budget(f"the search among {n:,} points", 0, self.resources.max_memory)
        with Run(self.resources, budget) as run:
            run.claim(least, advice=advice, wanted=0)
            return nearest(points, count, self.metric, self.is_exact, run, queries)

    def shared_graph(self, points: Points, k: int, weighting: str) -> sparse.csr_array:
        """Build the graph of shared neighbours, unless clustering it would exceed the cap."""
        n = points.shape[0]
        lists = self.lists(points, k + 1)
        if n < 2:
            return sparse.csr_array((n, n))
        check_edges(lists, lambda m: check_size(n, m, self.resources.max_memory))
        return shared_neighbors(lists, weighting)


def read_search(metric: Any, search: Any, resources: Resources) -> Search:
    """Check the arguments of these names."""
    with needs("sklearn", "scikit-learn", "finding neighbours"):
        from sklearn.neighbors import VALID_METRICS
    valid = sorted(set(VALID_METRICS["brute"]).difference(_WITH_PARAMETERS))
    if not (callable(metric) or (isinstance(metric, str) and metric in valid)):
        raise ValueError(f"metric must be a function or one of {', '.join(valid)}, not {metric!r}")
    check_choice(search, "search", get_args(SearchName))
    if search == "approximate" and not is_made_euclidean(metric):
        raise ValueError(
            'search="approximate" serves the metrics "euclidean", "cosine" and "correlation", and '
            f"not {metric!r}: leave out one of the two"
        )
    return Search(metric, search == "exact", resources)
