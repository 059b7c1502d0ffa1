import os
import signal
import subprocess
import sys
from pathlib import Path

import hypothesis
import matplotlib
import pytest

from nx_walktrap._runtime import compiling

matplotlib.use("Agg")
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Compile once, before any worker starts. Tests then run on kernels, unless they say not."""
    # A shell makes its background jobs ignore Ctrl-C, and their subprocesses would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if not hasattr(session.config, "workerinput"):
        subprocess.run([sys.executable, "-m", "nx_walktrap"], check=True, stdout=subprocess.DEVNULL)
    compiling.load("nx_walktrap._core.compiled")


@pytest.fixture
def graph_folder():
    if not os.environ.get("WALKTRAP_GRAPHS"):
        pytest.skip("WALKTRAP_GRAPHS names no folder of graphs")
    return Path(os.environ["WALKTRAP_GRAPHS"])


@pytest.fixture
def data_folder():
    if not os.environ.get("WALKTRAP_DATA"):
        pytest.skip("WALKTRAP_DATA names no folder of data")
    return Path(os.environ["WALKTRAP_DATA"])
