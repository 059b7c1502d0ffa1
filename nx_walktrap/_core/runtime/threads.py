"""Worker threads.

Kernels release the GIL on plain Python threads, which unlike Numba's pools survive forks and
concurrent callers. The calling thread waits for them, and so stays free to take Ctrl-C.
"""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

_Result = TypeVar("_Result")

_WAIT_SECONDS = 0.05


def usable_cores() -> list[int]:
    """List the cores that this thread may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return sorted(affinity(0) if affinity else range(os.cpu_count() or 1))


class Workers:
    """Threads that last for one call."""

    def __init__(self, count: int) -> None:
        self._count, self._cores = count, usable_cores()
        # Some schedulers wake short tasks on one core, in turn. If every core gets a worker
        # anyway, binding each to its own takes nothing from other programs.
        bind = self._bind if count == len(self._cores) else None
        self._pool = ThreadPoolExecutor(count, "walktrap", bind)

    def _bind(self) -> None:
        if set_affinity := getattr(os, "sched_setaffinity", None):
            with suppress(OSError):
                set_affinity(0, [self._cores.pop()])

    def map(self, task: Callable[[int], _Result], items: Sequence[int]) -> Iterator[_Result]:
        """Yield `task(item)` in order, with at most one more result pending than threads."""
        futures = (self._pool.submit(task, item) for item in items)
        pending = deque(itertools.islice(futures, self._count + 1))
        while pending:
            yield _result(pending.popleft())
            pending.extend(itertools.islice(futures, 1))

    def each(
        self, task: Callable[[int], None], items: Sequence[int], watch: Callable[[int], None]
    ) -> None:
        """Run `task` on every item, and now and then `watch` on the number that have begun.

        Workers take the next item by themselves, so a slow one holds up no other.
        """
        left = deque(items)

        def drain() -> None:
            while True:
                try:
                    item = left.popleft()
                except IndexError:
                    return
                task(item)

        try:
            for future in [self._pool.submit(drain) for _ in range(min(self._count, len(items)))]:
                _result(future, lambda: watch(len(items) - len(left)))
        finally:
            left.clear()

    def stop(self) -> None:
        """Drop the tasks that have not begun, and wait for the rest."""
        self._pool.shutdown(cancel_futures=True)


def _result(future: "Future[_Result]", meanwhile: Callable[[], object] = bool) -> _Result:
    while True:  # On Windows, only a wait that times out lets Ctrl-C through.
        try:
            return future.result(_WAIT_SECONDS)
        except TimeoutError:
            meanwhile()
