"""What goes into the core, and what comes out. Importing these loads no Numba."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.memory import Budget

# After centring, weights stay within 2**-SPAN and 2**SPAN, so that sums cannot overflow.
SPAN = 900
# Costs this close are tied. Rounding them instead would split a tie that straddles a boundary.
TIE = 1e-10
# A distance below this share of the vectors' length is rounding noise, and counts as zero.
NOISE = 1e-13


class Edges(NamedTuple):
    """Edges as the caller listed them, with finite weights that are not negative."""

    n: int
    tails: Ints
    heads: Ints
    weights: Floats

    def budget(self, max_memory: int | None) -> Budget:
        """Reserve the memory of the graph, its matrix and the Ward loop."""
        return graph_budget(self.n, len(self.tails), max_memory)

    def count_components(self) -> int:
        """Count the connected components; an edge of weight zero connects too."""
        from scipy.sparse import coo_array, csgraph

        links = coo_array((np.ones(len(self.tails)), (self.tails, self.heads)), (self.n, self.n))
        return int(csgraph.connected_components(links, directed=False)[0])


def graph_budget(n: int, m: int, max_memory: int | None) -> Budget:
    """Do as `Edges.budget` for a graph that has not been read yet."""
    subject = f"a graph of {n:,} nodes and {m:,} edges"
    return Budget(subject, 460 * n + 170 * m + 2**16, max_memory)


class Settings(NamedTuple):
    """What the caller asked for."""

    coefficients: Floats  # of the walk, a polynomial in the step
    gain: float  # the factor that the caller's polynomial has besides
    strict: bool
    n_jobs: int | None  # -1 for all usable cores, -2 for all but one
    max_memory: int | None
    progress: bool | None
    method: str
    samples: int  # 0 for the default
    seed: int


class Tree(NamedTuple):
    """The merges in order."""

    merges: Longs
    delta_sigma: Floats
    inside: Floats  # modularity's two terms for single vertices, then what each merge adds
    expected: Floats
    distances: int  # how many were computed
