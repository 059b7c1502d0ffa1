"""Named by the entry points of version 0.1."""

from nx_walktrap._api.attach import backend_info

__all__ = ["backend_info"]
