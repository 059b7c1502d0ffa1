"""Named by pickles of version 0.1."""

from nx_walktrap._core.steps import Continuous, Series

__all__ = ["Continuous", "Series"]
