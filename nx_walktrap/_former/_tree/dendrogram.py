"""Named by pickles of versions 0.2 and 0.3."""

from nx_walktrap._results.dendrogram import Dendrogram

__all__ = ["Dendrogram"]
