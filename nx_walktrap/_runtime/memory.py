"""How much memory a run may use, and how much it needs at the least."""

import math
import sys
from collections.abc import Iterator
from typing import NoReturn

import psutil

from . import cgroups

_IS_LINUX = sys.platform == "linux"
if _IS_LINUX:
    import resource

# Asking the system what is free would take longer than a job that needs less than this.
_ALWAYS_FREE = 2**24
_THREAD_HEAP = 2**26  # The addresses that the C library sets aside for each thread.
_LIMITS = "memory.max", "memory.high", "memory.limit_in_bytes"
_USAGES = "memory.current", "memory.usage_in_bytes"


class TooLittleMemoryError(MemoryError, ValueError):
    """The graph does not fit: a bad `max_memory`, or a full machine."""


class Budget:
    """The bytes that a job on `subject` may use: `max_memory`, or a share of what is free."""

    def __init__(self, subject: str, base: int, max_memory: int | None) -> None:
        self._subject = subject
        self._base = base
        self._max_memory = max_memory
        self._cap = max_memory or _ALWAYS_FREE
        self.free = 0  # what was free, if that set the cap

    def claim(self, least: int, advice: str = "", wanted: float = math.inf) -> int:
        """Return the bytes beyond the base, or refuse if they are fewer than `least`.

        A job that can use only `wanted` bytes spares the look at free memory, if those are few.
        """
        needed = self._base + least
        if self._max_memory is None and self._base + max(least, wanted) > _ALWAYS_FREE:
            self.free = free_bytes()
            self._cap = max(self.free // 2, min(needed, self.free * 9 // 10))
        if self._cap < needed:
            self.refuse(least, advice)
        return self._cap - self._base

    def refuse(self, least: int, advice: str) -> NoReturn:
        """Say how much memory it takes to have `least` bytes beyond the base."""
        limit = "max_memory" if self._max_memory else "the usable share of free memory"
        raise TooLittleMemoryError(
            f"{self._subject} needs at least {format_bytes(self._base + least)}, "
            f"but {limit} is {format_bytes(self._cap)}{advice}"
        )


def format_bytes(count: int) -> str:
    """Write a size, rounded up, as `max_memory` accepts it."""
    for power, unit in ((9, "GB"), (6, "MB")):
        if count >= 10**power:
            return f"{-(-count // 10 ** (power - 1)) / 10:g}{unit}"
    return f"{-(-count // 1000)}kB"


def free_bytes() -> int:
    """Return the memory that this process can still take, within any container or ulimit."""
    free = [psutil.virtual_memory().available, *cgroup_headroom(), *_ulimit_headroom()]
    return max(int(min(free)), 0)


def affordable_threads() -> int:
    """Count the threads whose stacks and heaps take at most a quarter of what ulimits leave."""
    left = min(_ulimit_headroom(), default=sys.maxsize)
    return max(left // (4 * (_stack_bytes() + _THREAD_HEAP)), 1)


def _stack_bytes() -> int:
    return max(resource.getrlimit(resource.RLIMIT_STACK)[0], 2**23) if _IS_LINUX else 0


def _ulimit_headroom() -> Iterator[int]:
    """Yield what is left under `ulimit -v` and `ulimit -d`."""
    if _IS_LINUX:
        for kind, used in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - getattr(psutil.Process().memory_info(), used)


def cgroup_headroom() -> Iterator[int]:
    """Yield what is left under the limits of each control group, of version 2 or 1."""
    for folder in cgroups.folders("memory"):
        words = cgroups.words(folder / "memory.stat")
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        limits = [word for name in _LIMITS for word in cgroups.words(folder / name)]
        limits.append(statistics.get("hierarchical_memory_limit", ""))
        if numbers := [int(limit) for limit in limits if limit.isdecimal()]:  # Not "max".
            used = sum(int(word) for name in _USAGES for word in cgroups.words(folder / name))
            # The system drops cached files when it needs the room.
            cached = sum(
                int(statistics.get(f"total_{name}", statistics.get(name, 0)))
                for name in ("inactive_file", "active_file")
            )
            yield min(numbers) - max(used - cached, 0)
