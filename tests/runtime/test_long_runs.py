"""Progress, warnings, Ctrl-C, threads and worker processes."""

import _thread
import itertools
import multiprocessing
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest import mock

import graphs
import joblib
import networkx as nx
import numpy as np
import pytest
from support import SOURCES, assert_same_tree, forced, from_networkx, grow, run_python

from nx_walktrap import WalktrapWarning, walktrap_dendrogram, walktrap_stability
from nx_walktrap._core.distances.window import rows
from nx_walktrap._core.graph import build_graph
from nx_walktrap._core.merging import driver
from nx_walktrap._core.methods import sample
from nx_walktrap._core.walks import panel, walker
from nx_walktrap._core.walks.transition import build_transition
from nx_walktrap._readers import read
from nx_walktrap._runtime import progress, run, warnings

MATRIX = graphs.planted(1500, 100).to_matrix()
METHODS = ["exact", "sketch", "sample"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("matrix", [MATRIX, MATRIX[:30, :30]], ids=["large", "small"])
def test_progress_shows_a_full_bar_for_each_phase(capsys, method, matrix):
    walktrap_dendrogram(matrix, method=method, progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "Walktrap: walks: 100%" in printed.err
    assert "Walktrap: merges: 100%" in printed.err


@pytest.mark.parametrize(
    ("wanted", "terminal", "quiet_seconds", "shown"),
    [
        (None, True, 0, True),
        (None, False, 0, False),
        (None, True, 999, False),
        (False, True, 0, False),
    ],
)
def test_by_default_only_a_long_run_on_a_terminal_prints(
    capsys, wanted, terminal, quiet_seconds, shown
):
    with (
        mock.patch.object(progress, "_QUIET_SECONDS", quiet_seconds),
        mock.patch.object(sys.stderr, "isatty", return_value=terminal),
    ):
        walktrap_dendrogram(MATRIX, progress=wanted)
    assert any(capsys.readouterr()) == shown


def test_a_long_exact_run_warns_once_and_stays_exact():
    with (
        mock.patch.object(warnings, "_LONG_SECONDS", 0),
        pytest.warns(UserWarning, match='method="sketch"') as caught,
    ):
        found = walktrap_dendrogram(MATRIX)
    assert [warning.filename for warning in caught] == [__file__]
    assert_same_tree(found, walktrap_dendrogram(MATRIX))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "sample", "samples": 10**7},
        {"method": "sketch", "samples": 10**5, "steps": 10**4},
    ],
)
def test_a_long_approximate_run_warns_before_it_starts(options):
    with pytest.raises(WalktrapWarning, match=r"may take about [\d,]+ minutes; fewer samples"):
        walktrap_dendrogram(MATRIX, n_jobs=2, **options)  # Here, warnings are errors.


def interrupt(phase, **options):
    """Press Ctrl-C as a phase begins."""
    begin = progress.Progress.begin

    def press(self, name, total):
        begin(self, name, total)
        if name == phase:
            signal.raise_signal(signal.SIGINT)

    with mock.patch.object(progress.Progress, "begin", press), pytest.raises(KeyboardInterrupt):
        walktrap_dendrogram(MATRIX, **options)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("walktrap")]


@pytest.mark.parametrize("phase", ["walks", "merges"])
@pytest.mark.parametrize("source", [*SOURCES, "plain"])
def test_ctrl_c_leaves_the_library_usable(source, phase):
    expected = walktrap_dendrogram(MATRIX)
    with forced(source):
        interrupt(phase)
        assert_same_tree(walktrap_dendrogram(MATRIX), expected)


@pytest.mark.filterwarnings("ignore:.*may take about")
@pytest.mark.parametrize(
    ("method", "module", "name"),
    [("exact", rows, "_walk_blocks"), ("sketch", walker, "_step"), ("sample", sample, "_send")],
)
def test_ctrl_c_leaves_most_of_the_walks_undone(method, module, name):
    matrix, kernel, calls = graphs.planted(12_000).to_matrix(), getattr(module, name), []

    def counted(*arguments):
        calls.append(None)
        if len(calls) == 30:
            _thread.interrupt_main()
        return kernel(*arguments)

    with (
        forced("most of the table"),
        mock.patch.object(module, name, counted),
        pytest.raises(KeyboardInterrupt),
    ):
        walktrap_dendrogram(matrix, steps=30, method=method, n_jobs=2)
    assert len(calls) < 60  # The whole pass has hundreds.


