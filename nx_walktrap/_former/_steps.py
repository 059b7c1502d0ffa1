"""Named by pickles of version 0.1."""

from nx_walktrap._arguments.steps import Continuous, Series

__all__ = ["Continuous", "Series"]
