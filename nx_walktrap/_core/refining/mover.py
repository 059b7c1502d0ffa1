"""The passes of refining, with their scratch arrays and parameters bound."""

from typing import Any

import numpy as np

from nx_walktrap._runtime.arrays import Array, Ints

from ..records import Edges
from .passes import Level, Limits, Scratch


def empty_level(n: int, entries: int, size: int) -> Level:
    """Allocate for `n` nodes, each of `size` vertices."""
    neighbours = np.empty(entries, np.int32), np.empty(entries)
    return Level(np.zeros(n + 1, np.int64), *neighbours, np.zeros(n), np.full(n, size, np.int32))


def level_of(passes: Any, edges: Edges) -> Level:
    """List each vertex's neighbours, by `passes` or their kernels."""
    level = empty_level(edges.n, 2 * len(edges.tails), 1)
    weights = edges.relative_weights()
    weights /= 2 * weights.sum() or 1.0
    passes.list_neighbours(edges.tails, edges.heads, weights, level, np.empty(edges.n, np.int64))
    return level


def renumber(label: Array) -> Ints:
    """Number the labels that are used from 0, in their order."""
    is_used = np.zeros(int(label.max()) + 1, bool)
    is_used[label] = True
    number: Ints = is_used.cumsum(dtype=np.int32) - np.int32(1)
    return number[label]


class Mover:
    """Calls `passes`, the module or its kernels."""

    def __init__(self, passes: Any, n: int, limits: Limits) -> None:
        self._passes = passes
        self._limits = limits
        linked, size, queue, flag = np.empty((4, n), np.int32)
        self._scratch = Scratch(np.full(n, -1.0), linked, np.empty(n), size, queue, flag)

    def move(self, level: Level, label: Ints, is_pinned: Array | None = None) -> None:
        """Move nodes while any gains. With `is_pinned`, those stay, and none starts a community."""
        pinned = np.empty(0, bool) if is_pinned is None else is_pinned
        self._passes.move_nodes(level, label, pinned, self._limits, self._scratch)

    def split(self, level: Level, label: Ints, stride: int) -> Ints:
        """Return connected parts of the communities, grown afresh."""
        part = np.empty_like(label)
        self._passes.split_afresh(
            level, label, self._limits.resolution, stride, part, self._scratch
        )
        return renumber(part)

    def contract(self, level: Level, part: Ints) -> Level:
        """Return the graph of the parts."""
        coarse = empty_level(int(part.max()) + 1, int(level.start[-1]), 0)
        self._passes.contract(level, part, coarse, self._scratch)
        return coarse

    def components(self, level: Level, label: Ints) -> Ints:
        """Name each connected piece of a community by its first node."""
        part = np.full(len(label), -1, np.int32)
        self._passes.find_components(level, label, part, np.empty(len(label), np.int32))
        return part

    def find_homes(self, level: Level, label: Ints) -> None:
        """Give each node labelled -1 the best neighbouring community that has room."""
        self._passes.find_homes(
            level, label, self._limits.resolution, self._limits.most, self._scratch
        )

    def modularity(self, level: Level, label: Ints) -> float:
        """Compute it, but for the loops, which no move changes."""
        inside = self._passes.weight_inside(level, label)
        return float(
            inside - self._limits.resolution * np.square(np.bincount(label, level.strength)).sum()
        )
