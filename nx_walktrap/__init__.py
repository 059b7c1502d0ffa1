"""Walktrap community detection, for NetworkX and igraph graphs, matrices, points and cells.

Walktrap (Pons and Latapy, 2006) compares nodes by where short random walks from them end, and
merges neighbouring communities into a tree. Weights are similarities, not distances.

For a graph, a matrix or an adjacency table (these are also in ``nx.community``):

- ``walktrap_communities(G)`` gives igraph's communities, as a list of sets. For the best ones, at
  any size, add ``steps="auto", method="balanced", refine="nodes"``.
- ``walktrap_dendrogram(G)`` gives the whole tree, to cut, plot or export.
- ``walktrap_levels(G)`` gives communities within communities, to explore and to refresh.
- ``walktrap_overlapping(G)`` lets them share nodes, and ``walktrap_stability(G)`` tests them.
- ``walktrap_assign(G, communities)`` places the nodes that have come since.

In an igraph script, ``cluster_walktrap_py(g)`` replaces ``g.community_walktrap()``.

For points, ``Walktrap()`` is a scikit-learn clusterer. For an AnnData, ``cluster_anndata(adata)``
finds clusters and ``metacells(adata)`` metacells. For an atlas, add
``method="balanced", search="approximate"``.

Each of these has its own ``help()``.
"""

# NetworkX imports this module while it is itself being imported, so it loads only the standard
# library, and the public names on first use.
from importlib import import_module as _import_module
from os.path import join as _join
from typing import TYPE_CHECKING

from ._api import attach as _attach

__version__ = "0.4.0"
__all__ = [
    "Continuous",
    "Dendrogram",
    "Levels",
    "Series",
    "Stability",
    "Walktrap",
    "WalktrapWarning",
    "cluster_anndata",
    "cluster_walktrap_py",
    "metacells",
    "patch_igraph",
    "precompile",
    "shared_neighbor_graph",
    "unpatch_igraph",
    "walktrap",
    "walktrap_assign",
    "walktrap_communities",
    "walktrap_dendrogram",
    "walktrap_distance",
    "walktrap_levels",
    "walktrap_overlapping",
    "walktrap_partitions",
    "walktrap_stability",
]

_HOMES = {
    "precompile": "._api.precompile",
    "Continuous": "._core.steps",
    "Series": "._core.steps",
    "WalktrapWarning": "._runtime.warnings",
    "Stability": "._results.stability",
    "Levels": "._results.levels",
    "metacells": "._api.metacells",
    "Walktrap": "._api.estimator",
    "cluster_anndata": "._api.anndata",
    "shared_neighbor_graph": "._api.points",
    "Dendrogram": "._results.dendrogram",
    "cluster_walktrap_py": "._api.igraph",
    "patch_igraph": "._api.igraph",
    "unpatch_igraph": "._api.igraph",
}

if TYPE_CHECKING:
    from ._api.anndata import cluster_anndata
    from ._api.estimator import Walktrap
    from ._api.igraph import cluster_walktrap_py, patch_igraph, unpatch_igraph
    from ._api.metacells import metacells
    from ._api.networkx import (
        walktrap,
        walktrap_assign,
        walktrap_communities,
        walktrap_dendrogram,
        walktrap_distance,
        walktrap_levels,
        walktrap_overlapping,
        walktrap_partitions,
        walktrap_stability,
    )
    from ._api.points import shared_neighbor_graph
    from ._api.precompile import precompile
    from ._core.steps import Continuous, Series
    from ._results.dendrogram import Dendrogram
    from ._results.levels import Levels
    from ._results.stability import Stability
    from ._runtime.warnings import WalktrapWarning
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


__path__.append(_join(__path__[0], "_former"))
_attach.install()
