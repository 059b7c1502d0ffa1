"""Neighbours are those of true differences, and ties go to the earlier row."""

import tracemalloc

import anndata
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from support import blobs

from nx_walktrap import Walktrap, metacells, shared_neighbor_graph
from nx_walktrap._points.reading import read_points
from nx_walktrap._points.search import Search
from nx_walktrap._runtime.resources import Resources

STORAGES = np.asarray, sparse.csr_array


def nearest(points, count, metric, threads):
    return Search(metric, True, Resources(threads)).lists(points, count)


def by_differences(points, count, metric="sqeuclidean"):
    distances = cdist(points, points, metric)
    np.fill_diagonal(distances, -1)
    return distances.argsort(kind="stable")[:, :count]


@st.composite
def tied_points(draw):
    """Binary rows, answers, counts or repeated rows, some with huge offsets in a column."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(2, 400)), draw(st.sampled_from([1, 3, 16, 30]))
    points = {
        "binary": rng.random(shape) < 0.3,
        "answers": rng.integers(1, 6, shape),
        "counts": rng.poisson(0.2, shape),
        "repeated": rng.integers(99, size=shape)[rng.integers(1 + shape[0] // 9, size=shape[0])],
    }[draw(st.sampled_from(["binary", "answers", "counts", "repeated"]))].astype(float)
    points[:, 0] += draw(st.sampled_from([0, 1.7e12])) * rng.integers(
        1, draw(st.integers(2, 4)), shape[0]
    )
    return points


@settings(max_examples=120)
@given(tied_points(), st.integers(2, 12), st.sampled_from(["sqeuclidean", "cityblock"]))
def test_ties_go_to_the_earlier_row_on_any_threads_and_in_any_storage(points, count, metric):
    count = min(count, len(points))
    expected, is_exact = by_differences(points, count, metric), np.ptp(points) < 1e6
    found = [
        nearest(read_points(form(points)), count, metric, n) for form in STORAGES for n in (1, 2)
    ]
    assert all((each == found[0]).all() for each in found)
    # Across two offsets, the sum of the terms is rounded, and depends on their order.
    rows = is_exact | (np.ptp(points[expected, 0], axis=1) < 1e6)
    assert (found[0] == expected)[rows].all()


@pytest.mark.parametrize("form", STORAGES)
@pytest.mark.parametrize("value", [1e12, 1e20, -3.4e38, -1.79e308])
@pytest.mark.parametrize("rows", [1, 290])
def test_a_fill_value_spoils_no_other_points_neighbours(form, value, rows):
    points, group = blobs()
    points = np.vstack([points, points[:rows] + 0.1])
    points[300:, 3] = value
    usual = slice(300 if rows == 1 else None)
    assert (nearest(read_points(form(points)), 11, "euclidean", 2) == by_differences(points, 11))[
        usual
    ].all()
    if rows == 1:
        assert adjusted_rand_score(Walktrap().fit_predict(form(points))[:300], group) == 1


@pytest.mark.parametrize("form", STORAGES)
@pytest.mark.parametrize("scale", [2.0**-700, 2.0**700])
def test_the_scale_changes_nothing(form, scale):
    points = blobs()[0]
    assert (
        nearest(read_points(form(points * scale)), 6, "euclidean", 1) == by_differences(points, 6)
    ).all()


@pytest.mark.parametrize("form", STORAGES)
@pytest.mark.parametrize("metric", ["cosine", "correlation", "chebyshev", "canberra"])
def test_other_metrics_give_scipys_neighbours(form, metric):
    points = blobs()[0]
    assert (
        nearest(read_points(form(points)), 6, metric, 2) == by_differences(points, 6, metric)
    ).all()


def test_boolean_points_draw_no_warning_from_a_boolean_metric():
    points = np.random.default_rng(0).random((200, 40)) < 0.3
    for form in STORAGES:
        found = nearest(read_points(form(points)), 6, "jaccard", 2)
        assert (found == by_differences(points, 6, "jaccard")).all()


def test_a_callable_metric_gets_sparse_rows_of_sparse_points():
    def metric(one, other):
        assert sparse.issparse(one)
        assert sparse.issparse(other)
        return abs(one - other).sum()

    points = blobs()[0][:30]
    found = nearest(read_points(sparse.csr_array(points)), 4, metric, 2)
    assert (found == by_differences(points, 4, "cityblock")).all()


POINTS = np.random.default_rng(0).normal(size=(8000, 5))
WIDE = sparse.csr_array(sparse.random(3000, 20_000, 1e-3, random_state=np.random.default_rng(0)))
CELLS = anndata.AnnData(np.ones((8000, 1)), obsm={"X_pca": POINTS})


@pytest.mark.parametrize(
    "call",
    [
        lambda **cap: Walktrap(**cap).fit(POINTS[:3000] * (np.arange(3000) < 100)[:, None]),
        lambda **cap: Walktrap(n_neighbors=2000, **cap).fit(POINTS),
        lambda **cap: Walktrap(n_neighbors=2000, affinity="nearest_neighbors", **cap).fit(POINTS),
        lambda **cap: shared_neighbor_graph(POINTS, 2000, **cap),
        lambda **cap: metacells(CELLS, n_neighbors=2000, **cap),
        lambda **cap: Walktrap(metric="correlation", **cap).fit(WIDE),
        lambda **cap: shared_neighbor_graph(WIDE, metric="chebyshev", **cap),
    ],
)
def test_what_would_not_fit_is_refused_before_it_is_built(call):
    Walktrap().fit(POINTS[:50])
    tracemalloc.start()
    try:
        with pytest.raises(MemoryError, match="max_memory is 20MB"):
            call(max_memory="20MB")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
