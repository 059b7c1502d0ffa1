"""How much memory a run may use, and how much it needs at the least."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

# Version 2 of Linux's control groups, then version 1: folder, limit, usage, cached files.
_CGROUPS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


class TooLittleMemoryError(MemoryError, ValueError):
    """The graph does not fit: a bad `max_memory`, or a full machine."""


def base_bytes(n: int, m: int) -> int:
    """Bound the memory of the graph, its matrix and the Ward loop."""
    return 460 * n + 170 * m + 2**16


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
