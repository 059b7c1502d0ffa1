"""Running batches on a Dask cluster, which does all the scheduling and recovering.

What many batches need is *kept* in a worker plugin. Unlike scattered data, that reaches each
worker once, those that join later too, and is neither lost with a worker nor thinned out.
"""

import itertools
import math
import sys
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from typing import Any

from . import cache, pickles
from .memory import format_bytes
from .threads import WAIT_SECONDS

_FIRST_WAIT = 5.0  # seconds, for a cluster's first worker
_LONGEST_WAIT = 30.0  # seconds without any worker, later on
_ADAPTIVE_WAIT = 600.0  # the same on a cluster that scales itself
_TASK_SECONDS = 0.25
_USABLE = 0.6  # of a worker's memory: above that Dask starts to spill
_PLUGIN_BYTES = 2**26  # Dask cannot send one of 2 GiB.
_ATTEMPTS = 5  # to send a plugin


def check_client(client: Any) -> None:
    """Refuse what is not an open, blocking client."""
    kind: Any = getattr(sys.modules.get("distributed"), "Client", ())
    if not isinstance(client, kind):
        hint = ": pass Client(cluster)" if hasattr(client, "scheduler_address") else ""
        raise TypeError(f"client must be a dask.distributed.Client or None, not {client!r}{hint}")
    if client.status in ("closing", "closed"):
        raise RuntimeError("the Dask client is closed: connect a new one, or leave out client")
    if client.asynchronous:
        raise ValueError("client must be a blocking one: make it without asynchronous=True")


