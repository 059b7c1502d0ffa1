"""How many threads a call should use."""

import functools
import math
import os
import sys
from collections.abc import Mapping
from contextlib import suppress

import psutil

from . import cgroups

# What job schedulers, joblib, Dask and users set to say how many threads a process may have.
_VARIABLES = (
    "OMP_NUM_THREADS",
    "OMP_THREAD_LIMIT",
    "NUMBA_NUM_THREADS",
    "PYTHON_CPU_COUNT",
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",
    "NCPUS",
    "LSB_DJOB_NUMPROC",
)


def count_threads(n_jobs: int | None) -> int:
    """Resolve `n_jobs`: -1 is every usable core, and -2 all but one. None also heeds requests."""
    if n_jobs is not None and n_jobs > 0:
        return n_jobs
    usable = min([_allowed(), *_quotas()])
    if n_jobs is not None:
        return max(usable + 1 + n_jobs, 1)
    # OpenMP takes a list, one count for each level of nesting.
    variables = _variables()
    asked = [variables.get(name, "").partition(",")[0].strip() for name in _VARIABLES]
    counts = [int(count) for count in asked if count.isdecimal() and int(count)]
    return max(min([usable // _siblings(), *counts]), 1)


def _variables() -> Mapping[str, str]:
    """Read the environment, without what a LocalCluster left in it for its workers' sake."""
    if "distributed" in sys.modules and "MALLOC_TRIM_THRESHOLD_" in os.environ:
        with suppress(psutil.Error):
            at_start = psutil.Process().environ().get("OMP_NUM_THREADS", "")
            if os.environ.get("OMP_NUM_THREADS") == "1":
                return {**os.environ, "OMP_NUM_THREADS": at_start}
    return os.environ


def _allowed() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@functools.cache
def _quotas() -> list[int]:
    """List the control groups' shares of processor time, in whole cores."""
    quotas: list[int] = []
    for folder in cgroups.folders("cpu"):
        quota, period, *_ = *cgroups.words(folder / "cpu.max"), None, None
        if quota is None:
            files = folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"
            quota, period, *_ = *cgroups.words(files[0]), *cgroups.words(files[1]), None, None
        if quota and period and quota.isdecimal() and period.isdecimal():  # Not "max" or -1.
            quotas.append(max(math.ceil(int(quota) / int(period)), 1))
    return quotas


def _siblings() -> int:
    """Count the tasks that a Dask or joblib worker runs at once, and that share its cores."""
    if dask := sys.modules.get("distributed"):
        with suppress(ValueError, AttributeError):  # Not in a worker.
            dask.get_worker()
            return sys.maxsize  # It has a thread for each core that it may use.
    if joblib := sys.modules.get("joblib"):
        with suppress(AttributeError):
            if joblib.parallel.get_active_backend()[0].nesting_level:
                # A loky worker is told its share through the variables.
                return 1 if "NUMBA_NUM_THREADS" in os.environ else sys.maxsize
    return 1
