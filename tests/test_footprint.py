"""Importing and using the package leaves other libraries as they were."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import graphs
import pytest
import threadpoolctl
from support import files_in, forced, run_python

import nx_walktrap
from nx_walktrap import walktrap_dendrogram
from nx_walktrap._core.distances.window import dense
from nx_walktrap._runtime import blas

MATRIX = graphs.planted(600, 100).to_matrix()


def test_pickling_imports_nothing():
    code = """
        import networkx, pickle, scipy.special, sys
        before = set(sys.modules)
        assert pickle.loads(pickle.dumps(scipy.special.expit)) is scipy.special.expit
        print(set(sys.modules) - before, [name for name in before if "._former" in name])
    """
    assert run_python(code) == "set() []"


def test_calls_of_every_kind_change_no_global_state():
    code = """
        import logging, os, pickle, random, sys, threading, warnings
        import numba, numpy as np, scipy.linalg, scipy.special, sklearn.neighbors, threadpoolctl
        import networkx as nx

        def state():
            modules = len(sys.modules), pickle.dumps(scipy.special.expit), len(sys.modules)
            return {
                "pickling": (modules[1], modules[2] - modules[0]),
                "BLAS": sorted(map(str, threadpoolctl.threadpool_info())),
                "random": (random.getstate(), str(np.random.get_state())),
                "warnings": (list(warnings.filters), warnings.showwarning, np.geterr()),
                "process": (dict(os.environ), list(sys.meta_path), threading.active_count()),
                "logging": (list(logging.root.handlers), logging.root.level),
            }

        before = state()
        from nx_walktrap import *
        rng, G = np.random.default_rng(0), nx.ring_of_cliques(100, 6)
        for dimensions in (3, 30):
            Walktrap(n_jobs=2, refine=True).fit(rng.normal(size=(700, dimensions)))
        walktrap(np.triu(rng.random((700, 700)), 1))
        walktrap(G, method="sketch", seed=1)
        walktrap_stability(G, replicates=3, seed=1)
        walktrap_stability(G, replicates=[G])
        print([name for name, now in state().items() if now != before[name]])
    """
    assert run_python(code) == "[]"


def blas_threads():
    return {
        each["num_threads"]
        for each in threadpoolctl.threadpool_info()
        if each["user_api"] == "blas"
    }


def test_calls_that_overlap_give_blas_its_limits_back():
    before, tabulate = blas_threads(), dense._tabulate
    both_inside, first_done = threading.Barrier(2, timeout=60), threading.Event()

    def meeting(*arguments):
        both_inside.wait()
        if threading.current_thread() is not threading.main_thread():
            first_done.wait(60)
        assert blas_threads() == {1}
        tabulate(*arguments)

    with (
        forced("dense"),
        mock.patch.object(dense, "_tabulate", meeting),
        ThreadPoolExecutor(1) as pool,
    ):
        second = pool.submit(walktrap_dendrogram, MATRIX)
        walktrap_dendrogram(MATRIX)
        first_done.set()
        second.result()
        assert blas_threads() == before

        def limited():
            with threadpoolctl.threadpool_limits(3, "blas"):
                return blas_threads()

        assert pool.submit(limited).result() == limited() == {3}


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_a_limit_that_each_thread_has_for_itself_holds_on_all_of_ours(n_jobs):
    own, seen, matmul = threading.local(), [], dense.np.matmul

    class LikeMkl(SimpleNamespace):
        num_threads = property(lambda self: self.get_num_threads())

        def get_num_threads(self):
            return getattr(own, "threads", 8)

        def set_num_threads(self, count):
            own.threads = count

        def info(self, **options):
            return vars(self) | {"num_threads": self.num_threads}

    library = LikeMkl(user_api="blas", internal_api="mkl", prefix="libmkl_rt", filepath="mkl")

    def watched(*arguments, **keywords):
        seen.append(library.num_threads)
        return matmul(*arguments, **keywords)

    def load(controller):
        controller.lib_controllers.append(library)

    with (
        forced("dense", threaded=True),
        mock.patch.object(threadpoolctl.ThreadpoolController, "_load_libraries", load),
        mock.patch.object(dense.np, "matmul", watched),
    ):
        walktrap_dendrogram(MATRIX, n_jobs=n_jobs)
    assert (set(seen), library.num_threads, blas._holder._calls) == ({1}, 8, 0)


def test_scipys_deprecated_matrices_are_made_only_for_anndata():
    old = re.compile(r"sparse\.(\w{3}_matrix|diags|identity|eye|bmat)\b")
    files = files_in(Path(nx_walktrap.__file__).parent, "**/*.py")
    assert sum(len(old.findall(file.read_text("utf-8"))) for file in files) == 1
