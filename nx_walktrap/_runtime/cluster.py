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
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from . import cache, parcels
from .memory import format_bytes

_FIRST_WAIT, _LONGEST_WAIT = 5.0, 30.0  # seconds without any worker
_POLL, _TASK_SECONDS = 0.005, 0.25
_USABLE = 0.6  # of a worker's memory: above that Dask starts to spill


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
    """One call's use of a client. A result takes about `most_bytes` or less."""

    def __init__(self, client: Any, most_bytes: int) -> None:
        self._client, self._name = client, f"nx_walktrap-{uuid.uuid4().hex}"
        self._kept: dict[str, Any] = {}
        self._futures: dict[str, Any] = {}
        self._seen = self._next_look = time.monotonic()
        self._call, self._plugin = _portable(sys.modules["nx_walktrap"].__version__)
        self._fingerprint = cache.fingerprint()
        while not self._has_workers(_FIRST_WAIT):
            time.sleep(0.1)
        answers = client.run(self._call, self._fingerprint, None, on_error="return").values()
        for answer in answers:
            if isinstance(answer, RuntimeError):
                raise answer
        # One that has just died gives none.
        self._workers = [each for each in answers if isinstance(each, tuple)] or [(1, math.inf)]
        self.threads: int = sum(threads for threads, _ in self._workers)
        least = min(memory / threads for threads, memory in self._workers)
        self.task_bytes = int(least / 3) if least < math.inf else None  # for a whole run
        self._most_bytes = min(most_bytes, least / 64)
        self._is_near = type(client.cluster).__name__ == "LocalCluster" or None

    def keep(self, value: Any, per_thread: int) -> None:
        """Send `value` to every worker. Batches then name it, and need `per_thread` bytes more."""
        if any(value is kept for kept in self._kept.values()):
            return
        name, parcel = f"{self._name}-{len(self._kept)}", parcels.pack(value, {})
        for threads, memory in self._workers:
            if (needed := 3 * len(parcel) + threads * per_thread) > _USABLE * memory:
                raise RuntimeError(
                    f"a Dask worker of {threads} threads needs a memory_limit of at least "
                    f"{format_bytes(int(needed / _USABLE))} for this graph, but one has "
                    f"{format_bytes(memory)}"
                )
        self._kept[name] = value
        with suppress(OSError):  # A worker died meanwhile. The others have it.
            self._client.register_plugin(self._plugin(parcel), name=name)

    def stride(self, count: int, seconds: float, size: float) -> int:
        """Count the items for a task, of `count` that each take `seconds` and return `size`."""
        most = min(_TASK_SECONDS / seconds, self._most_bytes / (size + 1))
        return math.ceil(count / self.threads / math.ceil(count / self.threads / max(most, 1)))

    def map(self, task: Callable[..., Any], items: Iterable[tuple[Any, ...]]) -> Iterator[Any]:
        """Start `task(store, *item)` for the first items now, and give the results in order."""
        futures = (self._submit(parcels.pack((task, item), self._kept)) for item in items)
        pending = deque(itertools.islice(futures, 8 * self.threads))

        def results() -> Iterator[Any]:
            while pending:
                result = self._fetch(pending.popleft())
                pending.extend(itertools.islice(futures, 1))
                yield result

        return results()

    def _submit(self, parcel: bytes) -> Any:
        check_client(self._client)
        key = f"nx_walktrap-{uuid.uuid4().hex}"
        self._futures[key] = self._client.submit(self._call, self._fingerprint, parcel, key=key)
        return self._futures[key]

    def _fetch(self, future: Any) -> Any:
        while not future.done():
            check_client(self._client)
            if time.monotonic() > self._next_look:
                self._has_workers(_LONGEST_WAIT)
            time.sleep(_POLL)
        try:
            result = self._client.gather(future, direct=self._is_near)
        except CancelledError as error:
            check_client(self._client)
            raise RuntimeError(f"the Dask cluster cancelled Walktrap's tasks: {error}") from None
        self._futures.pop(future.key).release()
        self._seen = time.monotonic()
        return result

    def _has_workers(self, patience: float) -> bool:
        now = time.monotonic()
        self._next_look = now + 1
        if self._client.nthreads():
            self._seen = now
        elif now > self._seen + patience:
            raise RuntimeError(
                f"the Dask cluster has had no workers for {patience:.0f} s: start some and call "
                "client.wait_for_workers(1), or leave out client"
            )
        return self._seen == now

    def cancel(self) -> None:
        """Drop the tasks that are left."""
        futures, self._futures = list(self._futures.values()), {}
        if futures and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(futures)

    def close(self) -> None:
        """Leave nothing of ours on the cluster."""
        self.cancel()
        while self._kept and self._client.status == "running":
            with suppress(OSError, ValueError, KeyError):  # A worker died, or it never arrived.
                self._client.unregister_worker_plugin(self._kept.popitem()[0])


def _portable(version: str) -> tuple[Callable[..., Any], type]:
    """Make what a worker gets first. Being local, these travel whole, and need nothing of ours."""
    from distributed import WorkerPlugin

    def call(fingerprint: str, parcel: bytes | None, dask_worker: Any = None) -> Any:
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
        return ours.serve(worker, parcel) if parcel else ours.describe(worker)

    class Kept(WorkerPlugin):  # type: ignore[misc]
        def __init__(self, parcel: bytes) -> None:
            self.parcel = parcel

    return call, Kept
