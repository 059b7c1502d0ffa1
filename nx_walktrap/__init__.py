"""Walktrap community detection for NetworkX, igraph and matrices.

NetworkX imports this module while it is itself being imported, so it loads only the standard
library, and the names below on first use.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from . import _attach

__version__ = "0.1.0"
__all__ = [
    "Continuous",
    "Dendrogram",
    "Series",
    "cluster_walktrap_py",
    "patch_igraph",
    "unpatch_igraph",
    "walktrap",
    "walktrap_communities",
    "walktrap_dendrogram",
    "walktrap_distance",
    "walktrap_partitions",
]

_HOMES = {
    "Continuous": "._steps",
    "Series": "._steps",
    "Dendrogram": "._dendrogram",
    "cluster_walktrap_py": "._igraph",
    "patch_igraph": "._igraph",
    "unpatch_igraph": "._igraph",
}

if TYPE_CHECKING:
    from ._dendrogram import Dendrogram
    from ._functions import (
        walktrap,
        walktrap_communities,
        walktrap_dendrogram,
        walktrap_distance,
        walktrap_partitions,
    )
    from ._igraph import cluster_walktrap_py, patch_igraph, unpatch_igraph
    from ._steps import Continuous, Series
else:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            value = getattr(_import_module(_HOMES[name], __name__), name)
        elif name in _attach.FUNCTIONS:
            value = _attach.dispatchable(name)
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_attach.install()
