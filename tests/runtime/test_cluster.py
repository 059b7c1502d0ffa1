"""Exact Walktrap on a real Dask cluster of processes, on this machine."""

import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest import mock

import dask
import graphs
import numpy as np
import pytest
from distributed import Client, LocalCluster, wait
from support import SOURCES, assert_same_tree, forced, run_python

import nx_walktrap
from nx_walktrap import cluster_walktrap_py, walktrap_dendrogram, walktrap_stability
from nx_walktrap._core.merging import driver
from nx_walktrap._core.methods import exact
from nx_walktrap._pipeline import stability
from nx_walktrap._runtime import cluster, run
from nx_walktrap._runtime.cores import count_threads

# Dask's own code, and the libraries under it, leave sockets open and use deprecated calls.
pytestmark = [
    pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning"),
    pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning"),
]
MATRIX = graphs.planted(1500, 100).to_matrix()

THREADS = count_threads(None)  # Before any cluster has changed the environment.


@contextmanager
def new_client(workers, **options):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    settings |= {"threads_per_worker": 1, "scheduler_kwargs": {"dashboard": False}} | options
    with LocalCluster(n_workers=workers, **settings) as local, Client(local) as client:
        yield client


@pytest.fixture(scope="module")
def shared_client():
    with new_client(2) as client:
        yield client


def leftovers(client):
    def on_scheduler(dask_scheduler):
        return [*dask_scheduler.tasks, *dask_scheduler.worker_plugins]

    def on_worker(dask_worker):
        return [*dask_worker.data, *dask_worker.plugins]

    names = [client.run_on_scheduler(on_scheduler), *client.run(on_worker).values()]
    return [name for some in names for name in some if "walktrap" in str(name)]


@pytest.fixture
def client(shared_client):
    yield shared_client
    shared_client.wait_for_workers(2, timeout=60)
    deadline = time.monotonic() + 30
    while leftovers(shared_client) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not leftovers(shared_client)


@contextmanager
def batches(source="window", before=lambda count: None):
    """Send even the smallest batches, and list their results; call `before` each."""
    fetch, results = cluster.Cluster._fetch, []

    def watched(self, future):
        before(len(results))
        results.append(fetch(self, future))
        return results[-1]

    with (
        forced(source),
        mock.patch.object(exact, "_LOCAL_WORK", 0),
        mock.patch.object(run, "_ROUND_TRIP", 0),
        mock.patch.object(cluster, "_TASK_SECONDS", 1e-3),
        mock.patch.object(cluster.Cluster, "_fetch", watched),
    ):
        yield results


@pytest.mark.parametrize("source", sorted(set(SOURCES) - {"dense", "dense with modes"}))
def test_the_tree_is_the_local_one_and_the_graph_travels_once(client, source):
    expected = walktrap_dendrogram(MATRIX)
    with (
        batches(source) as results,
        mock.patch.object(client, "register_plugin", wraps=client.register_plugin) as send,
    ):
        assert_same_tree(walktrap_dendrogram(MATRIX, client=client), expected)
    assert len(results) > 1
    assert send.call_count == 1 + ("modes" in source)


def test_workers_walk_ahead_while_the_loop_merges(client):
    advance, submit, ahead = driver.advance, cluster.Cluster._submit, []

    def watched(*arguments):
        ahead.append(sent.call_count - len(results))
        return advance(*arguments)

    with (
        batches("most of the table") as results,
        mock.patch.object(cluster.Cluster, "_submit", autospec=True, side_effect=submit) as sent,
        mock.patch.object(driver, "advance", watched),
    ):
        walktrap_dendrogram(graphs.planted(3000, 100).to_matrix(), client=client)
    assert max(ahead) > 0


def test_the_planner_uses_the_client_for_a_long_job_only(client, capsys):
    graph, weights = graphs.planted(8000, 200, 14, 6).to_igraph()
    with mock.patch.object(client, "submit", wraps=client.submit) as submit:
        walktrap_dendrogram(MATRIX, client=client)
        walktrap_dendrogram(graph, client=client, method="sketch")
        expected = cluster_walktrap_py(graph, weights)  # The client is Dask's default one.
        assert not submit.called
        found = cluster_walktrap_py(
            graph, weights, client=client, progress=True, max_memory="200MB"
        )
        assert submit.called
    assert found.merges == expected.merges
    assert "Walktrap: walks: 100%" in capsys.readouterr().err


