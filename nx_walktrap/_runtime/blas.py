"""Keeping BLAS from starting threads of its own, beside ours."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_lock = threading.Lock()
_limits: list[Any] = []  # one for each call that is inside; the first knows what to put back


@contextmanager
def single_threaded() -> Iterator[None]:
    """Give BLAS one thread. The limit is the process's, so the last call to leave lifts it."""
    from threadpoolctl import threadpool_limits

    with _lock:
        _limits.append(None if _limits else threadpool_limits(1, "blas"))
    try:
        yield
    finally:
        with _lock:
            if limit := _limits.pop():
                limit.restore_original_limits()
