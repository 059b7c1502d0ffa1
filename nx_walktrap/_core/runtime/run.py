"""The threads, workspaces, memory and progress of one call."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn, TypeVar

import numpy as np

from ..settings import Settings
from ..walks.panel import BYTES_PER_ROW, Panel, empty_panel
from . import memory
from .progress import Progress
from .threads import Workers

_Result = TypeVar("_Result")

# Asking the system what is free would take longer than a run that needs less than this.
_ALWAYS_FREE = 2**24
_CHECK_SECONDS = 0.25


class CrowdedOutError(Exception):
    """Other programs took the memory that a large store was going to fill."""


class Run:
    """Use as a context manager: leaving it stops the threads."""

    def __init__(self, settings: Settings, n: int, m: int, quick: bool) -> None:
        self.settings = settings
        self.quick = quick  # whether tasks are too short to be worth a thread
        self.threads = 1
        self.halt = np.zeros(1, np.int64)
        self.progress = Progress(settings.progress)
        self._n, self._m = n, m
        self._base = memory.base_bytes(n, m)
        self._per_thread = 1
        self._cap, self._free, self._next_check = _ALWAYS_FREE, 0, time.monotonic() + _CHECK_SECONDS
        self._workers: Workers | None = None
        self._panels: list[Panel] = []

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *exception: object) -> None:
        self.halt[0] = 1
        self.settle()
        self.progress.close()

    def claim(self, least: int, advice: str = "", panels: bool = True) -> int:
        """Settle the threads, and return the bytes left for distances: `least` or more."""
        if panels:
            self._per_thread = BYTES_PER_ROW * self._n + 16 * self._m
        needed = self._base + self._per_thread + least
        if self.settings.max_memory is not None:
            self._cap = self.settings.max_memory
        elif not (self.quick and self.settings.method == "exact") or needed > _ALWAYS_FREE:
            self._free = memory.free_bytes()
            self._cap = max(self._free // 2, min(needed, self._free * 9 // 10))
        if self._cap < needed:
            self.refuse(least, advice)
        if not self.quick:
            affordable = 1 + (self._cap - needed) // (2 * self._per_thread)
            self.threads = min(self.settings.threads(), affordable)
        return self._cap - self._base - self.threads * self._per_thread

    def refuse(self, least: int, advice: str) -> NoReturn:
        """Say how much memory it takes to have `least` bytes for distances."""
        needed = memory.format_bytes(self._base + self.threads * self._per_thread + least)
        limit = "max_memory" if self.settings.max_memory else "the usable share of free memory"
        raise memory.TooLittleMemoryError(
            f"a graph of {self._n:,} nodes and {self._m:,} edges needs at least {needed}, "
            f"but {limit} is {memory.format_bytes(self._cap)}{advice}"
        )

    def check_room(self) -> None:
        """Raise CrowdedOutError if the cap was our own guess and most of that memory is gone."""
        if self._free and time.monotonic() > self._next_check:
            self._next_check = time.monotonic() + _CHECK_SECONDS
            if memory.free_bytes() < self._free // 4:
                raise CrowdedOutError

    @contextmanager
    def panel(self, n: int) -> Iterator[Panel]:
        """Lend a workspace for `n` rows to a task."""
        try:
            panel = self._panels.pop()
        except IndexError:
            panel = empty_panel(n)
        if len(panel.rows) != n:
            del panel
            panel = empty_panel(n)
        yield panel
        self._panels.append(panel)

    def drop_panels(self) -> None:
        """Free the workspaces."""
        self._panels.clear()

    def map(self, task: Callable[[int], _Result], items: Sequence[int]) -> Iterator[_Result]:
        """Yield `task(item)` in order."""
        return map(task, items) if self.quick else self._start().map(task, items)

    def each(
        self,
        task: Callable[[int], None],
        items: Sequence[int],
        watch: Callable[[int], None] = lambda begun: None,
    ) -> None:
        """Run `task` on every item, as `Workers.each` does."""
        if self.quick:
            deque(map(task, items), maxlen=0)
        else:
            self._start().each(task, items, watch)

    def _start(self) -> Workers:
        self._workers = self._workers or Workers(self.threads)
        return self._workers

    def phase(
        self, name: str, task: Callable[[int, int], _Result], count: int, stride: int
    ) -> Iterator[_Result]:
        """Yield `task(first, stop)` for ranges that cover `count`, under a progress bar."""
        self.progress.begin(name, count)
        firsts = range(0, count, stride)
        results = self.map(lambda first: task(first, min(first + stride, count)), firsts)
        for first in firsts:
            yield next(results)
            self.progress.reach(min(first + stride, count))

    def complete(
        self,
        name: str,
        task: Callable[[int, int], None],
        count: int,
        stride: int,
        grows: bool = False,
    ) -> None:
        """Run a phase whose tasks return nothing; if it `grows` a store, check for room."""

        def watch(begun: int) -> None:
            self.progress.reach(max(begun - self.threads, 0) * stride)
            if grows:
                self.check_room()

        self.progress.begin(name, count)
        watch(0)
        self.each(
            lambda first: task(first, min(first + stride, count)), range(0, count, stride), watch
        )
        self.progress.reach(count)

    def settle(self) -> None:
        """Drop the tasks that have not begun, and wait for the rest."""
        if self._workers is not None:
            self._workers.stop()
            self._workers = None