def test_a_walk_that_is_told_to_halt_takes_no_further_step():
    matrix = build_transition(build_graph(read(MATRIX, "weight")[1]))
    work = []
    for halt in (0, 1):
        space = panel.empty_panel(MATRIX.shape[0])
        walk = panel.Walk(matrix, np.ones(9), np.array([halt]))
        work.append(panel.try_panel(walk, space, np.arange(3, dtype=np.int32))[0])
    assert work[0] > work[1] == 0


def test_ctrl_c_ends_the_replicates_that_are_under_way():
    advance, slices = driver.advance, itertools.count()

    def counted(ward, source, forecast, budget, last):
        is_replicate = threading.current_thread() is not threading.main_thread()
        if is_replicate and next(slices) == 3:
            _thread.interrupt_main()
        time.sleep(0.01 * is_replicate)
        return advance(ward, source, forecast, 0 if is_replicate else budget, last)

    with mock.patch.object(driver, "advance", counted), pytest.raises(KeyboardInterrupt):
        walktrap_stability(MATRIX, n_jobs=2)
    assert next(slices) < MATRIX.shape[0] / 2  # One replicate takes a slice for each merge.


def test_a_hub_with_unequal_leaves_warns_of_its_pace():
    with (
        mock.patch.object(driver, "_PACE_SECONDS", 0),
        mock.patch.object(run.Run, "warn_if_long", lambda _, *told: seen.append(told)),
    ):
        seen = []
        grow(from_networkx(nx.star_graph(2000), seed=0))
    assert any("hubs with thousands of neighbours" in str(remedy) for *_, remedy in seen)


@pytest.mark.parametrize("method", METHODS)
def test_calls_from_several_threads_at_once(method):
    call = partial(walktrap_dendrogram, method=method, seed=0)
    matrices = [MATRIX, MATRIX[:900, :900], MATRIX[:200, :200]] * 3
    with ThreadPoolExecutor(5) as pool:
        for found, matrix in zip(list(pool.map(call, matrices)), matrices, strict=True):
            assert_same_tree(found, call(matrix))


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")  # pytest's own threads
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_worker_processes_give_the_same_tree(start):
    expected = walktrap_dendrogram(MATRIX)
    with multiprocessing.get_context(start).Pool(2) as pool:
        for found in pool.map_async(walktrap_dendrogram, [MATRIX] * 2).get(200):
            assert_same_tree(found, expected)


def test_joblib_workers_give_the_same_tree():
    for found in joblib.Parallel(2)(joblib.delayed(walktrap_dendrogram)(MATRIX) for _ in range(2)):
        assert_same_tree(found, walktrap_dendrogram(MATRIX))


def test_a_cycle_gives_one_tree_in_any_process_on_any_threads():
    code = """
        import networkx as nx
        for _ in range(2):
            print(nx.community.walktrap_dendrogram(nx.cycle_graph(12), n_jobs={}).merges.tolist())
    """
    lines = [line for threads in (1, 2) for line in run_python(code.format(threads)).splitlines()]
    assert lines == lines[:1] * 4


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.parametrize(
    ("form", "metric"),
    [("np.asarray", "euclidean"), ("np.asarray", "manhattan"), ("sparse.csr_array", "cosine")],
)
def test_a_search_works_in_a_process_that_was_forked_after_one(form, metric):
    code = f"""
        import multiprocessing, warnings, numpy as np
        from scipy import sparse
        from sklearn.neighbors import NearestNeighbors
        from nx_walktrap import Walktrap
        warnings.filterwarnings("ignore", "This process .* is multi-threaded")
        X = {form}(np.random.default_rng(0).normal(size=(3000, 20)))
        model = Walktrap(metric={metric!r}, n_jobs=2)
        expected = model.fit_predict(X)
        NearestNeighbors().fit(X).kneighbors(X)  # The user's own use of OpenMP.
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print((pool.apply_async(model.fit_predict, [X]).get(100) == expected).all())
    """
    assert run_python(code) == "True"
