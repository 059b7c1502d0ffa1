"""A first call does not wait for the compiler, and nothing about compiling breaks a call."""

import math
import os
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from unittest import mock

import pytest
from support import files_in, run_python

import nx_walktrap
from nx_walktrap._runtime import cache, compiling, progress

posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX limits and folders")
KARATE = "len(nx.community.walktrap_communities(nx.karate_club_graph()))"
PRELUDE = """
import sys, networkx as nx
def kernels():
    jit = sys.modules.get("nx_walktrap._runtime.jit")
    stats = [each.stats for each in jit.dispatchers if each.overloads] if jit else []
    return "compiled" if any(s.cache_misses for s in stats) else "loaded" if stats else "plain"
"""
# The quickest kernel to compile, as a job that has no plain form.
ONE_KERNEL = """
import numpy as np
from nx_walktrap._runtime import compiling
class Double(compiling.Job):
    def compiled(self):
        kernels = compiling.load("nx_walktrap._core.walks.transition")
        matrix, sums = kernels.empty_transition(1, 1), np.ones(1)
        matrix.start[1], matrix.column[0] = 1, 0
        kernels.add_neighbours(matrix, np.ones(1), sums)
        return float(sums[0])
"""


def run(code, cwd=None, **variables):
    environment = {k: str(v) for k, v in (os.environ | variables).items() if v is not None}
    return run_python(PRELUDE + textwrap.dedent(code), env=environment, cwd=cwd)


def test_with_an_empty_cache_small_graphs_run_plain(tmp_path):
    code = f"print({{{KARATE} for _ in range(20)}}, len(list(nx.community.walktrap(nx.path_graph(900)))) > 1, kernels())"  # noqa: E501
    assert run(code, NUMBA_CACHE_DIR=tmp_path) == "{4} True plain"


def test_with_a_filled_cache_nothing_runs_plain_or_compiles():
    code = """
        for G in (nx.path_graph(9000), nx.karate_club_graph(), nx.barabasi_albert_graph(3000, 2)):
            cap = "20MB" if len(G) < 5000 else None
            for method in ("exact", "sketch"):
                nx.community.walktrap(G, method=method, max_memory=cap)
            nx.community.walktrap(G, method="sample", samples=10, strict=True, n_jobs=1)
        print(kernels(), "nx_walktrap._core.plain" in sys.modules)
    """
    assert run(code) == "loaded False"


def test_with_a_filled_cache_only_a_first_small_job_runs_plain():
    code = f"print({KARATE}, 'numba' in sys.modules, {KARATE}, kernels())"
    assert run(code) == "4 False 4 loaded"


def test_comments_and_docstrings_are_no_part_of_the_caches_key():
    code = b'def f(x):\n    """One.\n\n    # "two"\n    """\n    return "#" + x  # it\'s three\n'
    assert cache.without_prose(code) == b'def f(x):\n    return "#" + x'


def test_precompile_leaves_no_kernel_out():
    code = """
        import nx_walktrap
        nx_walktrap.precompile()
        from nx_walktrap._runtime import jit
        print([each.__name__ for each in jit.dispatchers if not each.overloads], kernels())
    """
    assert run(code) == "[] loaded"


@pytest.mark.parametrize(
    "other",
    [
        "import os; os.environ['NUMBA_CPU_NAME'] = 'generic'",
        "import numba; numba.__version__ += '.post1'",
        "sys.implementation.cache_tag = 'another-1'; sys.dont_write_bytecode = True",
        "import sysconfig; sysconfig.get_config_vars()['Py_GIL_DISABLED'] = 1",
    ],
    ids=["processor", "Numba", "Python", "free-threaded"],
)
def test_a_cache_of_another_machine_is_as_none(other):
    late = "import numba, scipy.sparse\n" * ("cache_tag" in other)
    assert run(f"{late}{other}\nprint({KARATE}, {KARATE}, kernels())") == "4 4 plain"


