"""Progress, warnings, Ctrl-C, threads and worker processes."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest import mock

import graphs
import joblib
import pytest
from support import SOURCES, assert_same_tree, forced, run_python

from nx_walktrap import WalktrapWarning, walktrap_dendrogram
from nx_walktrap._runtime import progress, warnings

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


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_stops_walks_that_would_take_hours(method):
    code = f"""
        import signal, threading, warnings
        import networkx as nx
        warnings.simplefilter("ignore")
        G = nx.random_regular_graph(8, 50_000, seed=0)
        nx.community.walktrap(nx.path_graph(500), method={method!r})
        threading.Timer(2, signal.raise_signal, [signal.SIGINT]).start()
        try:
            nx.community.walktrap(G, steps=10_000, method={method!r})
        except KeyboardInterrupt:
            print(len(list(nx.community.walktrap(nx.barbell_graph(5, 0)))))
    """
    assert run_python(code) == "2"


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
