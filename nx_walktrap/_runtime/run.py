"""The threads or cluster, workspaces, memory and progress of one call.

A *batch* is a function `batch(run, *shared, first, stop, ...)` that does part of a bulk pass, on
one of our threads or on a worker of the cluster.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar

import numpy as np

from . import blas, memory
from .arrays import Array
from .cluster import Cluster
from .cores import count_threads
from .progress import Progress
from .resources import Resources
from .threads import WAIT_SECONDS, Workers
from .warnings import warn_if_long

_Result = TypeVar("_Result")

_CHECK_SECONDS = 0.25
_MOST_RESULT = 2**25  # bytes
_ROUND_TRIP = 0.03  # seconds: a shorter pass is not sent to the cluster


class CrowdedOutError(Exception):
    """A large store has outgrown its estimate, or other programs took the memory for it."""


class Run:
    """Use as a context manager: leaving it stops the threads."""

    def __init__(self, resources: Resources, budget: memory.Budget, quick: bool = False) -> None:
        self.resources = resources
        self.quick = quick  # whether tasks are too short to be worth a thread
        self.threads = 1
        self.cluster: Cluster | None = None
        self.halt = np.zeros(1, np.int64)
        self.progress = Progress(resources.progress)
        self._budget = budget
        self._per_thread = 1
        self._next_check = time.monotonic() + _CHECK_SECONDS
        self._workers: Workers | None = None
        self._has_warned = False
        self._blas: Any = None  # the libraries that each task must limit
        self._spare: list[tuple[Any, Any]] = []  # how each idle workspace was made, and itself

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *exception: object) -> None:
        self.halt_tasks()
        self.progress.close()
        if self.cluster:
            self.cluster.close()

    def connect(self, room: int) -> int:
        """Send batches to the client from now on. Return what its results leave of `room` bytes."""
        most = min(room // 32, _MOST_RESULT)
        self.cluster = Cluster(self.resources.client, most)
        self.cluster.start()
        return room - 4 * most

    @property
    def width(self) -> int:
        """Count the batches that can run at once."""
        return self.cluster.threads if self.cluster else self.threads

    def claim(
        self, least: int, per_thread: int = 1, advice: str = "", wanted: float = math.inf
    ) -> int:
        """Choose the number of threads, and return the bytes that they leave: `least` or more."""
        self._per_thread = per_thread
        room = self._budget.claim(least + per_thread, advice, wanted)
        if not self.quick:
            affordable = 1 + (room - least - per_thread) // (2 * per_thread)
            self.threads = min(self._most_threads(), affordable)
        return room - self.threads * per_thread

    def _most_threads(self) -> int:
        return min(count_threads(self.resources.n_jobs), memory.affordable_threads())

    @property
    def extra_thread_bytes(self) -> int:
        """The bytes that `claim` set aside for the threads beyond the first."""
        return (self.threads - 1) * self._per_thread

    def side_by_side(self, each: int) -> bool:
        """Use all threads if a task of `each` bytes fits on every one, else one. Say which."""
        threads = self._most_threads()
        self.quick = threads == 1 or self._budget.claim(0) < threads * each
        self.threads = 1 if self.quick else threads
        return not self.quick

    def refuse(self, least: int, advice: str) -> NoReturn:
        """Say how much memory it takes for the threads to leave `least` bytes."""
        self._budget.refuse(self.threads * self._per_thread + least, advice)

    def warn_if_long(self, seconds: float, work: str, remedy: str | Callable[[], str]) -> None:
        """Warn if `work` is headed for more than a few minutes, but only once in a run."""
        self._has_warned = self._has_warned or warn_if_long(seconds, work, remedy)

    def check_room(self) -> None:
        """Raise CrowdedOutError if no cap was given, and free memory has fallen to a quarter."""
        if self._budget.free and time.monotonic() > self._next_check:
            self._next_check = time.monotonic() + _CHECK_SECONDS
            if memory.free_bytes() < self._budget.free // 4:
                raise CrowdedOutError

    @contextmanager
    def workspace(self, make: Callable[[int], _Result], size: int) -> Iterator[_Result]:
        """Give a task `make(size)`, or an idle one that an earlier task made in the same way."""
        try:
            made_by, space = self._spare.pop()
        except IndexError:
            made_by = None
        if made_by != (make, size):
            space = None  # Free the idle one first.
            space = make(size)
        yield space
        self._spare.append(((make, size), space))

    def drop_workspaces(self) -> None:
        """Free the workspaces."""
        self._spare.clear()

    def map(self, task: Callable[[Any], _Result], items: Sequence[Any]) -> Iterator[_Result]:
        """Yield `task(item)` in order."""
        return map(task, items) if self.quick else self._start().map(self._limited(task), items)

    def each(
        self,
        task: Callable[[Any], None],
        items: Sequence[Any],
        watch: Callable[[int], None] = lambda begun: None,
        brief: bool = False,
    ) -> None:
        """Run `task` on every item, as `Workers.each` does."""
        if self.quick:
            deque(map(task, items), maxlen=0)
        else:
            self._start().each(self._limited(task), items, watch, brief)

    @contextmanager
    def serial_blas(self) -> Iterator[None]:
        """Keep BLAS to one thread, here and in the tasks of `each`, `complete` and `map`."""
        before = self._blas
        with blas.single_threaded() as self._blas:
            try:
                yield
            except BaseException:
                self.halt_tasks()  # None may be inside BLAS when its limit changes.
                raise
            finally:
                self._blas = before

    def _limited(self, task: Callable[[Any], _Result]) -> Callable[[Any], _Result]:
        return blas.on_this_thread(self._blas)(task) if self._blas else task

    def _start(self) -> Workers:
        self._workers = self._workers or Workers(self.threads)
        return self._workers

    def batches(self, batch: Callable[..., _Result], items: Sequence[Any]) -> Iterator[_Result]:
        """Yield `batch(run, *item)` in order."""
        if self.cluster:
            return self.cluster.map(_on_worker, ((batch, *item) for item in items))
        return self.map(lambda item: batch(self, *item), items)

    def phase(
        self, name: str, batch: Callable[..., _Result], shared: Any, count: int, stride: int
    ) -> Iterator[_Result]:
        """Yield a batch's results for ranges that cover `count`, under a progress bar."""
        self.progress.begin(name, count)
        items = [(*shared, first, min(first + stride, count)) for first in range(0, count, stride)]
        results = self.batches(batch, items)
        for item in items:
            yield next(results)
            self.progress.reach(item[-1])

    def fill(
        self,
        name: str,
        batch: Callable[..., None],
        shared: Any,
        items: range,
        part: Callable[[int, int], Array],
        seconds: float,
    ) -> Callable[[], None]:
        """Let a batch fill `part(first, stop)`, its last argument, for `items` of `seconds` each.

        Return a function that waits for the end. Until then, the shared arguments must not change.
        """
        start = items.start
        stop = items.stop
        count = items.stop - items.start
        if not self.cluster or (not name and count * seconds < _ROUND_TRIP) or not count:

            def task(first: int, last: int) -> None:
                batch(self, *shared, start + first, start + last, part(start + first, start + last))

            self.complete(name, task, count, items.step, True, items.step * seconds < WAIT_SECONDS)
            return lambda: None

        stride = self.cluster.stride(count, seconds, part(stop - 1, stop).nbytes)
        bounds = [(first, min(first + stride, stop)) for first in range(start, stop, stride)]
        tasks = [(batch, part(*each).shape, *shared, *each) for each in bounds]
        results = self.batches(_fill_anew, tasks)

        def wait() -> None:
            progress = self.progress if name else Progress(False)
            progress.begin(name, count)
            for first, last in bounds:
                part(first, last)[:] = next(results)
                progress.reach(last - start)
                self.check_room()

        return wait

    def complete(
        self,
        name: str,
        task: Callable[[int, int], None],
        count: int,
        stride: int,
        grows: bool = False,
        brief: bool = False,
    ) -> None:
        """Run `task(first, stop)` over `count` items, under a progress bar if it has a `name`.

        If the tasks fill a large store, `grows` makes this watch the free memory.
        """
        progress = self.progress if name else Progress(False)

        def watch(begun: int) -> None:
            progress.reach(max(begun - self.threads, 0) * stride)
            if grows:
                self.check_room()

        progress.begin(name, count)
        watch(0)
        firsts = range(0, count, stride)
        self.each(lambda first: task(first, min(first + stride, count)), firsts, watch, brief)
        progress.reach(count)

    def halt_tasks(self) -> None:
        """Drop the tasks that have not begun, tell the walks of the rest to stop, and wait."""
        self.halt[0] = 1
        if self._workers is not None:
            self._workers.stop()
            self._workers = None
        self.halt[0] = 0
        if self.cluster:
            self.cluster.cancel()


def _on_worker(store: dict[str, Run], batch: Callable[..., _Result], *arguments: Any) -> _Result:
    run = Run(Resources(n_jobs=1, progress=False), memory.Budget("a batch", 0, None), quick=True)
    return batch(store.setdefault("run", run), *arguments)  # Its workspaces serve the next.


def _fill_anew(run: Run, batch: Callable[..., None], shape: tuple[int], *arguments: Any) -> Array:
    out = np.empty(shape)
    batch(run, *arguments, out)
    return out