def test_a_damaged_cache_is_as_none(tmp_path):
    (filled, *_) = filter(Path.exists, cache.folders())
    for file in files_in(shutil.copytree(filled, tmp_path / filled.name), "*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert run(f"print({KARATE}, {KARATE}, kernels())", NUMBA_CACHE_DIR=tmp_path) == "4 4 plain"


def test_a_kernel_is_compiled_once_for_an_install(tmp_path):
    code = ONE_KERNEL + "print(Double().run(), kernels())"
    assert [run(code, NUMBA_CACHE_DIR=tmp_path) for _ in range(2)] == ["2.0 compiled", "2.0 loaded"]


@posix
def test_with_a_full_disk_it_compiles_for_the_process(tmp_path):
    code = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
    code += ONE_KERNEL + "print(Double().run(), Double().run(), kernels())"
    found = [run(code, NUMBA_CACHE_DIR=tmp_path, PYTHONDONTWRITEBYTECODE=1) for _ in range(2)]
    assert found == ["2.0 2.0 compiled"] * 2


@posix
def test_an_install_with_nowhere_to_cache_works(tmp_path):
    # Files in the folders' places, because permissions do not stop root.
    package, home = tmp_path / "nx_walktrap", tmp_path / "home"
    shutil.copytree(
        Path(nx_walktrap.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    home.touch()
    (package / "__pycache__").touch()
    code = ONE_KERNEL + f"print({KARATE}, kernels(), Double().run(), kernels())"
    found = run(code, tmp_path, HOME=home, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR=None)
    assert found == "4 plain 2.0 compiled"


@pytest.mark.parametrize(
    ("progress", "terminal", "lines"),
    [(True, False, 1), (None, True, 1), (None, False, 0), (False, True, 0)],
)
def test_compiling_is_announced_once_where_progress_would_be(capsys, progress, terminal, lines):
    class Twice(compiling.Job):
        def compiled(self):
            compiling.before_compiling()
            compiling.before_compiling()

    job = Twice()
    job.progress = progress
    with mock.patch.object(sys.stderr, "isatty", return_value=terminal):
        job.run()
    printed = capsys.readouterr().err.splitlines()
    assert ["compiling" in line for line in printed] == [True] * lines


def test_the_bars_do_not_count_the_time_of_compiling():
    now = [0.0]
    with mock.patch.object(time, "monotonic", side_effect=lambda: now[0]):
        stopwatch = progress._Stopwatch()
        with mock.patch.object(progress, "stopwatch", stopwatch):
            bar = progress._open_bar("walks", 10, 0)
            with stopwatch.paused(), stopwatch.paused():
                now[0] += 1000
            now[0] += 50
            assert bar.format_dict["elapsed"] == pytest.approx(50, abs=10)
            bar.close()


class Uncached(compiling.Job):
    """Has no kernel in the cache."""

    def __init__(self, estimate, is_overdue=False):
        self._estimate, self._is_overdue = estimate, is_overdue

    def compiled(self):
        compiling.before_compiling()
        return "compiled"

    def plain(self, deadline):
        if self._is_overdue:
            raise compiling.OverdueError
        return "plain"

    def plain_seconds(self):
        return self._estimate


@pytest.mark.parametrize(
    ("spent", "estimate", "is_overdue", "expected"),
    [
        (0, 0.9, False, "plain"),
        (0, 1.1, False, "compiled"),
        (0.95, 0.1, False, "compiled"),
        (0, 0.1, True, "compiled"),
        (0, math.inf, False, "compiled"),
    ],
)
def test_jobs_run_plain_until_compiling_is_cheaper(spent, estimate, is_overdue, expected):
    with mock.patch.object(compiling.process, "plain_seconds", spent * compiling.COMPILE_SECONDS):
        assert Uncached(estimate * compiling.COMPILE_SECONDS, is_overdue).run() == expected
        assert (compiling.process.plain_seconds > 0) == (
            expected == "plain" or is_overdue or spent > 0
        )


WITHOUT_NUMBA = f"""
    import warnings
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        G = nx.ring_of_cliques(40, 10)
        print({KARATE}, len(nx.community.walktrap_communities(G, max_memory="4MB")), kernels())
        print(round(nx.community.walktrap_distance(nx.barbell_graph(3, 0), 0, {{3, 4, 5}}), 4))
        print(len(nx.community.walktrap_communities(G, method="sketch")))
    for each in caught:
        print(each.filename, each.message)
"""


def test_with_numba_switched_off_it_runs_plain():
    *results, warning = run(WITHOUT_NUMBA, NUMBA_DISABLE_JIT=1).splitlines()
    assert results == ["4 40 plain", "0.2659", "40"]
    assert warning.startswith('<string> method="sketch" needs Numba, but NUMBA_DISABLE_JIT is set')


@pytest.mark.parametrize("error", ["ImportError", "OSError"])
def test_with_a_broken_numba_it_runs_plain_and_warns(tmp_path, error):
    (tmp_path / "numba.py").write_text(f"raise {error}('needs another NumPy')")
    *results, warning, _ = run(WITHOUT_NUMBA, tmp_path, NUMBA_CACHE_DIR=tmp_path).splitlines()
    assert results == ["4 40 plain", "0.2659", "40"]
    assert warning.startswith(f"<string> Numba cannot be used ({error}: needs another NumPy)")


@pytest.mark.parametrize(
    ("change", "expected", "told"),
    [
        ("del numba.core.caching.NullCache", "", "each process compiles its own"),
        ("del numba.core.compiler.CompileResult._rebuild", "compiled", "each process compiles"),
        ("hooks._FOR_HELPERS += ('core.gone',)", "compiled", "take longer to compile"),
        (
            "del numba.extending.lower_builtin; del sys.modules[hooks.__name__]",
            "plain",
            "cannot be used",
        ),
        ("numba.core.compiler.compile_extra = None", "plain", "cannot be used"),
    ],
)
def test_a_numba_that_has_changed_inside_gives_the_same_answer(tmp_path, change, expected, told):
    code = f"""
        import numba.extending, warnings, nx_walktrap._runtime as runtime
        from nx_walktrap._runtime import numba_hooks as hooks
        del runtime.numba_hooks
        {change}
        Double.plain = lambda self, deadline: 2.0
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            print(Double().run(), kernels())
        print(*[each.message for each in caught], sep="\\n")
    """
    result, warning = run(ONE_KERNEL + textwrap.dedent(code), NUMBA_CACHE_DIR=tmp_path).split(
        "\n", 1
    )
    assert result.startswith(f"2.0 {expected}")
    assert told in warning


def test_the_command_fails_if_it_cannot_compile():
    command, environment = [sys.executable, "-m", "nx_walktrap"], {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 1
    assert done.stderr == "Walktrap: nothing can be compiled: NUMBA_DISABLE_JIT is set\n"


@pytest.mark.parametrize(
    "module", ["numba.core.types.functions", "nx_walktrap._runtime.lanes", "numba.np.arraymath"]
)
def test_ctrl_c_while_numba_loads_leaves_the_next_call_working(module):
    code = f"""
        import signal, time
        class Press:
            def find_spec(self, name, path, target=None):
                if name == {module!r}:
                    signal.raise_signal(signal.SIGINT)
                    time.sleep(0.3)
        sys.meta_path.insert(0, Press())
        try:
            {KARATE}, {KARATE}
        except KeyboardInterrupt:
            print({KARATE}, kernels())
    """
    assert run(code) == "4 loaded"


def test_a_users_own_named_tuples_are_left_alone():
    code = f"""
        import collections, numba
        {KARATE}, {KARATE}
        Mine = collections.namedtuple("Mine", "expect unite squared_distance")
        print(numba.njit(lambda x: x.expect + x.unite * x.squared_distance)(Mine(1, 2, 3)))
    """
    assert run(code) == "7"


def test_long_plain_jobs_of_earlier_processes_count_for_long_jobs_only(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling.process, "plain_seconds", 0.0)
    assert Uncached(6).run() == "plain"
    for _ in range(2):
        cache.add_plain_seconds(4.9)
    assert [Uncached(seconds).run() for seconds in (1, 6)] == ["plain", "compiled"]
    assert not cache.exists()
