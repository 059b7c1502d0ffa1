"""Putting the functions into `nx.community`.

NetworkX lets a backend implement its functions but not add any, and asks for `backend_info`
before `nx.community` exists. So a finder waits for that one module, attaches the functions once
it has loaded, and removes itself. Only the standard library may be imported on this path.
"""

import importlib.util
import logging
import sys
import threading
from contextlib import suppress
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PACKAGE = "nx_walktrap"
BACKEND = "walktrap"
FUNCTIONS = (
    "walktrap",
    "walktrap_assign",
    "walktrap_communities",
    "walktrap_dendrogram",
    "walktrap_distance",
    "walktrap_levels",
    "walktrap_overlapping",
    "walktrap_partitions",
    "walktrap_stability",
)
# Dispatch names of our own: a later `walktrap` in NetworkX must not find its name taken.
PREFIX = "nx_walktrap_"

_COMMUNITY = "networkx.algorithms.community"
_dispatchables: dict[str, Any] = {}
_registering = threading.RLock()


def backend_info() -> dict[str, Any]:
    """Describe the backend to NetworkX."""
    install()
    return {
        "backend_name": BACKEND,
        "project": "nx-walktrap",
        "package": PACKAGE,
        "short_summary": "Fast, exact Walktrap community detection.",
        "functions": {PREFIX + name: {} for name in FUNCTIONS},
    }


def dispatchable(name: str) -> Any:
    """Return a function as NetworkX dispatches it."""
    import networkx as nx

    from . import networkx as functions

    with _registering:
        if name not in _dispatchables:
            function = nx._dispatchable(getattr(functions, name), name=PREFIX + name)
            function.__module__ = PACKAGE  # Where pickle finds it again.
            _dispatchables[name] = function
    return _dispatchables[name]


def install() -> None:
    """Attach the functions now, or as soon as `nx.community` has loaded."""
    if _COMMUNITY in sys.modules:
        _attach(sys.modules[_COMMUNITY])
    elif not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _attach(community: ModuleType) -> None:
    try:
        for name in FUNCTIONS:
            if not hasattr(community, name):
                setattr(community, name, dispatchable(name))
    except Exception:
        # A warning could be turned into an error, and break the import of NetworkX.
        logging.getLogger(PACKAGE).exception("could not add Walktrap to nx.community")


class _Finder:
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name != _COMMUNITY:
            return None
        with suppress(ValueError):
            sys.meta_path.remove(self)
        spec = importlib.util.find_spec(name)
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self._real
        self._real.exec_module(module)
        _attach(module)
