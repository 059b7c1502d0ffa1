"""Pickles that name what the receiver already has, instead of holding it."""

import io
import pickle
from collections.abc import Callable
from typing import Any


def pack(value: Any, kept: dict[str, Any]) -> bytes:
    """Pickle `value`, with the names of the `kept` objects in their place."""
    names = {id(each): name for name, each in kept.items()}
    file = io.BytesIO()

    class Packer(pickle.Pickler):
        def persistent_id(self, each: Any) -> str | None:
            return names.get(id(each))

    Packer(file, protocol=5).dump(value)
    return file.getvalue()


def unpack(pickled: bytes, find: Callable[[str], Any]) -> Any:
    """Unpickle, and `find` what was named. Arrays are writable, as compiled kernels expect."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            return find(name)

    return Unpacker(io.BytesIO(pickled)).load()
