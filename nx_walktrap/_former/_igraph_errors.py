"""Named by pickles of version 0.1."""

from nx_walktrap._api.igraph_errors import IgraphWeightError

__all__ = ["IgraphWeightError"]
