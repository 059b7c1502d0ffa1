"""When to compile, and keeping Ctrl-C away from Numba. Importing this loads no Numba.

Compiling is like buying what can be rented: a job that has a plain form runs plain until the
time spent so in this process, with the estimate for this job, nears what compiling takes.
"""

import functools
import importlib
import math
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from types import ModuleType
from typing import Any, TypeVar

from . import cache
from .progress import announce, stopwatch
from .threads import aside
from .warnings import warn

_Result = TypeVar("_Result")

COMPILE_SECONDS = 10.0  # about what the kernels of one call take


class NotCompiledError(Exception):
    """A kernel is not in the cache, and the job at hand does not pay for compiling it."""


class OverdueError(Exception):
    """A plain job has passed its deadline, so compiling is the cheaper way after all."""


class Job:
    """Work that kernels do, and that plain Python may be able to do too."""

    progress: bool | None = None
    rented = 0.0  # the seconds that this process has spent on plain jobs
    _is_bought = _is_announced = False

    def compiled(self) -> Any:
        """Do it with kernels, which `load` imports."""
        raise NotImplementedError

    def plain(self, deadline: float) -> Any:
        """Do it without, or raise OverdueError once `time.monotonic()` passes `deadline`."""
        raise NotImplementedError

    def plain_seconds(self) -> float:
        """Estimate `plain`."""
        return math.inf

    def run(self) -> Any:
        """Do it in the cheaper way."""
        token = _job.set(self)
        try:
            if _modules or (_has_numba() and (cache.exists() or not self._should_rent())):
                return self.compiled()
        except NotCompiledError:
            pass
        finally:
            _job.reset(token)
        started = time.monotonic()
        try:
            return self.plain(math.inf if _failure else started + 2 * COMPILE_SECONDS - Job.rented)
        except OverdueError:
            self._is_bought = True
        finally:
            Job.rented += time.monotonic() - started
        return self.run()

    def _should_rent(self) -> bool:
        return not self._is_bought and Job.rented + self.plain_seconds() < COMPILE_SECONDS


_job: ContextVar[Job | None] = ContextVar("job", default=None)
_modules: dict[str, ModuleType] = {}
_failure: list[str] = []  # why Numba cannot be used
_announcing = threading.Lock()


def before_compiling() -> None:
    """Raise NotCompiledError if the current job should run plain; else tell the user, once."""
    if (job := _job.get()) is None:
        return
    if job._should_rent():
        raise NotCompiledError
    with _announcing:
        if not job._is_announced:
            job._is_bought = job._is_announced = True
            announce(
                "Walktrap: compiling kernels, once for this install "
                "(`python -m nx_walktrap` does that ahead)",
                job.progress,
            )


def shielded(work: Callable[[], _Result]) -> _Result:
    """Let Numba import, load or compile on a thread of its own, and off the clock of the bars.

    Interrupted there, it would stay broken until a restart. This way Ctrl-C ends only the wait.
    """
    with stopwatch.paused():
        return aside(work)


def load(name: str) -> Any:
    """Import a module of kernels, or raise NotCompiledError if Numba cannot be used."""
    if name not in _modules:
        if not _has_numba():
            raise NotCompiledError(_failure[0])
        _modules[name] = shielded(lambda: importlib.import_module(name))
    return _modules[name]


def why_not() -> str:
    """Say why there are no kernels."""
    return _failure[0]


@functools.cache
def _has_numba() -> bool:
    try:
        if shielded(lambda: importlib.import_module("numba")).config.DISABLE_JIT:
            _failure.append("NUMBA_DISABLE_JIT is set")
    except Exception as error:
        _failure.append(f"Numba cannot be imported ({type(error).__name__}: {error})")
        warn(
            f"{_failure[0]}, so Walktrap runs as plain Python, which is slow on large graphs. "
            "Install a Numba that suits your NumPy: pip install -U numba"
        )
    return not _failure
