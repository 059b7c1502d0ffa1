"""The vertices in an order in which every subtree is a range."""

from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.arrays import Longs

from . import passes

_MANY = 10_000  # vertices: fewer are laid out in a few milliseconds without a kernel
_PLAIN_VERTEX = 1.5e-6  # seconds


class LeafOrder(NamedTuple):
    """Subtree c, a vertex or a merge, has the places from `start[c]` to `start[c] + size[c]`."""

    start: Longs
    size: Longs
    joined_by: Longs  # (n,) the merge that joins place i to i + 1; len(merges) if none does


def order_leaves(n: int, merges: Longs) -> LeafOrder:
    """Put each merge's first part before its second. O(n)."""
    order: LeafOrder = _Layout(n, merges).run() if n > _MANY else lay_out(passes, n, merges)
    return order


def lay_out(module: Any, n: int, merges: Longs) -> LeafOrder:
    """Do the same by `passes` or by their kernels."""
    ids = n + len(merges)
    order = LeafOrder(np.full(ids, -1), np.ones(ids, np.int64), np.full(n, len(merges)))
    if module is not passes:
        module.lay_out_leaves(*merges.T.copy(), *order)
        return order
    lists = [each.tolist() for each in order]  # Python indexes these faster.
    module.lay_out_leaves(*merges.T.tolist(), *lists)
    return LeafOrder(*(np.array(each, np.int64) for each in lists))


class _Layout(compiling.Job):
    def __init__(self, n: int, merges: Longs) -> None:
        self._n = n
        self._merges = merges

    def compiled(self) -> LeafOrder:
        return lay_out(compiling.load("nx_walktrap._core.refining.kernels"), self._n, self._merges)

    def plain(self, deadline: float) -> LeafOrder:
        return lay_out(passes, self._n, self._merges)

    def plain_seconds(self) -> float:
        return _PLAIN_VERTEX * self._n
