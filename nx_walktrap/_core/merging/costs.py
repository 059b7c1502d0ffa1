"""The cost of a merge, n times the paper's delta sigma, and its updates (section 4.2).

Throughout, communities of sizes `a` and `b` merge, and `c` is the size of a neighbour.
"""

import math

from nx_walktrap._runtime.jit import inline

from ..records import NOISE


@inline
def ward_cost(a: float, b: float, squared_distance: float) -> float:
    """Theorem 3."""
    return a * b / (a + b) * squared_distance


@inline
def denoise(squared_distance: float, squared_lengths: float) -> float:
    """Let twins tie at zero, however their walks were rounded."""
    return squared_distance if squared_distance > NOISE**2 * squared_lengths else 0.0


@inline
def lance_williams(a: float, b: float, c: float, ac: float, bc: float, ab: float) -> float:
    """Theorem 4: the cost of merging the neighbour with the union."""
    return ((a + c) * ac + (b + c) * bc - c * ab) / (a + b + c)


@inline
def lower_bound(a: float, b: float, c: float, ac: float, ab: float) -> float:
    """Bound that cost without `bc`, by the triangle inequality."""
    shift = b / (a + b) * math.sqrt(ab / ward_cost(a, b, 1.0))
    gap = max(math.sqrt(ac / ward_cost(a, c, 1.0)) * (1 - 1e-6) - shift, 0.0)
    return ward_cost(a + b, c, gap * gap)
