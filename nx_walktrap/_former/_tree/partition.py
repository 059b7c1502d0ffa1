"""Named by pickles of version 0.3."""

from nx_walktrap._arguments.cut import _WrongWordError

__all__ = ["_WrongWordError"]
