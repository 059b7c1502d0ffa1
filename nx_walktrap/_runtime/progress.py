"""A bar for each phase of a run."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .threads import check_stop

_QUIET_SECONDS = 2.0


class _Stopwatch:
    """A clock that stands still while any thread waits for the compiler."""

    def __init__(self) -> None:
        self._waits: list[float] = []  # when the first of those that are going on began
        self._lost = 0.0

    def __call__(self) -> float:
        return (self._waits[:1] or [time.monotonic()])[0] - self._lost

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._waits.append(time.monotonic())
        try:
            yield
        finally:
            began = self._waits.pop()
            if not self._waits:
                self._lost += time.monotonic() - began


stopwatch = _Stopwatch()


class Progress:
    """Shows bars always (`True`), never (`False`), or in a long run that someone watches."""

    def __init__(self, wanted: bool | None) -> None:
        self._wanted = wanted
        self._started = stopwatch()
        self._bar: Any = None
        self._name = ""
        self._total = 0
        self._done = 0

    def begin(self, name: str, total: int) -> None:
        """End the last phase, and begin one of `total` steps."""
        self.close()
        self._name = name
        self._total = total
        self.reach(0)

    def reach(self, done: int) -> None:
        """Note that `done` steps of the phase are complete."""
        check_stop()
        if self._bar is not None:
            self._bar.update(done - self._done)
        else:
            if self._wanted is None and stopwatch() - self._started > _QUIET_SECONDS:
                self._wanted = _is_watched()
            if self._wanted:
                self._bar = _open_bar(self._name, self._total, done)
        self._done = done

    def close(self) -> None:
        """End the phase."""
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def announce(line: str, wanted: bool | None) -> None:
    """Print a line wherever a long run would show its bars."""
    if wanted or (wanted is None and _is_watched()):
        from tqdm import tqdm

        tqdm.write(line, sys.stderr)


def _is_watched() -> bool:
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or bool(getattr(sys.stderr, "isatty", bool)())


def _open_bar(name: str, total: int, done: int) -> Any:
    # tqdm.auto would warn in a notebook that has no widgets; the text bar works there too.
    from tqdm import tqdm

    bar = tqdm(desc=f"Walktrap: {name}", total=total, initial=done, unit="", smoothing=0.05)
    offset = time.time() - stopwatch()
    bar._time = lambda: stopwatch() + offset
    return bar
