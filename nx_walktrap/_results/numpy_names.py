"""Letting NumPy 1 open the arrays in a pickle of ours that NumPy 2 wrote.

Such a pickle names modules in `numpy._core`. They are in `sys.modules` only from when pickle
creates one of our objects until it has given it its state.
"""

import sys
import threading
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any, Self

import numpy as np

_IS_NEEDED = np.__version__.startswith("1.")
_lock = threading.Lock()
_added: list[str] = []
_unfinished = 0  # objects that wait for their state


class Stored:
    """A class whose pickles hold arrays. Its `__init__` and `__setstate__` must call `remove`."""

    __slots__ = ()

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        if _IS_NEEDED:
            _add()
        return super().__new__(cls)


def _add() -> None:
    global _unfinished
    with _lock:
        _unfinished += 1
        if "numpy._core" not in sys.modules and not find_spec("numpy._core"):
            # Not `numpy.core` itself, from whose folder others would load its extensions again.
            sys.modules["numpy._core"] = ModuleType("numpy._core")
            _added.append("numpy._core")
        for name in ("multiarray", "numeric"):
            try:
                import_module(f"numpy._core.{name}")
            except ImportError:
                sys.modules[f"numpy._core.{name}"] = import_module(f"numpy.core.{name}")
                _added.append(f"numpy._core.{name}")


def remove() -> None:
    """Take back the modules that were supplied, unless another object still waits."""
    global _unfinished
    with _lock:
        _unfinished = max(_unfinished - 1, 0)
        while _added and not _unfinished:
            del sys.modules[_added.pop()]
