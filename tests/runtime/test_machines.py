"""Containers, job schedulers, worker processes and other platforms."""

import os
import sys

import joblib
import numba
import numpy as np
import pytest
from support import run_python

from nx_walktrap._core.distances.window import table
from nx_walktrap._runtime import cgroups, cores, lanes, memory, threads

linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits")


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Have 64 cores and no limits; call the result to enter control groups."""

    def enter(membership, files):
        for name, text in (files | {"cgroup": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    for name in (*cores._VARIABLES, "MALLOC_TRIM_THRESHOLD_"):  # The last is left by Dask.
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(cores, "_allowed", lambda: 64)
    monkeypatch.setattr(cores, "_quotas", cores._quotas.__wrapped__)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    return enter


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("OMP_NUM_THREADS", "3", 3),
        ("OMP_NUM_THREADS", "4,2", 4),
        ("OMP_NUM_THREADS", "", 64),
        ("OMP_NUM_THREADS", "0", 64),
        ("NUMBA_NUM_THREADS", "200", 64),
        ("NUMBA_NUM_THREADS", "2", 2),
        ("SLURM_CPUS_PER_TASK", "8", 8),
    ],
)
def test_the_default_threads_heed_a_variable(machine, monkeypatch, name, value, expected):
    monkeypatch.setenv(name, value)
    assert [cores.count_threads(n_jobs) for n_jobs in (None, 5, -2)] == [expected, 5, 63]


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/pod/box", {"pod/box/cpu.max": "max 100000", "pod/cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "20000 100000"}, 1),
        ("3:cpu,cpuacct:/host", {"cpu/cpu.cfs_quota_us": "400", "cpu/cpu.cfs_period_us": "100"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_the_default_threads_keep_within_a_quota(machine, membership, files, expected):
    machine(membership, files)
    assert cores.count_threads(None) == expected


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")  # pytest's own threads
def test_joblib_workers_share_the_cores(backend):
    count = max(joblib.cpu_count(), 2)
    calls = (joblib.delayed(cores.count_threads)(None) for _ in range(2))
    assert joblib.Parallel(count, backend=backend)(calls) == [1, 1]


@linux
def test_no_thread_is_bound_to_a_core():
    allowed = os.sched_getaffinity(0)
    workers = threads.Workers(len(allowed))
    assert list(workers.map(os.sched_getaffinity, [0] * 9)) == [allowed] * 9
    workers.stop()


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        (
            "0::/pod/box",
            {
                "pod/box/memory.max": "max",
                "pod/box/memory.current": "100",
                "pod/memory.max": "1000",
                "pod/memory.current": "990",
                "pod/memory.stat": "anon 40\ninactive_file 50\nactive_file 900",
            },
            [960],
        ),
        ("0::/", {"memory.max": "900", "memory.high": "500", "memory.current": "100"}, [400]),
        (
            "5:cpu:/\n4:memory:/seen/only/by/the/host",
            {"memory/memory.limit_in_bytes": "900", "memory/memory.usage_in_bytes": "200"},
            [700],
        ),
        (
            "4:memory:/",
            {
                "memory/memory.limit_in_bytes": "9223372036854771712",
                "memory/memory.usage_in_bytes": "300",
                "memory/memory.stat": "active_file 1\nhierarchical_memory_limit 800\n"
                "total_active_file 100",
            },
            [600],
        ),
        ("", {}, []),
    ],
    ids=["file cache", "high", "version 1", "hierarchical", "none"],
)
def test_memory_limits_are_read(machine, membership, files, expected):
    machine(membership, files)
    assert list(memory.cgroup_headroom()) == expected


@linux
@pytest.mark.parametrize(("limit", "used"), [("AS", "vms"), ("DATA", "data")])
def test_a_ulimit_means_fewer_threads(limit, used):
    code = f"""
        import resource, psutil, networkx as nx
        G = nx.connected_caveman_graph(300, 10)
        expected = nx.community.walktrap_communities(G, n_jobs=1)
        limit = psutil.Process().memory_info().{used} + 400 * 2**20
        resource.setrlimit(resource.RLIMIT_{limit}, (limit, limit))
        for cap in (None, "10GB"):
            print(nx.community.walktrap_communities(G, n_jobs=500, max_memory=cap) == expected)
    """
    assert run_python(code).split() == ["True", "True"]


def test_places_in_a_large_table_are_64_bit_whatever_the_slots_are():
    slots, place = np.array([200_000, 150_000], np.int32), table.place
    expected = (8 * 12_500 * 12_501 + 150_000) * 16
    assert numba.njit(lambda slots: place(slots[0], slots[1]))(slots) == expected > 2**34
    assert table.table_bytes(slots[0]) == table.table_bytes(200_000)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_lanes_are_aligned_to_their_size(dtype):
    arrays = [lanes.empty_lanes(count, dtype) for count in range(1, 50)]
    assert {array.ctypes.data % 128 for array in arrays} == {0}
