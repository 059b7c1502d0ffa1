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
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, TypeVar

from . import cache
from .progress import announce, stopwatch
from .threads import aside
from .warnings import warn

_Result = TypeVar("_Result")

# What the kernels of one call take; benchmarks/first_call.py measures both.
COMPILE_SECONDS = 10.0
LOAD_SECONDS = 1.0
# Longer jobs also count across processes, so that a script that is run again gets its kernels.
_NOTED_SECONDS = 2.0


class NotCompiledError(Exception):
    """Numba cannot be used; or a kernel is not cached, and this job does not pay for compiling."""


class OverdueError(Exception):
    """A plain job has passed its deadline, so compiling is the cheaper way after all."""


@dataclass
class _Process:
    """What this process has done so far."""

    plain_seconds: float = 0.0  # spent on plain jobs
    kinds_run: set[type] = field(default_factory=set)  # of Job
    modules: dict[str, ModuleType] = field(default_factory=dict)  # of kernels, loaded
    failure: str = ""  # why Numba cannot be used
    reports: list[str] = field(default_factory=list)  # what the user has yet to be told of Numba


@dataclass
class _Attempt:
    """A job's try at its kernels. `before_compiling` consults it if one is not cached."""

    may_compile: Callable[[], bool]
    progress: bool | None
    is_compiling: bool = False


process = _Process()
_attempt: ContextVar[_Attempt | None] = ContextVar("attempt", default=None)
_announcing = threading.Lock()


class Job:
    """Work that kernels do, and that plain Python may be able to do too."""

    progress: bool | None = None

    def compiled(self) -> Any:
        """Do it with kernels, which `load` imports."""
        raise NotImplementedError

    def plain(self, deadline: float) -> Any:
        """Do it without, or raise OverdueError once `time.monotonic()` passes `deadline`."""
        raise NotImplementedError

    def plain_seconds(self) -> float:
        """Estimate the seconds that `plain` would take."""
        return math.inf

    def run(self) -> Any:
        """Do it in the first of these ways that goes through."""
        # 1. With kernels, if they are cached or this job pays for compiling them.
        if self._pays_for_loading():
            with suppress(NotCompiledError):
                return self._with_kernels(self._pays_for_compiling)
        # 2. Without, until this process has spent twice the time of compiling.
        with suppress(OverdueError):
            return self._without_kernels(2 * COMPILE_SECONDS - process.plain_seconds)
        # 3. The estimate was wrong, so compile after all.
        with suppress(NotCompiledError):
            return self._with_kernels(lambda: True)
        # 4. Numba has failed.
        return self._without_kernels(math.inf)

    def _pays_for_loading(self) -> bool:
        if process.failure:
            return False
        if process.modules:
            return True
        is_first = type(self) not in process.kinds_run
        process.kinds_run.add(type(self))
        if is_first and self.plain_seconds() < LOAD_SECONDS:
            return False
        return cache.exists() or self._pays_for_compiling()

    def _pays_for_compiling(self) -> bool:
        seconds = self.plain_seconds()
        in_all_processes = cache.plain_seconds() if seconds > _NOTED_SECONDS else 0.0
        return max(in_all_processes, process.plain_seconds) + seconds >= COMPILE_SECONDS

    def _with_kernels(self, may_compile: Callable[[], bool]) -> Any:
        token = _attempt.set(_Attempt(may_compile, self.progress))
        try:
            return self.compiled()
        finally:
            _attempt.reset(token)
            if process.reports:
                warn_of_reports()

    def _without_kernels(self, allowed_seconds: float) -> Any:
        started = time.monotonic()
        try:
            return self.plain(math.inf if process.failure else started + allowed_seconds)
        finally:
            seconds = time.monotonic() - started
            process.plain_seconds += seconds
            if seconds > _NOTED_SECONDS and not process.failure:
                cache.add_plain_seconds(seconds)


def before_compiling() -> None:
    """Raise NotCompiledError if the current job should run plain; else tell the user, once."""
    if (attempt := _attempt.get()) is None:
        return
    with _announcing:
        if attempt.is_compiling:
            return
        if not attempt.may_compile():
            raise NotCompiledError
        attempt.is_compiling = True
        announce(
            "Walktrap: compiling kernels, once for this install "
            "(`python -m nx_walktrap` does that ahead)",
            attempt.progress,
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
            if not process.failure:
                process.failure = f"Numba cannot be used ({cause})"
                report(f"{process.failure}, so Walktrap runs as plain Python, which is far slower")
            raise NotCompiledError(process.failure) from error

    with stopwatch.paused():
        return aside(guarded)


def report(problem: str) -> None:
    """Note a problem with Numba, on any thread. The warning comes on the caller's."""
    process.reports.append(f"{problem}. Upgrading Numba or nx_walktrap may mend that")


def warn_of_reports() -> None:
    """Warn of each problem that was noted, once."""
    with suppress(IndexError):
        while True:
            warn(process.reports.pop(0))


def load(name: str) -> Any:
    """Import a module of kernels, or raise NotCompiledError if Numba cannot be used."""
    if name not in process.modules:
        if not process.failure:
            _import_numba()
        if process.failure:
            raise NotCompiledError(process.failure)
        process.modules[name] = shielded(lambda: importlib.import_module(name))
    return process.modules[name]


@functools.cache
def _import_numba() -> None:
    if shielded(lambda: importlib.import_module("numba").config.DISABLE_JIT):
        process.failure = "NUMBA_DISABLE_JIT is set"
