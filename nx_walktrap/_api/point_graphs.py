"""From the caller's points, or distances to nearest neighbours, to lists of nearest and graphs."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import check_size
from nx_walktrap._readers.distances import Points
from nx_walktrap._readers.nearest import nearest
from nx_walktrap._readers.neighbor_graphs import check_edges, shared_neighbors
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.cores import count_threads
from nx_walktrap._runtime.extras import needs

# They need statistics of the data, which would change with the rows that are compared.
_WITH_PARAMETERS = ("mahalanobis", "seuclidean", "wminkowski", "precomputed", "pyfunc")


class Search(NamedTuple):
    """How to find neighbours."""

    metric: Any
    n_jobs: int | None
    max_memory: int | None

    def lists(self, points: Points, count: int, queries: Points | None = None) -> Longs:
        """List up to `count` nearest points for each query; or for each point, itself first."""
        n = points.shape[0]
        if queries is None and min(n, count) < 2:
            return np.arange(n)[:, None]
        return nearest(points, min(count, n), self.metric, count_threads(self.n_jobs), queries)

    def shared_graph(self, points: Points, k: int, weighting: str) -> sparse.csr_array:
        """Build the graph of shared neighbours, unless clustering it would exceed the cap."""
        n, lists = points.shape[0], self.lists(points, k + 1)
        if n < 2:
            return sparse.csr_array((n, n))
        check_edges(lists, lambda m: check_size(n, m, self.max_memory))
        return shared_neighbors(lists, weighting)


def read_search(metric: Any, n_jobs: int | None, max_memory: int | None) -> Search:
    """Check the metric."""
    with needs("sklearn", "scikit-learn", "finding neighbours"):
        from sklearn.neighbors import VALID_METRICS
    valid = sorted(set(VALID_METRICS["brute"]).difference(_WITH_PARAMETERS))
    if not (callable(metric) or (isinstance(metric, str) and metric in valid)):
        raise ValueError(f"metric must be a function or one of {', '.join(valid)}, not {metric!r}")
    return Search(metric, n_jobs, max_memory)
