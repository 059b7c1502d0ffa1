"""Named by pickles of version 0.1."""

from nx_walktrap._api.igraph import _Patch, cluster_walktrap_py, patch_igraph, unpatch_igraph

__all__ = ["_Patch", "cluster_walktrap_py", "patch_igraph", "unpatch_igraph"]
