"""Where compiled kernels are kept. Finding that out imports no Numba."""

import functools
import hashlib
import os
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_BESIDE = _PACKAGE / "__pycache__"
_KERNEL_FOLDERS = "_core", "_runtime", "_points/pruned"


# A docstring or a comment, unless it is inside a string, which is the first group.
_PROSE = re.compile(
    rb"""^\ *\"{3}.*?\"{3} | ("(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])*') | \#[^\n]*""",
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)


@functools.cache
def fingerprint() -> str:
    """Hash the code of all kernels and helpers."""
    files = [file for part in _KERNEL_FOLDERS for file in (_PACKAGE / part).rglob("*.py")]
    text = b"\n".join(path.read_bytes() for path in sorted(files, key=Path.as_posix))
    return hashlib.sha256(without_prose(text)).hexdigest()[:12]


def without_prose(source: bytes) -> bytes:
    """Drop comments, docstrings and blank lines. Parsing the code would take ten times as long."""
    lines = map(bytes.rstrip, _PROSE.sub(rb"\1", source).splitlines())
    return b"\n".join(filter(None, lines))


def folders() -> list[Path]:
    """List the folders to read from. The first that can be written to takes new kernels."""
    name = f"nx_walktrap-{fingerprint()}"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, name)]
    if sys.platform == "win32":
        user = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    else:
        usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
        user = os.environ.get("XDG_CACHE_HOME") or usual
    user = os.path.expanduser(user)
    return [_BESIDE / name, *([Path(user, "numba", name)] if os.path.isabs(user) else [])]


def exists() -> bool:
    """Whether any kernel was kept, though perhaps for another processor, Numba or Python."""
    return any(map(os.path.isdir, folders()))


def create(folder: Path) -> None:
    """Make one of the `folders`. Beside the package, no other install needs the older ones."""
    if folder.parent == _BESIDE and not folder.exists():
        for older in _BESIDE.glob("nx_walktrap-*"):
            if older != folder:
                shutil.rmtree(older, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)


def plain_seconds() -> float:
    """Return the time that all processes have spent on long jobs for want of kernels."""
    for folder in folders():
        with suppress(OSError, ValueError):
            return float(folder.with_suffix(".plain").read_text())
    return 0.0


def add_plain_seconds(seconds: float) -> None:
    """Add to that time, if any folder can be written to."""
    total = plain_seconds() + seconds
    for folder in folders():
        with suppress(OSError):
            folder.parent.mkdir(parents=True, exist_ok=True)
            folder.with_suffix(".plain").write_text(str(total))
            return
