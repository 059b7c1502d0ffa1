"""Bringing communities up to date with a graph that has changed, by as few moves as will do.

A node is *at home* while it is in the community that it had. Of a community's connected pieces, the
one with most such nodes goes on as that community. Any other piece, and any new node, is *loose*.
Loose nodes and pieces move freely. A node at home moves only if its own edges have changed, and
most of their weight now leads elsewhere.
"""

from typing import Any

import numpy as np

from nx_walktrap._runtime import compiling
from nx_walktrap._runtime.arrays import Array, Ints, Longs
from nx_walktrap._runtime.resources import Resources

from ..records import NOWHERE, Edges
from . import passes
from .mover import Mover, level_of, renumber
from .passes import Level, Limits

_ROUNDS = 8  # of moving loose pieces; each makes them fewer and larger
_PLAIN_VISIT = 2e-5  # seconds, for each vertex and edge


class Update(compiling.Job):
    """Gives a label for each vertex, and whether it is at home.

    `former` has its earlier community, or NOWHERE. If communities `may_be_apart`, as even parts
    are, a piece is loose only if one of its nodes `is_touched`.
    """

    def __init__(
        self,
        edges: Edges,
        former: Longs,
        is_touched: Array,
        may_be_apart: bool,
        limits: Limits,
        resources: Resources,
    ) -> None:
        self._edges = edges
        self._former = former
        self._is_touched = is_touched
        self._may_be_apart = may_be_apart
        self._limits = limits
        self.progress = resources.progress
        edges.budget(resources.max_memory).claim(0, wanted=0)

    def compiled(self) -> tuple[Ints, Array]:
        """Run the kernels."""
        return self._update(compiling.load("nx_walktrap._core.refining.kernels"))

    def plain(self, deadline: float) -> tuple[Ints, Array]:
        """Run their source."""
        return self._update(passes)

    def plain_seconds(self) -> float:
        """Estimate the seconds that their source would take."""
        return _PLAIN_VISIT * (self._edges.n + len(self._edges.tails))

    def _update(self, module: Any) -> tuple[Ints, Array]:
        edges = self._edges
        n = edges.n
        level = level_of(module, edges)
        mover = Mover(module, n, self._limits)
        is_home = self._former != NOWHERE
        label = renumber(np.where(is_home, self._former, self._former.max() + 1 + np.arange(n)))
        was_alone = (np.bincount(label)[label] == 1) & ~self._is_touched
        label, is_home = self._detach(mover, level, label, is_home)
        mover.move(level, label, is_pinned=is_home)

        is_inside = label[edges.tails] == label[edges.heads]
        lead = np.where(is_inside, edges.weights, -edges.weights)
        is_torn = np.bincount(edges.tails, lead, n) + np.bincount(edges.heads, lead, n) < 0
        before = label.copy()
        mover.move(level, label, is_pinned=is_home & ~(self._is_touched & is_torn))
        is_home &= label == before

        for _ in range(_ROUNDS):
            label, is_home = self._detach(mover, level, label, is_home)
            # A community that has shrunk to one node is loose too.
            stays = np.bincount(label, is_home & (was_alone | (np.bincount(label)[label] > 1))) > 0
            moved = np.arange(len(stays), dtype=np.int32)
            if not stays.all():
                mover.move(mover.contract(level, label), moved, is_pinned=stays)
            if (moved == np.arange(len(stays))).all():
                return label, is_home
            is_home &= moved[label] == label
            label = moved[label]
        return self._detach(mover, level, label, is_home)

    def _detach(
        self, mover: Mover, level: Level, label: Ints, is_home: Array
    ) -> tuple[Ints, Array]:
        """Give each loose piece a label of its own."""
        piece = renumber(mover.components(level, label))
        owner = np.empty(int(piece.max()) + 1, np.int32)
        owner[piece] = label
        at_home = np.bincount(piece, is_home)
        order = np.lexsort((-at_home, owner))
        goes_on = np.ones(len(owner), bool)
        goes_on[order[1:]] = owner[order[1:]] != owner[order[:-1]]
        if self._may_be_apart:
            goes_on |= np.bincount(piece, self._is_touched) == 0
        goes_on &= at_home > 0
        stays = goes_on[piece]
        return renumber(np.where(stays, label, len(label) + piece)), is_home & stays