class Cluster:
    """One call's use of a client. A result takes about `most_bytes` or less. Call `start` first."""

    def __init__(self, client: Any, most_bytes: int) -> None:
        self._client = client
        self._name = f"nx_walktrap-{uuid.uuid4().hex}"
        self._most_bytes: float = most_bytes
        self._kept: dict[str, Any] = {}
        self._plugins: list[str] = []
        self._futures: dict[str, Any] = {}
        self._seen = self._next_look = time.monotonic()
        self._call, self._plugin = _portable(sys.modules["nx_walktrap"].__version__)
        self._fingerprint = cache.fingerprint()
        self._is_near = type(client.cluster).__name__ == "LocalCluster" or None
        self._has_seceded = False
        self.threads = 1
        self.task_bytes: int | None = None  # for a task that is a whole run

    def start(self) -> None:
        """Wait for a worker, and check them all."""
        # Called in a task, we must not hold a thread that our own tasks wait for. Outside one, or
        # inside `worker_client`, this fails.
        with suppress(ValueError, KeyError, AttributeError):
            sys.modules["distributed"].secede()
            self._has_seceded = True
        if not self._client.nthreads():
            self._submit(None)  # An adaptive cluster starts workers only for a task.
            while not self._has_workers(_FIRST_WAIT if self._client.cluster else _LONGEST_WAIT):
                time.sleep(0.1)
        answers = self._client.run(self._call, self._fingerprint, None, on_error="return").values()
        for answer in answers:
            if isinstance(answer, RuntimeError):
                raise answer
        # A worker that has just died gives no answer.
        self._workers = [each for each in answers if isinstance(each, tuple)] or [(1, math.inf)]
        self.threads = sum(threads for threads, _ in self._workers)
        least = min(memory / threads for threads, memory in self._workers)
        self.task_bytes = int(least / 3) if least < math.inf else None
        self._most_bytes = min(self._most_bytes, least / 64)

    def keep(self, value: Any, per_thread: int) -> None:
        """Send `value` to every worker. Batches then name it, and need `per_thread` bytes more."""
        if any(value is kept for kept in self._kept.values()):
            return
        name = f"{self._name}-{len(self._kept)}"
        pickled = pickles.pack(value, {})
        for threads, memory in self._workers:
            if (needed := 3 * len(pickled) + threads * per_thread) > _USABLE * memory:
                raise RuntimeError(
                    f"a Dask worker of {threads} threads needs a memory_limit of at least "
                    f"{format_bytes(int(needed / _USABLE))} for this graph, but one has "
                    f"{format_bytes(memory)}"
                )
        self._kept[name] = value
        firsts = range(0, len(pickled), _PLUGIN_BYTES)
        for index, first in enumerate(firsts):
            plugin = self._plugin(pickled[first : first + _PLUGIN_BYTES], len(firsts))
            self._register(plugin, f"{name}-{index}")

    def _register(self, plugin: Any, name: str) -> None:
        """Send a plugin until a broadcast succeeds: a worker's death cuts it short for others."""
        self._plugins.append(name)
        for attempt in range(_ATTEMPTS):
            try:
                self._client.register_plugin(plugin, name=name)
                return
            except OSError as error:
                failure = error
                time.sleep(0.2 * attempt)
                check_client(self._client)
        raise RuntimeError(
            f"the graph could not be sent to the Dask workers ({failure}). If they keep dying, "
            "the likely cause is memory: raise their memory_limit"
        ) from failure

    def stride(self, count: int, seconds: float, size: float) -> int:
        """Count the items for a task, of `count` that each take `seconds` and return `size`."""
        most = min(_TASK_SECONDS / seconds, self._most_bytes / (size + 1))
        return math.ceil(count / self.threads / math.ceil(count / self.threads / max(most, 1)))

    def map(self, task: Callable[..., Any], items: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """Start `task(store, *item)` for the first items now, and give the results in order."""
        futures = (self._submit(pickles.pack((task, item), self._kept)) for item in items)
        pending = deque(itertools.islice(futures, 8 * self.threads))

        def results() -> Iterator[Any]:
            while pending:
                result = self._fetch(pending.popleft())
                pending.extend(itertools.islice(futures, max(8 * self.threads - len(pending), 1)))
                yield result

        return results()

    def _submit(self, pickled: bytes | None) -> Any:
        check_client(self._client)
        key = f"nx_walktrap-{uuid.uuid4().hex}"
        self._futures[key] = self._client.submit(self._call, self._fingerprint, pickled, key=key)
        return self._futures[key]

    def _fetch(self, future: Any) -> Any:
        """Gather on the client's loop: a blocking call would never end if the last worker died."""
        import asyncio

        from distributed import KilledWorker

        check_client(self._client)
        request = self._client.gather(future, direct=self._is_near, asynchronous=True)
        gathering = asyncio.run_coroutine_threadsafe(request, self._client.loop.asyncio_loop)
        try:
            while not wait([gathering], WAIT_SECONDS).done and not gathering.cancelled():
                check_client(self._client)
                if time.monotonic() > self._next_look:
                    self._has_workers(_LONGEST_WAIT)
            result = gathering.result()
        except CancelledError as error:
            check_client(self._client)
            raise RuntimeError(f"the Dask cluster cancelled Walktrap's tasks: {error}") from None
        except KilledWorker as error:
            raise RuntimeError(
                "several Dask workers died, one after another, while they ran a task of "
                "Walktrap's. The likely cause is memory: raise their memory_limit, or give each "
                "fewer threads"
            ) from error
        finally:
            gathering.cancel()
        self._futures.pop(future.key).release()
        self._seen = time.monotonic()
        return result

    def _has_workers(self, patience: float) -> bool:
        """Count the workers' threads anew. Raise if there were none for `patience` seconds."""
        now = time.monotonic()
        self._next_look = now + 1
        adaptive = getattr(self._client.cluster, "_adaptive", None)
        if getattr(adaptive, "periodic_callback", None):
            patience = _ADAPTIVE_WAIT
        if threads := sum(self._client.nthreads().values()):
            self._seen = now
            self.threads = threads
        elif now > self._seen + patience:
            raise RuntimeError(
                f"the Dask cluster has had no workers for {patience:.0f} s: start some, as by "
                "cluster.scale(2) or cluster.adapt(minimum=1), and call "
                "client.wait_for_workers(1); or leave out client"
            )
        return self._seen == now

    def cancel(self) -> None:
        """Drop the tasks that are left."""
        futures = list(self._futures.values())
        self._futures = {}
        if futures and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(futures)

    def close(self) -> None:
        """Leave nothing of ours on the cluster."""
        self.cancel()
        while self._plugins and self._client.status == "running":
            with suppress(OSError, ValueError, KeyError):  # A worker died, or it never arrived.
                self._client.unregister_worker_plugin(self._plugins.pop())
        if self._has_seceded:
            sys.modules["distributed"].rejoin()


def _portable(version: str) -> tuple[Callable[..., Any], type]:
    """Make the task function and the plugin class, locally, so that they are pickled by value.

    A worker can then load them without this package, and report that it lacks it.
    """
    from distributed import WorkerPlugin

    def call(fingerprint: str, pickled: bytes | None, dask_worker: Any = None) -> Any:
        import importlib

        import distributed

        worker = dask_worker or distributed.get_worker()
        try:
            found = importlib.import_module("nx_walktrap").__version__
            if found == version:
                ours = importlib.import_module("nx_walktrap._runtime.worker")
                found += "" if ours.fingerprint() == fingerprint else " from another commit"
        except ImportError:
            found = None
        if found != version:
            has = f"has nx_walktrap {found}" if found else "cannot import nx_walktrap"
            raise RuntimeError(
                f"the Dask worker {worker.address} {has}: install the same nx_walktrap as here, "
                f"{version}, on every worker"
            )
        return ours.serve(worker, pickled) if pickled else ours.describe(worker)

    class Kept(WorkerPlugin):  # type: ignore[misc]
        def __init__(self, part: bytes, parts: int) -> None:
            self.part = part
            self.parts = parts

    return call, Kept