def test_two_calls_share_a_client(client):
    matrices = [MATRIX, MATRIX[:1200, :1200]]
    with batches(), ThreadPoolExecutor(2) as pool:
        trees = list(pool.map(lambda each: walktrap_dendrogram(each, client=client), matrices))
    for tree, matrix in zip(trees, matrices, strict=True):
        assert_same_tree(tree, walktrap_dendrogram(matrix))


def test_killed_workers_and_those_that_join_change_nothing(client):
    expected, first = walktrap_dendrogram(MATRIX), set(client.nthreads())

    def kill_all(count):
        if count == 3:  # Their nannies start others.
            for nanny in client.cluster.workers.values():
                nanny.process.process._process.kill()

    with batches(before=kill_all):
        assert_same_tree(walktrap_dendrogram(MATRIX, client=client), expected)
    assert first.isdisjoint(client.nthreads())


@pytest.mark.parametrize("source", ["window", "whole table"])
def test_ctrl_c_leaves_nothing_on_the_cluster(client, source):
    def press(count):
        if count == 2:
            assert leftovers(client)
            signal.raise_signal(signal.SIGINT)

    with batches(source, press), pytest.raises(KeyboardInterrupt):
        walktrap_dendrogram(MATRIX, client=client)
    assert not [thread for thread in threading.enumerate() if thread.name == "walktrap"]


def as_version(version):
    """Make a function for a worker, which cannot import this module."""

    def pretend():
        import nx_walktrap as package

        sys.modules["saved"], package.__version__ = package, version
        if version is None:
            sys.modules["nx_walktrap"] = None

    return pretend


@pytest.mark.parametrize("is_late", [False, True])
@pytest.mark.parametrize(
    ("version", "message"),
    [("0.0.1", "has nx_walktrap 0.0.1"), (None, "cannot import nx_walktrap")],
)
def test_a_worker_with_another_version_or_none_is_named(client, version, message, is_late):
    def spoil(*arguments, **keywords):
        client.run(as_version(version))

    def mend(version=nx_walktrap.__version__):
        sys.modules["nx_walktrap"] = package = sys.modules.pop("saved")
        package.__version__ = version

    if not is_late:
        spoil()
    try:
        with (
            batches(),
            mock.patch.object(client, "register_plugin", spoil),  # After the first check.
            pytest.raises(RuntimeError, match=rf"worker tcp://127\S+ {message}: install the same"),
        ):
            walktrap_dendrogram(MATRIX, client=client)
    finally:
        client.run(mend)


def test_results_keep_within_the_cap_and_a_worker_too_small_is_named(client):
    with batches("whole table") as results, mock.patch.object(cluster, "_TASK_SECONDS", 99):
        walktrap_dendrogram(MATRIX, client=client, max_memory="20MB")
    assert max(result.nbytes for result in results) < 20e6 / 32
    with (
        batches(),
        mock.patch.object(cluster, "_USABLE", 1e-6),
        pytest.raises(RuntimeError, match="needs a memory_limit of at least"),
    ):
        walktrap_dendrogram(MATRIX, client=client)


def test_a_cluster_without_workers_and_a_closed_client_are_errors():
    with new_client(0) as client, batches(), mock.patch.object(cluster, "_FIRST_WAIT", 0.2):
        with pytest.raises(RuntimeError, match=r"no workers.*scale.*wait_for_workers"):
            walktrap_dendrogram(MATRIX, client=client)
        with pytest.raises(TypeError, match=r"pass Client\(cluster\)"):
            walktrap_dendrogram(MATRIX, client=client.cluster)
    with pytest.raises(RuntimeError, match="client is closed"):
        walktrap_dendrogram(MATRIX, client=client)


def test_a_client_closed_in_the_middle_is_an_error():
    with (
        new_client(1) as client,
        batches(before=lambda count: count == 2 and client.close()),
        pytest.raises(RuntimeError, match="client is closed"),
    ):
        walktrap_dendrogram(MATRIX, client=client)


def test_a_broadcast_that_a_death_cuts_short_is_sent_again(client):
    register, calls = client.register_plugin, []

    def failing(plugin, name):
        calls.append(name)
        if len(calls) == 1:
            raise OSError("Stream is closed")
        return register(plugin, name=name)

    with batches(), mock.patch.object(client, "register_plugin", failing):
        assert_same_tree(walktrap_dendrogram(MATRIX, client=client), walktrap_dendrogram(MATRIX))
    assert calls == calls[:1] * 2


