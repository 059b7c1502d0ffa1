"""The vertices in an order in which every subtree is a range."""

import math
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
    job = _Layout(n, merges)
    order: LeafOrder = job.run() if n > _MANY else job.plain(math.inf)
    return order


class _Layout(compiling.Job):
    def __init__(self, n: int, merges: Longs) -> None:
        ids = n + len(merges)
        self._parts = merges.T.copy()
        self._order = LeafOrder(np.full(ids, -1), np.ones(ids, np.int64), np.full(n, len(merges)))

    def compiled(self) -> LeafOrder:
        kernels = compiling.load("nx_walktrap._core.refining.kernels")
        kernels.lay_out_leaves(*self._parts, *self._order)
        return self._order

    def plain(self, deadline: float) -> LeafOrder:
        lists: Any = [each.tolist() for each in self._order]  # Python indexes these faster.
        passes.lay_out_leaves(*self._parts.tolist(), *lists)
        return LeafOrder(*(np.array(each, np.int64) for each in lists))

    def plain_seconds(self) -> float:
        return _PLAIN_VERTEX * len(self._order.joined_by)
