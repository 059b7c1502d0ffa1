"""How much memory a run may use, and how much it needs at the least."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import psutil

# Asking the system what is free would take longer than a job that needs less than this.
_ALWAYS_FREE = 2**24
# Version 2 of Linux's control groups, then version 1: folder, limit, usage, cached files.
_CGROUPS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


class TooLittleMemoryError(MemoryError, ValueError):
    """The graph does not fit: a bad `max_memory`, or a full machine."""


class Budget:
    """The bytes that a job on `subject` may use: `max_memory`, or a share of what is free."""

    def __init__(self, subject: str, base: int, max_memory: int | None) -> None:
        self._subject, self._base, self._max_memory = subject, base, max_memory
        self._cap = max_memory or _ALWAYS_FREE
        self.free = 0  # what was free, if that set the cap

    def claim(self, least: int, advice: str = "", wanted: float = math.inf) -> int:
        """Return the bytes beyond the base: `least` or more. Above `wanted` are of no use."""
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
    free = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        free += cgroup_headroom(Path("/proc/self/cgroup"), Path("/sys/fs/cgroup"))
        process = psutil.Process()
        limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - process.memory_info().vms)
    return max(int(min(free)), 0)


def cgroup_headroom(membership: Path, root: Path) -> Iterator[int]:
    """Yield what is left under each limit of this process's control groups and their parents."""
    lines = []
    with suppress(OSError):
        lines = [line.split(":", 2) for line in membership.read_text().splitlines()]
    for controller, limit, usage, cached in _CGROUPS:
        for _, controllers, path in lines:
            if controller not in controllers.split(","):
                continue
            group = Path(path.lstrip("/"))
            for folder in (root / controller / each for each in (group, *group.parents)):
                with suppress(OSError, ValueError):  # Not mounted here, or "max".
                    left = int((folder / limit).read_text()) - int((folder / usage).read_text())
                    yield left + _statistic(folder / "memory.stat", cached)


def _statistic(file: Path, name: str) -> int:
    with suppress(OSError):
        return int(dict(line.split() for line in file.read_text().splitlines()).get(name, 0))
    return 0
