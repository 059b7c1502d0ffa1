"""Named by pickles of versions 0.2 and 0.3."""

from nx_walktrap._results.levels import Levels

__all__ = ["Levels"]
