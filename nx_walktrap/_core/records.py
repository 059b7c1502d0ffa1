"""What goes into the core, and what comes out. Importing these loads no Numba."""

import math
import sys
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints, Longs
from nx_walktrap._runtime.memory import Budget

from .steps import Steps, polynomial

# After centring, weights stay within 2**-SPAN and 2**SPAN, so that sums cannot overflow.
SPAN = 900
# A cost is tied with the least, c, if it is at most c (1 + TIE) + ROUNDING |y| sqrt(c), where |y|
# is the least length of a vertex's vector. The second term is for distances so much shorter than
# the vectors that rounding alone changes them by more than TIE.
TIE = 1e-10
ROUNDING = 4e-15
# A distance below this share of the vectors' length is rounding noise, and counts as zero.
NOISE = 1e-13
SMALL = 400  # Up to so many vertices, storing every vector is faster than any planning.
NOWHERE = -1  # as a label: the vertex is in no community
_READ_FIRST = 200_000  # vertices plus edges, up to which a graph is read before its size is checked
_MAX_SIZE = 2**30 - 1  # so that the ids of communities fit in 32 bits


class Edges(NamedTuple):
    """Edges as the caller listed them, with finite weights that are not negative."""

    n: int
    tails: Ints
    heads: Ints
    weights: Floats

    def budget(self, max_memory: int | None) -> Budget:
        """Reserve the memory of the graph, its matrix and the Ward loop."""
        return _budget(self.n, len(self.tails), max_memory)

    def relative_weights(self) -> Floats:
        """Divide the weights by the largest, so that no sum of them can overflow."""
        return self.weights / (float(self.weights.max(initial=0)) or 1.0)

    def strengths(self) -> Floats:
        """Add up each vertex's relative weights. A loop counts twice."""
        ends = np.append(self.tails, self.heads)
        weights = np.tile(self.relative_weights(), 2)
        return np.bincount(ends, weights, self.n).astype(np.float64)

    def within(self, labels: Array) -> "Edges":
        """Keep the edges whose ends have the same label."""
        return self.some(labels[self.tails] == labels[self.heads])

    def some(self, kept: Array) -> "Edges":
        """Keep the edges that are marked."""
        return Edges(self.n, self.tails[kept], self.heads[kept], self.weights[kept])

    def among(self, is_kept: Array) -> "Edges":
        """Keep the vertices that are marked, in their order. No edge may leave them."""
        place = is_kept.cumsum(dtype=np.int32) - np.int32(1)
        _, tails, heads, weights = self.some(is_kept[self.tails])
        return Edges(int(is_kept.sum()), place[tails], place[heads], weights)

    def apart(self, labels: Array) -> tuple["Edges", int]:
        """Give each label that has weight a total of 1, and count those. No edge may join two.

        At that count as its resolution, the modularity of all is the mean of each one's own.
        """
        own = labels[self.tails]
        heaviest = np.zeros(labels.max(initial=0) + 1)
        np.maximum.at(heaviest, own, self.weights)
        weights = self.weights / np.where(heaviest, heaviest, 1)[own]
        weights /= np.maximum(np.bincount(own, weights), 1)[own]
        return self._replace(weights=weights), max(int(np.count_nonzero(heaviest)), 1)

    def count_components(self) -> int:
        """Count the connected components; an edge of weight zero connects too."""
        return int(self.components().max(initial=-1)) + 1

    def components(self) -> Ints:
        """Number each vertex's connected component, in the order of their first vertices."""
        from scipy.sparse import coo_array, csgraph

        links = coo_array((np.ones(len(self.tails)), (self.tails, self.heads)), (self.n, self.n))
        return np.asarray(csgraph.connected_components(links, directed=False)[1], np.int32)


def check_size(n: int, m: int, max_memory: int | None) -> None:
    """Refuse a large graph before it is read. A small one is refused later, by its exact size."""
    if n + m > _READ_FIRST:
        if max(n, m) > _MAX_SIZE:
            raise ValueError(f"the graph is too large: the limit is {_MAX_SIZE:,} nodes or edges")
        _budget(n, m, max_memory).claim(0, "; that only holds the graph, and its walks need more")


def _budget(n: int, m: int, max_memory: int | None) -> Budget:
    subject = f"a graph of {n:,} nodes and {m:,} edges"
    return Budget(subject, 460 * n + 170 * m + 2**16, max_memory)


class Recipe(NamedTuple):
    """All that decides a tree, beside the graph. Whatever stores or reuses a tree keeps this."""

    steps: Steps = 4
    method: str = "exact"  # a key of `methods.METHODS`
    samples: int = 0  # 0 for the method's default
    strict: bool = False
    seed: int | None = None  # None if the method needs none

    @property
    def coefficients(self) -> Floats:
        """The walk, as a polynomial in the step. Not for steps="auto"."""
        return polynomial(self.steps).coefficients

    @property
    def gain(self) -> float:
        """The factor by which the caller's polynomial exceeds that."""
        return polynomial(self.steps).gain

    def exactly(self) -> "Recipe":
        """Return the same walk and order of merges, by the exact method."""
        return Recipe(self.steps, strict=self.strict)


class Tree(NamedTuple):
    """The merges in order."""

    merges: Longs  # (n - components, 2) Merge i makes the community n + i.
    costs: Floats  # of each merge
    unit: float  # the delta sigma of a cost of 1; it may overflow
    inside: Floats  # modularity's two terms for single vertices, then what each merge adds
    expected: Floats
    strengths: Floats  # of each vertex, without its loops, as a share of the total with all loops
    ends: Floats  # of each vertex: its effective number of neighbours, (sum w)^2 / sum w^2
    neighbours: Longs  # of each vertex: how many it has weight to
    links: Longs  # of each merge: how many pairs of such neighbours it brings inside
    distances: int  # how many were computed
    recipe: Recipe  # as it ran: the method need not be the one that was asked for

    @staticmethod
    def empty(recipe: Recipe) -> "Tree":
        """Return the tree of a graph without vertices."""
        floats, longs, zero = np.empty(0), np.empty(0, np.int64), np.zeros(1)
        merges = np.empty((0, 2), np.int64)
        return Tree(merges, floats, 1.0, zero, zero, floats, floats, longs, longs, 0, recipe)

    @property
    def delta_sigma(self) -> Floats:
        """Give the costs in the caller's units; or, if floats cannot hold those, in proportion."""
        most = float(self.costs.max(initial=0))
        if most > 0 and not sys.float_info.min < most * self.unit < math.inf:
            return self.costs / most * (1e300 if most * self.unit > 1 else 1e-280)
        return self.costs * (self.unit if most else 0.0)
