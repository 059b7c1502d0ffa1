"""Marking what the package exports."""

from typing import TypeVar

_Exported = TypeVar("_Exported")


def public(exported: _Exported) -> _Exported:
    """Let pickles name a function or class where it is public, and not where it is written."""
    exported.__module__ = "nx_walktrap"
    # Python 3.13.0 would look for a class's source at that line of the package's `__init__.py`.
    if "__firstlineno__" in vars(exported):
        delattr(exported, "__firstlineno__")
    return exported
