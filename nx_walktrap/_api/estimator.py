"""Walktrap as a scikit-learn clusterer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, Self

from nx_walktrap._arguments.checks import as_integer, check_choice
from nx_walktrap._arguments.options import Criterion, Options, documented
from nx_walktrap._arguments.settings import read_settings
from nx_walktrap._core.records import Settings
from nx_walktrap._readers import read
from nx_walktrap._readers.frame import as_table, in_memory, unwrap
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.warnings import warn
from nx_walktrap._tree import numpy_names
from nx_walktrap._tree.partition import partition, read_cut

from .clustering import grow
from .points import Weighting, neighbor_graph

if TYPE_CHECKING:
    from nx_walktrap._arguments.steps import Continuous, Series

try:
    from sklearn.base import BaseEstimator, ClusterMixin
except ImportError:  # So that `from nx_walktrap import *` works. Making a Walktrap says why not.
    BaseEstimator, ClusterMixin = type("BaseEstimator", (), {}), type("ClusterMixin", (), {})


class Walktrap(numpy_names.Stored, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Cluster points by Walktrap on their shared neighbours. Needs scikit-learn.

    Parameters
    ----------
    n_clusters : int, optional
        Cut into so many clusters; by default `criterion` chooses. Components never merge: if
        there are more of those, they are the clusters, with a warning.
    n_neighbors : int, default 10
    weighting : {"rank", "number", "jaccard"}, default "rank"
        The `k` and the `weighting` of `shared_neighbor_graph`.
    affinity : {"shared_neighbors", "precomputed"}, default "shared_neighbors"
        With "precomputed", X is a square matrix of similarities, not distances.
    {steps}
    {criterion}
    {limits}
    {options}
    random_state : int or random state, optional
        scikit-learn's name for `seed`.

    Attributes
    ----------
    labels_ : ndarray of int
        The cluster of each point, from 0 for the largest.
    n_clusters_ : int
    dendrogram_ : Dendrogram
        The whole tree, to cut again or plot.

    Examples
    --------
    >>> points = [[0], [1], [2], [10], [11], [12], [13]]
    >>> Walktrap(n_neighbors=2).fit_predict(points)
    array([1, 1, 1, 0, 0, 0, 0])
    """

    __module__ = "nx_walktrap"

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        n_neighbors: int = 10,
        weighting: Weighting = "rank",
        affinity: Literal["shared_neighbors", "precomputed"] = "shared_neighbors",
        steps: int | Continuous | Series = 4,
        criterion: Criterion = "modularity",
        resolution: float = 1.0,
        max_size: int | None = None,
        min_size: int = 1,
        refine: bool = False,
        strict: bool = False,
        n_jobs: int | None = None,
        max_memory: int | float | str | None = None,
        progress: bool | None = None,
        method: Literal["exact", "sketch", "sample"] = "exact",
        samples: int | None = None,
        seed: Any = None,
        client: Any = None,
        random_state: Any = None,
    ) -> None:
        numpy_names.remove()
        with needs("sklearn", "scikit-learn", "Walktrap"):
            from sklearn.utils.validation import validate_data  # noqa: F401 - From version 1.6.
        self.n_clusters, self.n_neighbors, self.weighting = n_clusters, n_neighbors, weighting
        self.affinity, self.steps, self.criterion = affinity, steps, criterion
        self.resolution, self.max_size, self.min_size = resolution, max_size, min_size
        self.refine, self.strict, self.n_jobs, self.max_memory = refine, strict, n_jobs, max_memory
        self.progress, self.method, self.samples = progress, method, samples
        self.seed, self.client, self.random_state = seed, client, random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of X.

        Parameters
        ----------
        X : array, sparse matrix or table
            A row for each point; or a square matrix, with a precomputed `affinity`.
        y : ignored
            Present for scikit-learn's pipelines.

        Returns
        -------
        Walktrap
            This estimator, fitted.

        Raises
        ------
        ValueError
            For a bad parameter, or a value in X that is not finite.

        Warns
        -----
        WalktrapWarning
            If the graph has more components than `n_clusters`.

        See Also
        --------
        shared_neighbor_graph : The graph that is clustered by default.

        Examples
        --------
        >>> Walktrap(n_neighbors=2).fit([[0], [1], [2], [10], [11], [12]]).n_clusters_
        2
        """
        options = {name: getattr(self, name) for name in Options.__annotations__}
        options["seed"] = self.random_state if self.seed is None else self.seed
        settings, count = read_settings(self.steps, options), self.n_clusters
        if count is not None:
            as_integer(count, "n_clusters", "a positive integer or None", 1)
        try:
            cut = read_cut(
                count, self.criterion, self.resolution, self.max_size, self.min_size, self.refine
            )
        except ValueError as error:
            raise ValueError(str(error).replace("n_communities", "n_clusters")) from None
        matrix = self._similarities(X, settings)
        nodes, edges = read(matrix, "weight", settings.max_memory)
        if edges.n != matrix.shape[0]:
            raise ValueError(
                "the rows and the columns of a precomputed X must have the same labels"
            )
        del matrix
        if count is not None:
            if count > edges.n:
                raise ValueError(f"n_clusters={count} is more than the points: n_samples={edges.n}")
            if count < (components := edges.count_components()):
                more = "" if self.affinity == "precomputed" else "; more n_neighbors may join them"
                warn(
                    f"n_clusters is {count}, but the graph has {components} components, which "
                    f"never merge, so they are the clusters{more}"
                )
                cut = cut._replace(n_communities=components)
        self.dendrogram_ = grow(nodes, edges, settings)
        self.labels_ = partition(self.dendrogram_, edges, cut, settings)
        self.n_clusters_ = int(self.labels_.max()) + 1
        return self

    def _similarities(self, X: Any, settings: Settings) -> Any:
        check_choice(self.affinity, "affinity", ("shared_neighbors", "precomputed"))
        X = self._validate(X, reset=True)
        if self.affinity == "precomputed":
            return X
        limits = settings.n_jobs, settings.max_memory
        return neighbor_graph(X, self.n_neighbors, "n_neighbors", self.weighting, *limits)

    def _validate(self, X: Any, reset: bool) -> Any:
        """Check X as scikit-learn does. A table stays one, for our readers to name its cells."""
        from sklearn.utils.validation import validate_data

        X, is_square = in_memory(X), self.affinity == "precomputed"
        if (table := unwrap(X)) is None:
            finite = "allow-nan" if is_square else False
            checks = {"ensure_all_finite": finite, "ensure_non_negative": is_square}
            return validate_data(self, X, reset=reset, accept_sparse="csr", **checks)
        _, names, values = table
        if is_square and (square := as_table(X)):
            names, values = square.columns, square.values
        if not len(values):
            raise ValueError(f"X has no rows: its shape is {values.shape}")
        features = X
        if len(names) < X.shape[1]:  # A column of labels is no feature.
            features = X[names] if hasattr(X, "iloc") else X.select(list(map(str, names)))
        validate_data(self, features, reset=reset, skip_check_array=True)
        return X

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.affinity == "precomputed"
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "client": None}  # A connection cannot be stored.

    def __setstate__(self, state: dict[str, Any]) -> None:
        numpy_names.remove()
        self.__dict__.update(state)

    def __sklearn_clone__(self) -> Self:
        from copy import copy

        clone: Self = BaseEstimator.__sklearn_clone__(copy(self))
        clone.client = self.client
        return clone


documented(Walktrap)
