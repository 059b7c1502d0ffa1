"""When to load or compile kernels, and what to do if Numba fails. This imports no Numba itself.

Without a cache, jobs run as plain Python until their total time would exceed that of compiling.
With one, a first small job still does, since loading the kernels would take longer than the job.
"""

import functools
import importlib
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from types import ModuleType
from typing import Any, TypeVar

from . import cache
from .progress import announce, stopwatch
from .threads import aside
from .warnings import warn

_Result = TypeVar("_Result")

# What the kernels of one call take, to compile and to load; see benchmarks/first_call.py.
COMPILE_SECONDS, LOAD_SECONDS = 10.0, 1.0
# Longer jobs also count across processes, so that a script that is run again gets its kernels.
_NOTED_SECONDS = 2.0


class NotCompiledError(Exception):
    """Numba cannot be used; or a kernel is not cached, and this job does not pay for compiling."""


class OverdueError(Exception):
    """A plain job has passed its deadline, so compiling is the cheaper way after all."""


class Job:
    """Work that kernels do, and that plain Python may be able to do too."""

    progress: bool | None = None
    plain_total = 0.0  # the seconds that this process has spent on plain jobs
    _has_run = False  # of each subclass: whether any of its jobs has
    _must_compile = _is_announced = False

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
            if not _failure and (_modules or self._should_load()):
                return self.compiled()
        except NotCompiledError:
            pass
        finally:
            _job.reset(token)
            if _reports:
                warn_of_reports()
        started = time.monotonic()
        try:
            allowed = math.inf if _failure else 2 * COMPILE_SECONDS - Job.plain_total
            return self.plain(started + allowed)
        except OverdueError:
            self._must_compile = True
        finally:
            Job.plain_total += (seconds := time.monotonic() - started)
            if seconds > _NOTED_SECONDS and not _failure:
                cache.add_plain_seconds(seconds)
        return self.run()

    def _should_load(self) -> bool:
        is_first, type(self)._has_run = not self._has_run, True
        if is_first and self.plain_seconds() < LOAD_SECONDS:
            return False
        return cache.exists() or self._should_compile()

    def _should_compile(self) -> bool:
        if self._must_compile:
            return True
        seconds = self.plain_seconds()
        earlier = cache.plain_seconds() if seconds > _NOTED_SECONDS else 0.0
        return max(earlier, Job.plain_total) + seconds >= COMPILE_SECONDS


_job: ContextVar[Job | None] = ContextVar("job", default=None)
_modules: dict[str, ModuleType] = {}
_failure: list[str] = []  # why Numba cannot be used
_reports: list[str] = []  # what the user has yet to be told of Numba
_announcing = threading.Lock()


def before_compiling() -> None:
    """Raise NotCompiledError if the current job should run plain; else tell the user, once."""
    if (job := _job.get()) is None:
        return
    if not job._should_compile():
        raise NotCompiledError
    with _announcing:
        if not job._is_announced:
            job._must_compile = job._is_announced = True
            announce(
                "Walktrap: compiling kernels, once for this install "
                "(`python -m nx_walktrap` does that ahead)",
                job.progress,
            )


def shielded(work: Callable[[], _Result]) -> _Result:
    """Let Numba import, load or compile on a thread of its own, and off the clock of the bars.

    Interrupted there, it would stay broken until a restart. This way Ctrl-C ends only the wait.
    If Numba fails, this raises NotCompiledError, and every later job runs plain.
    """

    def guarded() -> _Result:
        try:
            return work()
        except (NotCompiledError, MemoryError, Warning):
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error).strip()[:300]}"
            if not _failure:
                _failure.append(f"Numba cannot be used ({cause})")
                report(f"{_failure[0]}, so Walktrap runs as plain Python, which is far slower")
            raise NotCompiledError(_failure[0]) from error

    with stopwatch.paused():
        return aside(guarded)


def report(problem: str) -> None:
    """Note a problem with Numba, on any thread. The warning comes on the caller's."""
    _reports.append(f"{problem}. Upgrading Numba or nx_walktrap may mend that")


def warn_of_reports() -> None:
    """Warn of each problem that was noted, once."""
    with suppress(IndexError):
        while True:
            warn(_reports.pop(0))


def load(name: str) -> Any:
    """Import a module of kernels, or raise NotCompiledError if Numba cannot be used."""
    if name not in _modules:
        if not _failure:
            _import_numba()
        if _failure:
            raise NotCompiledError(_failure[0])
        _modules[name] = shielded(lambda: importlib.import_module(name))
    return _modules[name]


def why_not() -> str:
    """Say why there are no kernels."""
    return _failure[0]


@functools.cache
def _import_numba() -> None:
    if shielded(lambda: importlib.import_module("numba").config.DISABLE_JIT):
        _failure.append("NUMBA_DISABLE_JIT is set")
