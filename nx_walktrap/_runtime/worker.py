"""What a Dask worker does with a task."""

import math
import threading
from typing import Any

from . import compiling, pickles
from .cache import fingerprint

__all__ = ["describe", "fingerprint", "serve"]

_unpacking = threading.Lock()


def describe(worker: Any) -> tuple[int, float]:
    """Return the worker's threads and memory."""
    return worker.state.nthreads, worker.memory_manager.memory_limit or math.inf


def serve(worker: Any, pickled: bytes) -> Any:
    """Run a task, with a store that lasts as long as the kept value that it names."""
    try:
        compiling.load("nx_walktrap._runtime.lanes")
    except compiling.NotCompiledError as error:
        raise RuntimeError(f"the Dask worker {worker.address} has no kernels: {error}") from None
    stores: list[dict[str, Any]] = [{}]

    def find(name: str) -> Any:
        plugin = worker.plugins[f"{name}-0"]
        with _unpacking:
            if plugin.part:
                parts = [worker.plugins[f"{name}-{index}"] for index in range(plugin.parts)]
                whole = b"".join(each.part for each in parts)
                for each in parts:
                    each.part = None
                plugin.value = pickles.unpack(whole, find)
                plugin.store = {}
        stores.append(plugin.store)
        return plugin.value

    task, arguments = pickles.unpack(pickled, find)
    return task(stores[-1], *arguments)
