"""Keeping BLAS to one thread while we run our own, and giving its limits back afterwards.

With MKL, or OpenBLAS on OpenMP, each thread has its own limit. Otherwise the process has one, and
threadpoolctl lets only the thread that set it put it back. Calls may overlap on threads and end in
any order, so a thread of ours holds that limit from the first call in until the last call out.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

_changing = threading.Lock()  # held while any limit is read and set


class _Holder:
    """The thread that holds the process's limit, and the count of the calls that need it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls = 0
        self._thread: threading.Thread | None = None
        self._release = threading.Event()

    def enter(self, libraries: Any) -> None:
        with self._lock:
            self._calls += 1
            if self._calls > 1:
                return
            is_set = threading.Event()
            self._release = threading.Event()
            arguments = libraries, is_set, self._release
            thread = threading.Thread(target=self._hold, args=arguments, daemon=True)
            with suppress(RuntimeError):  # Can't start new thread.
                thread.start()
                self._thread = thread
                is_set.wait()

    @staticmethod
    def _hold(libraries: Any, is_set: threading.Event, release: threading.Event) -> None:
        try:
            with on_this_thread(libraries):
                is_set.set()
                release.wait()
        finally:
            is_set.set()

    def leave(self) -> None:
        with self._lock:
            self._calls -= 1
            if not self._calls:
                self._release.set()
                if self._thread:
                    self._thread.join()


_holder = _Holder()


@contextmanager
def single_threaded() -> Iterator[Any]:
    """Limit BLAS in the process and on this thread.

    Yields the BLAS libraries, for `on_this_thread` on other threads.
    """
    from threadpoolctl import ThreadpoolController

    libraries = ThreadpoolController().select(user_api="blas")
    try:
        _holder.enter(libraries)
        with on_this_thread(libraries):
            yield libraries
    finally:
        _holder.leave()


def openmp_libraries() -> Any:
    """Find the loaded OpenMP libraries, for `on_this_thread`. Each thread has its own limit."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="openmp")


@contextmanager
def on_this_thread(libraries: Any) -> Iterator[None]:
    """Limit those of the `libraries` that still have several threads, as seen from this one."""
    limits = ExitStack()
    try:
        with _changing:
            for library in libraries.lib_controllers:
                if library.get_num_threads() != 1:
                    with ExitStack() as limit:
                        limit.enter_context(
                            libraries.select(filepath=library.filepath).limit(limits=1)
                        )
                        # If another thread controls the library, there is nothing to put back.
                        if library.get_num_threads() == 1:
                            limits.push(limit.pop_all())
        yield
    finally:
        with _changing:
            limits.close()
