"""Warnings that point at the caller's line, and the log."""

import inspect
import logging
import warnings
from collections.abc import Callable

from .public import public

_OURS = ("nx_walktrap", "networkx", "sklearn")
_LONG_SECONDS = 300

log = logging.getLogger("nx_walktrap").debug


@public
class WalktrapWarning(UserWarning):
    """Every warning of this package: input that may not be read as meant, or a very long run.

    One filter silences them all, or makes them errors.

    See Also
    --------
    walktrap_communities : One of the functions that may warn.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", WalktrapWarning)
    ...     nx.community.walktrap_communities(nx.barbell_graph(3, 0), weight="absent")
    [{0, 1, 2}, {3, 4, 5}]
    """


def warn(message: str) -> None:
    """Warn from the first frame outside this package and the libraries that call it."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in _OURS:
        frame = frame.f_back
        level += 1
    warnings.warn(message, WalktrapWarning, stacklevel=level)


def warn_if_long(seconds: float, work: str, remedy: str | Callable[[], str]) -> bool:
    """Warn, and say so, if `work` is headed for more than a few minutes."""
    if seconds > _LONG_SECONDS:
        remedy = remedy if isinstance(remedy, str) else remedy()
        warn(f"{work} on this graph may take about {seconds / 60:,.0f} minutes; {remedy}")
    return seconds > _LONG_SECONDS
