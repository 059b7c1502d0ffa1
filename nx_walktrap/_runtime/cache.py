"""Where compiled kernels are kept. Finding that out imports no Numba."""

import functools
import hashlib
import os
import shutil
import sys
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_BESIDE = _PACKAGE / "__pycache__"


@functools.cache
def fingerprint() -> str:
    """Hash the kernels' sources: Numba checks only a kernel's own file, and misses its helpers."""
    files = [file for part in ("_core", "_runtime") for file in (_PACKAGE / part).rglob("*.py")]
    sources = sorted(files, key=Path.as_posix)
    text = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources)
    return hashlib.sha256(text).hexdigest()[:12]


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
