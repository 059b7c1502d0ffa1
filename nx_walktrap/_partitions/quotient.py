"""The graph of a partition's communities."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Array, Floats


class Quotient(NamedTuple):
    """Each pair of communities with weight between them, sorted; and each with weight inside."""

    ends: Array  # (2, pairs) the lower first
    weights: Array
    size: int  # the number of communities

    def strengths(self) -> Floats:
        """Add up each community's weights."""
        return np.bincount(self.ends.ravel(), np.tile(self.weights, 2), self.size).astype(float)

    def shares_inside(self) -> Floats:
        """Return the share of each one's strength that stays inside it; NaN if it has none."""
        is_loop = self.ends[0] == self.ends[1]
        inside = np.bincount(self.ends[0, is_loop], 2 * self.weights[is_loop], self.size)
        strengths = self.strengths()
        return inside / np.where(strengths, strengths, np.nan)


def quotient(ends: Array, weights: Array, count: int) -> Quotient:
    """Fold the edges between the same two of `count` communities, and drop those without weight."""
    if not count:
        return Quotient(ends, weights, 0)
    low, high = np.minimum(*ends), np.maximum(*ends)
    pairs = sparse.csr_array((weights, (low, high)), (count, count)).tocoo()
    pairs.eliminate_zeros()
    return Quotient(np.array([pairs.row, pairs.col], np.int32), pairs.data, count)
