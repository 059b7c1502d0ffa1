"""The order of the passes."""

import math
import time
from contextlib import closing
from typing import Any

import numpy as np

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.arrays import Array, Ints, Longs
from nx_walktrap._runtime.progress import Progress
from nx_walktrap._runtime.resources import Resources

from ..records import Edges
from . import passes
from .leaf_order import lay_out
from .mover import Mover, level_of, renumber
from .nodes import move_single_nodes
from .passes import Level, Limits

_FEWER = 4  # Each level of the tree has so many times fewer subtrees than the one below.
# A small graph gets more rounds: enough to visit so many edges and vertices, within these bounds.
_VISITS = 250_000
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 6
_PLAIN_VISIT = 6e-6  # seconds


class Refinement(compiling.Job):
    """Gives a label for each vertex, from the cut that keeps the `kept` merges."""

    def __init__(
        self,
        edges: Edges,
        merges: Longs,
        kept: Array,
        limits: Limits,
        resources: Resources,
        is_nodes_only: bool = False,
    ) -> None:
        self._edges = edges
        self._merges = merges
        self._kept = kept
        self._limits = limits
        self._is_nodes_only = is_nodes_only
        self.progress = resources.progress
        self._visits = edges.n + len(edges.tails)
        self._rounds = min(max(_VISITS // self._visits, _LEAST_ROUNDS), _MOST_ROUNDS)
        edges.budget(resources.max_memory).claim(0, wanted=0)

    def compiled(self) -> Ints:
        """Run the kernels."""
        return self._refine(compiling.load("nx_walktrap._core.refining.kernels"), math.inf)

    def plain(self, deadline: float) -> Ints:
        """Run their source."""
        return self._refine(passes, deadline)

    def plain_seconds(self) -> float:
        """Estimate the seconds that their source would take."""
        return (2 + self._rounds) * self._visits * _PLAIN_VISIT

    def _refine(self, run: Any, deadline: float) -> Ints:
        n, tails, heads, _ = self._edges
        order = lay_out(run, n, self._merges)
        # In the order of the leaves, subtrees are ranges and neighbours stay in the cache.
        place = order.start[:n].astype(np.int32)
        level = level_of(run, self._edges._replace(tails=place[tails], heads=place[heads]))
        mover = Mover(run, n, self._limits)
        # The merge that brings each leaf to the one before it; n if the cut keeps them apart.
        joined = np.roll(order.joined_by, 1)
        joined = np.where(np.append(self._kept, False)[joined], joined, n)
        if self._is_nodes_only:
            cut = (joined == n).cumsum(dtype=np.int32) - np.int32(1)
            return move_single_nodes(mover, level, cut)[place]
        with closing(Progress(self.progress)) as progress:
            progress.begin("refining", 1 + self._rounds)
            label = _down_the_tree(mover, level, joined)
            for done in range(1, 1 + self._rounds):
                progress.reach(done)
                if time.monotonic() > deadline:
                    raise compiling.OverdueError
                label = _afresh(mover, level, label, done)
            progress.reach(1 + self._rounds)
        mover.move(level, label)
        return mover.components(level, label)[place]


def _down_the_tree(mover: Mover, level: Level, joined: Longs) -> Ints:
    """Move subtrees, from the cut's own down to the level's nodes."""
    n = len(joined)
    steps = np.sort(joined[joined < len(joined)])
    levels = [level]
    parts = []
    taken = 0
    while taken < len(steps):
        taken = min(n - (n - taken) // _FEWER, len(steps))
        is_first = joined > steps[taken - 1]
        parts.append(is_first.cumsum(dtype=np.int32) - np.int32(1))
        levels.append(mover.contract(levels[-1], parts[-1]))
        joined = joined[is_first]
    label = np.arange(len(joined), dtype=np.int32)
    while parts:
        mover.move(levels.pop(), label)
        label = label[parts.pop()]
    return label


def _afresh(mover: Mover, level: Level, label: Ints, turn: int) -> Ints:
    """Move nodes, make groups of them, move those, and so on while groups form."""
    parts = []
    while True:
        mover.move(level, label)
        part = mover.split(level, label, _stride(len(label), turn))
        if (count := int(part.max()) + 1) == len(label):
            break
        coarse = np.empty(count, np.int32)
        coarse[part] = label
        level = mover.contract(level, part)
        label = renumber(coarse)
        parts.append(part)
    for part in reversed(parts):
        label = label[part]
    return label


def _stride(n: int, turn: int) -> int:
    """Choose another order for each round, by the golden ratio."""
    stride = int(n * (turn * 0.6180339887 % 1)) or 1
    while math.gcd(stride, n) > 1:
        stride += 1
    return stride
