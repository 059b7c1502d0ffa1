"""Walktrap as a scikit-learn clusterer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np
from scipy import sparse

from nx_walktrap._arguments.docstrings import documented
from nx_walktrap._arguments.options import Criterion, MethodName, Refine, SearchName
from nx_walktrap._arguments.reading import read_resources
from nx_walktrap._core.records import Edges
from nx_walktrap._pipeline.request import Request, read_request
from nx_walktrap._pipeline.stages import cluster
from nx_walktrap._points.affinity import Affinity, Fitted, count_votes, fit_graph
from nx_walktrap._points.precomputed import in_fitted_order, read_rows
from nx_walktrap._points.reading import read_points
from nx_walktrap._readers.frame import as_table, in_memory, unwrap
from nx_walktrap._readers.labels import match_exactly, match_loosely
from nx_walktrap._results import numpy_names
from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.checks import as_integer, check_choice
from nx_walktrap._runtime.extras import needs
from nx_walktrap._runtime.public import public
from nx_walktrap._runtime.warnings import warn

from .points import Weighting

if TYPE_CHECKING:
    from nx_walktrap._core.steps import Steps

try:
    from sklearn.base import BaseEstimator, ClusterMixin
except ImportError:  # So that `from nx_walktrap import *` works. Making a Walktrap says why not.
    BaseEstimator, ClusterMixin = type("BaseEstimator", (), {}), type("ClusterMixin", (), {})

# Format 1 has no number, no `metric`, and nothing to predict with. Format 2 has no `search`,
# no "column_vertices" among what was fitted, and sparse points as a matrix.
_FORMAT = 3


@public
class Walktrap(numpy_names.Stored, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """Cluster points by Walktrap on a graph of their neighbours.

    A scikit-learn clusterer, which works with ``Pipeline``, ``clone`` and pickle; a pickle leaves
    out the `client`. Needs the extra ``sklearn``.

    Parameters
    ----------
    n_clusters : int, optional
        Cut into so many clusters; by default `criterion` chooses. Components never merge: if
        there are more of those, they are the clusters, with a warning.
    n_neighbors : int, default 10
        How many neighbours make the graph, and vote in `predict`.
    weighting : {"rank", "number", "jaccard"}, default "rank"
        As in `shared_neighbor_graph`.
    affinity : str, default "shared_neighbors"
        The graph to cluster.

        - "shared_neighbors": that of `shared_neighbor_graph`.
        - "nearest_neighbors": as in ``SpectralClustering``, each point is joined to its
          `n_neighbors` nearest, of which it is itself the first; by 1 if that is mutual, and
          else by 1/2.
        - "precomputed_nearest_neighbors": the same from a square matrix of distances, such as the
          sparse one of ``KNeighborsTransformer`` or of an approximate search.
        - "precomputed": X is a square matrix of similarities, not distances.
    {metric}
    {steps}
    {criterion}
    {limits}
    {options}
    random_state : int or random state, optional
        The name that scikit-learn has for `seed`.

    Attributes
    ----------
    labels_ : ndarray of int
        The cluster of each point, from 0 for the largest.
    n_clusters_ : int
        Their number.
    dendrogram_ : Dendrogram
        The whole tree, to cut again or plot.

    See Also
    --------
    shared_neighbor_graph : The default graph.
    cluster_anndata : The same for an AnnData.

    Notes
    -----
    {method}

    A fitted estimator keeps a copy of the points, for `predict`.

    {references}

    Examples
    --------
    >>> points = [[0], [1], [2], [10], [11], [12], [13]]
    >>> Walktrap(n_neighbors=2).fit_predict(points)
    array([1, 1, 1, 0, 0, 0, 0])
    """

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        n_neighbors: int = 10,
        weighting: Weighting = "rank",
        affinity: Affinity = "shared_neighbors",
        metric: Any = "euclidean",
        search: SearchName = "exact",
        steps: Steps = 4,
        criterion: Criterion = "modularity",
        resolution: float = 1.0,
        max_size: int | None = None,
        min_size: int = 1,
        refine: Refine = False,
        strict: bool = False,
        n_jobs: int | None = None,
        max_memory: int | float | str | None = None,
        progress: bool | None = None,
        method: MethodName = "exact",
        samples: int | None = None,
        seed: Any = None,
        client: Any = None,
        random_state: Any = None,
    ) -> None:
        numpy_names.remove()
        with needs("sklearn", "scikit-learn", "Walktrap"):
            from sklearn.utils.validation import validate_data  # noqa: F401 - From version 1.6.
        self.n_clusters = n_clusters
        self.n_neighbors = n_neighbors
        self.weighting = weighting
        self.affinity = affinity
        self.metric = metric
        self.search = search
        self.steps = steps
        self.criterion = criterion
        self.resolution = resolution
        self.max_size = max_size
        self.min_size = min_size
        self.refine = refine
        self.strict = strict
        self.n_jobs = n_jobs
        self.max_memory = max_memory
        self.progress = progress
        self.method = method
        self.samples = samples
        self.seed = seed
        self.client = client
        self.random_state = random_state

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
        request = self._read_request()
        check_choice(self.affinity, "affinity", get_args(Affinity))
        X = self._validate(X, self.affinity, reset=True)
        fitted = Fitted(self.affinity, self.metric, self.n_neighbors, self.search)
        nodes, edges, fitted = fit_graph(X, fitted, self.weighting, request.resources)
        if (count := request.cut.n_communities) is not None:
            count = self._feasible(count, edges)
            request = request._replace(cut=request.cut._replace(n_communities=count))
        self.dendrogram_, self.labels_ = cluster(nodes, edges, request)
        self.n_clusters_ = int(self.labels_.max()) + 1
        self._fitted = fitted._asdict()
        return self

    def _read_request(self) -> Request:
        """Read the parameters, two of which have scikit-learn's names."""
        if self.n_clusters is not None:
            as_integer(self.n_clusters, "n_clusters", "a positive integer or None", 1)
        seed = self.random_state if self.seed is None else self.seed
        try:
            return read_request(vars(self) | {"n_communities": self.n_clusters, "seed": seed})
        except ValueError as error:
            error.args = (str(error).replace("n_communities", "n_clusters"),)
            raise

    def _feasible(self, count: int, edges: Edges) -> int:
        """Raise a count to that of the components, as scikit-learn's checks expect a result."""
        if count > edges.n:
            raise ValueError(f"n_clusters={count} is more than the points: n_samples={edges.n}")
        if count < (components := edges.count_components()):
            more = "" if self.affinity == "precomputed" else "; more n_neighbors may join them"
            warn(
                f"n_clusters is {count}, but the graph has {components} components, which "
                f"never merge, so they are the clusters{more}"
            )
        return max(count, components)

    def predict(self, X: Any) -> Longs:
        """Give each new point the cluster that most of its nearest fitted points are in.

        The fit does not change. Of clusters with equal votes, the larger wins.

        Parameters
        ----------
        X : array, sparse matrix or table
            A row for each new point. With a precomputed `affinity`, its columns are the distances
            or similarities to the fitted points.

        Returns
        -------
        ndarray of int
            The cluster of each, as in `labels_`.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the estimator is not fitted, or was fitted by version 0.2.

        See Also
        --------
        predict_proba : The shares of the votes.
        walktrap_assign : Places the new nodes of a graph.

        Examples
        --------
        >>> model = Walktrap(n_neighbors=2).fit([[0], [1], [2], [10], [11], [12], [13]])
        >>> model.predict([[1.5], [20]])
        array([1, 0])
        """
        return np.asarray(self._votes(X).argmax(axis=1), np.int64).ravel()

    def predict_proba(self, X: Any) -> Floats:
        """Give the share of each new point's `n_neighbors` nearest fitted points in each cluster.

        With ``affinity="precomputed"``, each of them votes with its similarity.

        Parameters
        ----------
        X : array or table
            As for `predict`. Only a precomputed X may be sparse.

        Returns
        -------
        ndarray of shape (points, clusters)
            Each row adds up to 1.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            If the estimator is not fitted, or was fitted by version 0.2.

        See Also
        --------
        predict : The cluster with the largest share.

        Examples
        --------
        >>> model = Walktrap(n_neighbors=2).fit([[0], [1], [2], [10], [11], [12], [13]])
        >>> model.predict_proba([[6]])
        array([[0.5, 0.5]])
        """
        if sparse.issparse(X) and not str(self.affinity).startswith("precomputed"):
            # scikit-learn's checks take whatever gives probabilities for sparse X for a classifier.
            raise TypeError(
                "predict_proba takes no sparse points: pass X.toarray(), or call predict"
            )
        votes: Floats = self._votes(X).toarray()
        votes[~votes.any(axis=1)] = 1
        votes /= votes.sum(axis=1, keepdims=True)
        return votes

    def _votes(self, X: Any) -> sparse.csr_array:
        """Return each new point's votes for each cluster."""
        from sklearn.exceptions import NotFittedError
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(self, "labels_")
        if not getattr(self, "_fitted", None):
            raise NotFittedError(
                "this Walktrap was fitted by a version of nx_walktrap that did not keep the "
                "points: call fit again to predict"
            )
        fitted = Fitted(**self._fitted)
        if not fitted.is_precomputed:
            X = read_points(self._validate(X, fitted.affinity, reset=False))
        elif (ordered := in_fitted_order(X := in_memory(X), fitted.columns)) is not None:
            X = ordered
        else:
            X = read_rows(self._validate(X, fitted.affinity, reset=False))
        resources = read_resources(vars(self) | {"client": None})
        return count_votes(X, fitted, self.labels_, resources)

    def _validate(self, X: Any, affinity: str, reset: bool) -> Any:
        """Check X as scikit-learn does. A table stays one, for our readers to name its cells."""
        from sklearn.utils.validation import validate_data

        X = in_memory(X)
        is_square = affinity.startswith("precomputed")
        if (table := unwrap(X)) is None:
            finite = "allow-nan" if affinity == "precomputed" and reset else is_square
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
        is_square = str(self.affinity).startswith("precomputed")
        tags.input_tags.pairwise = tags.input_tags.positive_only = is_square
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "client": None, "_format": _FORMAT}  # A connection cannot be stored.

    def __setstate__(self, state: dict[str, Any]) -> None:
        numpy_names.remove()
        if state.get("_format", 1) > _FORMAT:
            raise ValueError("this Walktrap was saved by a later nx_walktrap: upgrade to open it")
        self.__dict__.update({"metric": "euclidean", "search": "exact"} | state)
        if self.__dict__.pop("_format", 1) == 2 and "_fitted" in state:
            self._fitted = _from_format_2(self._fitted, self.dendrogram_.nodes)

    def __sklearn_clone__(self) -> Self:
        from copy import copy

        clone: Self = BaseEstimator.__sklearn_clone__(copy(self))
        clone.client = self.client
        return clone


documented(Walktrap)


def _from_format_2(fitted: dict[str, Any], nodes: tuple[Any, ...]) -> dict[str, Any]:
    if sparse.issparse(fitted.get("points")):
        return fitted | {"points": sparse.csr_array(fitted["points"])}
    vertices = None
    if fitted["affinity"] == "precomputed" and (columns := fitted["columns"]):
        found = match_exactly(nodes, columns)
        found |= match_loosely(nodes, columns, found)
        if len(found) == len(columns):
            vertices = np.array([found[column] for column in range(len(columns))])
    return fitted | {"column_vertices": vertices}
