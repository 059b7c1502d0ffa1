"""What the results have in common: they are immutable, and pickle in a numbered format."""

from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from . import numpy_names


class Record(numpy_names.Stored):
    """Stored pickles must open in every later release: add a format, and never change one."""

    __slots__ = ()
    _FORMAT: ClassVar[int]
    _MAKER: ClassVar[str]

    def __init__(self) -> None:
        numpy_names.remove()
        raise TypeError(f"call {self._MAKER} to make a {type(self).__name__}")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} is immutable")

    def __setstate__(self, state: dict[str, Any]) -> None:
        raise NotImplementedError

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Self:
        """Make one as a pickle of the newest format would."""
        record = cls.__new__(cls)
        record.__setstate__({"format": cls._FORMAT} | state)
        return record

    def _check_format(self, state: dict[str, Any]) -> None:
        """Begin `__setstate__`."""
        numpy_names.remove()
        if state["format"] > self._FORMAT:
            name = type(self).__name__
            raise ValueError(f"this {name} was saved by a later nx_walktrap: upgrade to open it")

    def _set(self, **members: Any) -> None:
        for name, value in members.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)
