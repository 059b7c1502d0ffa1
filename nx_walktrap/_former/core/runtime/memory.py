"""Named by pickles of version 0.1."""

from nx_walktrap._runtime.memory import TooLittleMemoryError

__all__ = ["TooLittleMemoryError"]
