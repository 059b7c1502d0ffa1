"""Warnings that point at the caller's line."""

import inspect
import warnings

_OURS = ("nx_walktrap", "networkx")


def warn(message: str) -> None:
    """Issue a UserWarning from the first frame outside this package and NetworkX."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
