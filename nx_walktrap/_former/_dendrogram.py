"""Named by pickles of version 0.1."""

from nx_walktrap._results.dendrogram import Dendrogram

__all__ = ["Dendrogram"]
