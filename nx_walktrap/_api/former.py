"""The private modules that pickles of version 0.1 name, and where their contents are now."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

_MOVED = {
    "_attach": "_api.attach",  # These two for the entry points of an editable install.
    "_backend": "_api.backend",
    "_core.runtime": "_runtime",
    "_core.runtime.memory": "_runtime.memory",
    "_dendrogram": "_tree.dendrogram",
    "_functions": "_api.networkx",
    "_igraph": "_api.igraph",
    "_igraph_errors": "_api.igraph_errors",
    "_steps": "_arguments.steps",
}


def install() -> None:
    """Let each former name be imported, without loading anything yet."""
    for former, present in _MOVED.items():
        module = ModuleType(f"nx_walktrap.{former}")
        vars(module)["__getattr__"] = partial(_find, f"nx_walktrap.{present}")
        sys.modules.setdefault(module.__name__, module)


def _find(module: str, name: str) -> object:
    # Tools that search every module must not set off imports, nor take this for a name's home.
    if sys._getframe(1).f_code.co_name == "whichmodule" or name.startswith("__"):
        raise AttributeError(name)
    return getattr(import_module(module), name)
