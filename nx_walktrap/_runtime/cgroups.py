"""Linux's control groups, by which containers and job schedulers limit a process."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP, ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def folders(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's groups and their parents, in version 1 or 2.

    Not all need exist: a container sees only its own group, in the place of the root.
    """
    lines = []
    with suppress(OSError):
        lines = [line.split(":", 2) for line in MEMBERSHIP.read_text().splitlines()]
    for _, controllers, path in lines:
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            mounts = sorted({controllers, controller}) if controllers else [""]
            yield from (ROOT / mount / each for mount in mounts for each in (group, *group.parents))


def words(file: Path) -> list[str]:
    """Read a file, which may be missing."""
    try:
        return file.read_text().split()
    except OSError:
        return []