def test_a_worker_killed_while_the_graph_is_sent_changes_nothing(client):
    register, victims = client.register_plugin, list(client.cluster.workers.values())[:1]

    def killing(plugin, name):
        while victims:
            victims.pop().process.process._process.kill()
        return register(plugin, name=name)

    with batches(), mock.patch.object(client, "register_plugin", killing):
        assert_same_tree(walktrap_dendrogram(MATRIX, client=client), walktrap_dendrogram(MATRIX))


def test_a_large_graph_is_sent_in_parts(client):
    with (
        batches(),
        mock.patch.object(cluster, "_PLUGIN_BYTES", 50_000),
        mock.patch.object(client, "register_plugin", wraps=client.register_plugin) as send,
    ):
        assert_same_tree(walktrap_dendrogram(MATRIX, client=client), walktrap_dendrogram(MATRIX))
    assert send.call_count > 3
    assert max(len(call.args[0].part) for call in send.call_args_list) == 50_000


def test_losing_the_last_worker_during_a_fetch_is_an_error():
    def lose(future, **options):
        wait(future)
        client.cluster.scale(0)
        while client.nthreads():
            time.sleep(0.05)
        return gather(future, **options)

    with new_client(1) as client, batches(), mock.patch.object(cluster, "_LONGEST_WAIT", 0.5):
        gather = client.gather
        with (
            mock.patch.object(client, "gather", lose),
            pytest.raises(RuntimeError, match="no workers"),
        ):
            walktrap_dendrogram(MATRIX, client=client)


def test_an_adaptive_cluster_scales_up_from_nothing():
    with (
        new_client(0) as client,
        batches() as results,
        mock.patch.object(cluster, "_FIRST_WAIT", 0),
    ):
        client.cluster.adapt(minimum=0, maximum=1, interval="200ms", wait_count=50)
        assert_same_tree(walktrap_dendrogram(MATRIX, client=client), walktrap_dendrogram(MATRIX))
    assert results


def test_a_task_that_keeps_killing_its_worker_names_memory():
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        new_client(1) as client,
        batches(),
        mock.patch.object(
            cluster.Cluster, "_submit", side_effect=lambda _: client.submit(os._exit, 1)
        ),
        pytest.raises(RuntimeError, match="likely cause is memory: raise their memory_limit"),
    ):
        walktrap_dendrogram(MATRIX, client=client)


@pytest.mark.parametrize("has_seceded", [False, True])
def test_calls_from_tasks_that_fill_every_thread_do_not_deadlock(client, has_seceded):
    def task(matrix):
        import distributed

        from nx_walktrap import walktrap_stability
        from nx_walktrap._pipeline import stability

        stability.LOCAL_SECONDS = 0
        if has_seceded:
            distributed.secede()
        return walktrap_stability(matrix, replicates=3, seed=0, client=distributed.get_client())

    futures = [client.submit(task, MATRIX[:200, :200], pure=False) for _ in range(2)]
    expected = walktrap_stability(MATRIX[:200, :200], replicates=3, seed=0)
    assert [future.result(100).nodes for future in futures] == [expected.nodes] * 2


def test_a_call_takes_one_thread_in_a_worker_and_as_many_as_ever_outside(client):
    assert count_threads(None) == THREADS
    assert client.submit(count_threads, None).result() == 1


@pytest.mark.parametrize("replicates", [12, [MATRIX[:400, :400] * k for k in (1, 2, 3)]])
def test_stability_is_the_same_on_a_cluster(client, replicates):
    options = {"replicates": replicates, "seed": 1, "refine": True}
    with (
        mock.patch.object(stability, "LOCAL_SECONDS", 0),
        mock.patch.object(client, "submit", wraps=client.submit) as submit,
    ):
        found = walktrap_stability(MATRIX[:400, :400], client=client, **options)
    assert submit.called
    expected = walktrap_stability(MATRIX[:400, :400], **options)
    assert found.nodes == expected.nodes
    assert np.array_equal(found.counts, expected.counts)


def test_nothing_imports_dask_unasked():
    code = """
        import sys, networkx as nx
        from nx_walktrap import *
        walktrap(nx.path_graph(2000))
        print({"dask", "distributed"} & set(sys.modules))
    """
    assert run_python(code) == "set()"
