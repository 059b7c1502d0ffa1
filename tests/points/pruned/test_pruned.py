"""The pruned search against true differences, on points drawn to hurt float32 and the pruning."""

import signal
from unittest import mock

import graphs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import run_python

from nx_walktrap import Walktrap, WalktrapWarning, shared_neighbor_graph
from nx_walktrap._points import arithmetic, nearest, pruned
from nx_walktrap._points.search import Search
from nx_walktrap._runtime.resources import Resources


def lists_of(points, count, queries=None, is_exact=True, metric="euclidean", n_jobs=None):
    with mock.patch.object(nearest.candidates, "search", side_effect=AssertionError("not pruned")):
        return Search(metric, is_exact, Resources(n_jobs)).lists(points, count, queries)


def true_lists(points, queries, count):
    with np.errstate(all="ignore"):
        distances = [np.sort((points - each) ** 2).cumsum(axis=1)[:, -1] for each in queries]
    return np.argsort(distances, kind="stable")[:, :count]


def draw(kind, n, d, rng):
    noise = rng.normal(size=(n, d))
    groups = rng.integers(5, size=n)
    if kind == "near ties":
        return rng.integers(3, size=(n, d)) + 1e-9 * noise
    if kind == "ties":  # The same terms in another order, and points on the planes between regions.
        return rng.integers(4, size=(n, d)) * 0.1
    if kind == "far offsets":
        return noise + (rng.normal(size=(5, d)) * 10.0 ** rng.integers(13, size=(5, 1)))[groups]
    if kind == "fill values":
        return np.where(
            rng.random((n, d)) < 0.01, rng.choice([1e20, -9e36, 1.7e308], (n, d)), noise
        )
    if kind == "scales":  # One region is huge, and others are empty.
        return noise * 10.0 ** rng.choice([-170, -25, 0, 0, 0, 12], (n, 1))
    if kind == "repeats":
        return noise[rng.integers(n // 20 + 1, size=n)]
    return np.outer(np.arange(n), rng.normal(size=d))  # A line, with two neighbours at each step.


KINDS = ["near ties", "ties", "far offsets", "fill values", "scales", "repeats", "line"]


@settings(max_examples=250)
@given(
    st.sampled_from(KINDS),
    st.sampled_from([40, 130, 700]),
    st.sampled_from([4, 7, 33]),
    st.sampled_from([1, 5, 35]),
    st.integers(0, 2**32),
)
def test_the_lists_are_those_of_true_differences(kind, n, d, count, seed):
    both = draw(kind, n + 60, d, np.random.default_rng(seed))
    points, queries = both[:n], np.vstack([both[n:], both[:40]])
    prepared = arithmetic.prepare(np.vstack([points, queries]), "euclidean")[0]
    expected = true_lists(prepared[:n], prepared[n:], count)
    assert lists_of(points, count, queries).tolist() == expected.tolist()


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_many_points_get_the_lists_of_scikit_learns_search(metric):
    points = graphs.cells(20_000)[0]
    with mock.patch.object(nearest._Search, "has_kernels", return_value=False):
        expected = Search(metric, True, Resources()).lists(points, 11)
    assert np.array_equal(lists_of(points, 11, metric=metric), expected)


@pytest.mark.parametrize("kind", ["cells", "noise", "ties", "far offsets", "fill values", "scales"])
def test_the_approximate_search_has_its_recall_on_any_threads(kind):
    rng = np.random.default_rng(0)
    if kind in KINDS:
        points = draw(kind, 8000, 12, rng)
    else:
        points = graphs.cells(20_000)[0] if kind == "cells" else rng.normal(size=(12_000, 50))
    exact, found = lists_of(points, 11), lists_of(points, 11, is_exact=False)
    assert (exact[:, 1:, None] == found[:, None]).any(axis=2).mean() >= 0.98
    assert (np.diff(np.sort(found), axis=1) > 0).all()
    assert np.array_equal(lists_of(points, 11, is_exact=False, n_jobs=3), found)
    assert kind != "cells" or not np.array_equal(exact, found)


def test_the_estimator_fits_and_predicts_approximately():
    points = graphs.cells(12_000)[0]
    model = Walktrap(14, affinity="nearest_neighbors", search="approximate", method="balanced")
    assert (model.fit(points).predict(points[:500]) == model.labels_[:500]).mean() > 0.95


def test_what_the_approximate_search_cannot_serve_is_refused():
    points = np.eye(5)
    for given_points, options, words in (
        (points, {"metric": "manhattan"}, "not 'manhattan'"),
        (sparse.csr_array(points), {}, "takes dense points"),
        (points, {"search": "fast"}, "search must be one of"),
    ):
        with pytest.raises(ValueError, match=words):
            shared_neighbor_graph(given_points, **{"search": "approximate"} | options)
    with pytest.raises(ValueError, match="leave out search"):
        Walktrap(affinity="precomputed", search="approximate").fit(points)


def test_a_long_exact_search_warns_once_and_has_a_bar(capsys):
    points = np.random.default_rng(0).normal(size=(30_000, 40))
    with (
        mock.patch.multiple(pruned, _PACE_SECONDS=0, _LONG_SECONDS=0),
        pytest.warns(WalktrapWarning, match='search="approximate"') as caught,
    ):
        shared_neighbor_graph(points, 2, progress=True)
    assert len(caught) == 1
    assert "Walktrap: neighbours" in capsys.readouterr().err


def test_tiles_that_exceed_the_cap_are_refused():
    with pytest.raises(MemoryError, match="fewer neighbours or dimensions"):
        shared_neighbor_graph(np.random.default_rng(0).normal(size=(2000, 1000)), max_memory="6MB")


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
def test_ctrl_c_ends_it_and_its_threads():
    code = """
        import signal, threading, numpy as np, nx_walktrap
        nx_walktrap.precompile()
        points = np.random.default_rng(0).normal(size=(400_000, 50))
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_REAL, 3)
        try:
            nx_walktrap.shared_neighbor_graph(points)
        except KeyboardInterrupt:
            print("stopped", threading.active_count())
    """
    assert run_python(code) == "stopped 1"


def test_a_few_thousand_points_do_not_wait_for_compiling(tmp_path):
    code = f"""
        import os, sys
        os.environ["NUMBA_CACHE_DIR"] = {str(tmp_path)!r}
        import numpy as np, nx_walktrap
        for search in ("exact", "approximate"):
            nx_walktrap.shared_neighbor_graph(np.random.rand(4000, 30), search=search)
        print("numba" in sys.modules)
    """
    assert run_python(code) == "False"
