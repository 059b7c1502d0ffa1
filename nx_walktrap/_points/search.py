"""From the caller's points, or distances to nearest neighbours, to lists of nearest and graphs."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nx_walktrap._core.records import check_size
from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.memory import Budget
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.run import Run

from .arithmetic import Points, is_made_dense
from .nearest import nearest
from .neighbor_graphs import check_edges, shared_neighbors

# They need statistics of the data, which would change with the rows that are compared.
_WITH_PARAMETERS = ("mahalanobis", "seuclidean", "wminkowski", "precomputed", "pyfunc")
_BYTES_PER_NEIGHBOR = 32  # in the lists and their copies
_DENSE_COPIES = 4  # of the points, while they are prepared


class Search(NamedTuple):
    """How to find neighbours."""

    metric: Any
    resources: Resources

    def lists(self, points: Points, count: int, queries: Points | None = None) -> Longs:
        """List up to `count` nearest points for each query; or for each point, itself first."""
        n = points.shape[0]
        if queries is None and min(n, count) < 2:
            return np.arange(n)[:, None]
        count = min(count, n)
        rows = n if queries is None else queries.shape[0]
        if queries is None:  # Each point has an edge to each of its nearest.
            check_size(n, n * (count - 1) // 2, self.resources.max_memory)
        least = _BYTES_PER_NEIGHBOR * rows * count
        advice = "; fewer neighbours need less"
        if sparse.issparse(points) and is_made_dense(self.metric):
            least += _DENSE_COPIES * 8 * (n if queries is None else n + rows) * points.shape[1]
            advice = f"; metric={self.metric!r} makes sparse points dense, and 'cosine' does not"
        budget = Budget(f"the search among {n:,} points", 0, self.resources.max_memory)
        with Run(self.resources.quiet(), budget) as run:
            run.claim(least, advice=advice, wanted=0)
            return nearest(points, count, self.metric, run, queries)

    def shared_graph(self, points: Points, k: int, weighting: str) -> sparse.csr_array:
        """Build the graph of shared neighbours, unless clustering it would exceed the cap."""
        n = points.shape[0]
        lists = self.lists(points, k + 1)
        if n < 2:
            return sparse.csr_array((n, n))
        check_edges(lists, lambda m: check_size(n, m, self.resources.max_memory))
        return shared_neighbors(lists, weighting)


def read_search(metric: Any, resources: Resources) -> Search:
    """Check the metric."""
    with needs("sklearn", "scikit-learn", "finding neighbours"):
        from sklearn.neighbors import VALID_METRICS
    valid = sorted(set(VALID_METRICS["brute"]).difference(_WITH_PARAMETERS))
    if not (callable(metric) or (isinstance(metric, str) and metric in valid)):
        raise ValueError(f"metric must be a function or one of {', '.join(valid)}, not {metric!r}")
    return Search(metric, resources)
