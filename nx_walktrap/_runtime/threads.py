"""Worker threads.

Kernels release the GIL on plain Python threads, which unlike Numba's pools survive forks and
concurrent callers. The calling thread joins in only for brief tasks, and so stays free to take
Ctrl-C. No thread is bound to a core, since another process might bind to the same one.
"""

import itertools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_Item = TypeVar("_Item")

WAIT_SECONDS = 0.05
# For each call that this thread works for, outermost first: a list that is filled to stop it.
_stopping: ContextVar[tuple[list[bool], ...]] = ContextVar("stopping", default=())


class Workers:
    """Threads that last for one call: `count` of them, or as many as the system allows."""

    def __init__(self, count: int) -> None:
        self._queue: SimpleQueue[Any] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._stopping: list[bool] = []
        with suppress(RuntimeError):  # Can't start new thread.
            for _ in range(count):
                thread = threading.Thread(
                    target=copy_context().run,
                    args=[self._serve],
                    name="walktrap",
                    daemon=True,
                )
                thread.start()
                self._threads.append(thread)

    def _serve(self) -> None:
        _stopping.set((*_stopping.get(), self._stopping))
        while (job := self._queue.get()) is not None and not self._stopping:
            _fulfil(*job)
            del job  # It may hold a large result.

    def _submit(self, work: Callable[[], _Result]) -> "Future[_Result]":
        future: Future[_Result] = Future()
        if self._threads:
            self._queue.put((future, work))
        else:
            future.set_result(work())
        return future

    def map(self, task: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
        """Yield `task(item)` in order, with at most one more result pending than threads."""
        futures = (self._submit(partial(task, item)) for item in items)
        pending = deque(itertools.islice(futures, len(self._threads) + 1))
        while pending:
            yield _result(pending.popleft())
            pending.extend(itertools.islice(futures, 1))

    def each(
        self,
        task: Callable[[_Item], None],
        items: Sequence[_Item],
        watch: Callable[[int], None],
        brief: bool,
    ) -> None:
        """Run `task` on every item, and now and then `watch` on the number that have begun.

        Workers take the next item by themselves, so a slow one holds up no other. If the tasks are
        `brief`, the caller takes the place of one worker, since waking a thread can take longer.
        """
        left = deque(items)

        def look() -> None:
            watch(len(items) - len(left))

        def drain(meanwhile: Callable[[], object] = bool) -> None:
            while True:
                try:
                    item = left.popleft()
                except IndexError:
                    return
                task(item)
                meanwhile()

        try:
            count = max(min(len(self._threads), len(items)), 1) - brief
            futures = [self._submit(drain) for _ in range(count)]
            if brief:
                drain(look)
            for future in futures:
                if not (brief and future.cancel()):
                    _result(future, look)
        finally:
            left.clear()

    def stop(self) -> None:
        """Drop the tasks that have not begun, and wait for the rest."""
        self._stopping.append(True)
        for _ in self._threads:
            self._queue.put(None)
        for thread in self._threads:
            thread.join()


def check_stop() -> None:
    """On a worker thread whose call has ended, as by Ctrl-C, raise CancelledError."""
    if any(_stopping.get()):
        raise CancelledError


def aside(work: Callable[[], _Result]) -> _Result:
    """Run `work` on a new thread, where it goes on to its end even if the wait is interrupted."""
    future: Future[_Result] = Future()
    try:
        threading.Thread(target=copy_context().run, args=[_fulfil, future, work]).start()
    except RuntimeError:  # Can't start new thread.
        return work()
    return _result(future)


def _fulfil(future: "Future[_Result]", work: Callable[[], _Result]) -> None:
    try:
        if future.set_running_or_notify_cancel():
            future.set_result(work())
    except BaseException as error:
        future.set_exception(error)


def _result(future: "Future[_Result]", meanwhile: Callable[[], object] = bool) -> _Result:
    while not any(_stopping.get()):  # On Windows, only a wait that times out lets Ctrl-C through.
        try:
            future.exception(WAIT_SECONDS)
        except TimeoutError:
            meanwhile()
        else:
            return future.result()
    raise CancelledError
