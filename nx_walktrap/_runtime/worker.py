"""What a Dask worker does with a task."""

import math
import threading
from typing import Any

from . import compiling, parcels
from .cache import fingerprint

__all__ = ["describe", "fingerprint", "serve"]

_unpacking = threading.Lock()


def describe(worker: Any) -> tuple[int, float]:
    """Return the worker's threads and memory."""
    return worker.state.nthreads, worker.memory_manager.memory_limit or math.inf


def serve(worker: Any, parcel: bytes) -> Any:
    """Run a task, with a store that lasts as long as the kept value that it names."""
    try:
        compiling.load("nx_walktrap._runtime.lanes")
    except compiling.NotCompiledError as error:
        raise RuntimeError(f"the Dask worker {worker.address} has no kernels: {error}") from None
    stores: list[dict[str, Any]] = [{}]

    def find(name: str) -> Any:
        plugin = worker.plugins[name]
        with _unpacking:
            if plugin.parcel:
                plugin.value, plugin.store = parcels.unpack(plugin.parcel, find), {}
                plugin.parcel = None
        stores.append(plugin.store)
        return plugin.value

    task, arguments = parcels.unpack(parcel, find)
    return task(stores[-1], *arguments)
