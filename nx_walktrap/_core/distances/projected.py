"""Distances from a short float32 vector for each community: the sketch's, or the spectral one."""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.lanes import WIDTH, load, prefetch, store, total, zero

from ..graph import Graph
from ..merging.source import FOUND
from ..walks.transition import Transition

COLUMNS = 2 * WIDTH  # float32 in a lane
_MOST_SCALE = 1e15  # Keeps the squares of a vertex of vanishing weight within float32.
# A distance below this share of the vectors' length is rounding, and counts as zero.
FLOAT32_NOISE = 1e-6
_PREFETCHED = 8  # lanes of a vector


class Projected(NamedTuple):
    """A source of distances. Its vectors are (blocks, n, lanes), in lanes."""

    vectors: Array  # the mean vector of each live community, flattened
    place: Ints  # (2n,) of each community, among the n
    lanes: int
    factor: float  # from these squared distances to the paper's

    def squared_distance(self, a: int, b: int, size_a: int, size_b: int) -> tuple[int, float]:
        """Take time linear in the dimensions."""
        one = self.place[a] * self.lanes
        other = self.place[b] * self.lanes
        squares = length = zero(self.vectors)
        for block in range(0, len(self.vectors), len(self.place) // 2 * self.lanes):
            for lane in range(block, block + self.lanes):
                own = load(self.vectors, one + lane)
                gap = own - load(self.vectors, other + lane)
                squares = squares + gap * gap
                length = length + own * own
        squared = float(total(squares))
        return FOUND, squared * self.factor if squared > FLOAT32_NOISE**2 * total(length) else 0.0

    def unite(self, a: int, b: int, size_a: int, size_b: int, merged: int, cost: float) -> None:
        """Move the mean of `a` towards that of `b`."""
        one = self.place[a] * self.lanes
        other = self.place[b] * self.lanes
        for block in range(0, len(self.vectors), len(self.place) // 2 * self.lanes):
            for lane in range(block, block + self.lanes):
                mean = load(self.vectors, one + lane)
                shift = (load(self.vectors, other + lane) - mean) * (size_b / (size_a + size_b))
                store(self.vectors, one + lane, mean + shift)
        self.place[merged] = self.place[a]

    def expect(self, community: int, is_next: bool) -> None:
        """Prefetch the vector's place, or its beginning."""
        if is_next:
            for lane in range(min(self.lanes, _PREFETCHED)):
                prefetch(self.vectors, self.place[community] * self.lanes + lane)
        else:
            prefetch(self.place, community)


def row_scales(graph: Graph, matrix: Transition) -> tuple[Floats, float]:
    """Split 1 / sqrt(d) into a factor for each row, which is near 1, and a common factor."""
    weighty = matrix.scale[matrix.row_of[graph.strength > 0]]
    typical = float(np.median(weighty)) if len(weighty) else 1.0
    return np.minimum(matrix.scale / typical, _MOST_SCALE), typical


def as_source(vectors: Array, matrix: Transition, factor: float) -> Projected:
    """Take (blocks, n, columns) `vectors`, by row."""
    lanes = vectors.shape[2] // COLUMNS
    return Projected(vectors.reshape(-1, COLUMNS), np.tile(matrix.row_of, 2), lanes, factor)
