"""Points in float32, and their products.

A *tile* is 32 points with a lane for each dimension. Points are written relative to a centre
nearby, so that float32 keeps the digits that tell them apart.
"""

from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.jit import helper, inline
from nx_walktrap._runtime.lanes import load, multiply_add, store, zero

TILE = 32
# Rows are multiplied with a tile three at a time: their sums then fit in the registers of any
# processor. Arrays of rows have two more to spare.
ROWS = 3
HUGE = 1e15  # Scaled coordinates are clipped to this, so that float32 holds their squares.


class Space(NamedTuple):
    """The points, and how they are brought into float32's range."""

    points: Floats  # (n, d) as given
    scale: float  # a power of two that makes usual distances about 1
    rounding: float  # bounds the relative error of a sum of d products in float32, with a margin


def as_space(points: Floats, usual_step: float) -> Space:
    """Take points whose coordinates usually differ by about `usual_step`."""
    return Space(points, 2.0 ** -int(np.frexp(usual_step)[1]), (points.shape[1] + 8) * 2.0**-22)


@inline
def scaled(space: Space, point: int, dimension: int) -> float:
    """Return a coordinate, scaled and clipped. Clipping makes no distance longer."""
    value = space.points[point, dimension] * space.scale
    return float(min(max(value, -HUGE), HUGE))


@helper
def write_tiles(space: Space, some: Longs, centre: Floats, tiles: Array, squares: Array) -> None:
    """Write `some` points less `centre`, and their squared lengths. Zeros fill the last tile."""
    d = len(centre)
    for at in range(-(-len(some) // TILE) * TILE):
        square = 0.0
        for dimension in range(d):
            value = 0.0
            if at < len(some):
                value = scaled(space, some[at], dimension) - centre[dimension]
            tiles[at // TILE * d + dimension, at % TILE] = value
            square += value * value
        squares[at // TILE, at % TILE] = square


@inline
def products(tiles: Array, tile: int, rows: Array, first: int, d: int, start: Any) -> Any:
    """Return `start` plus the products of a tile with each of three `rows`, which are flat."""
    one = two = three = start
    for dimension in range(d):
        lane = load(tiles, tile * d + dimension)
        one = multiply_add(lane, load(rows, first * d + dimension), one)
        two = multiply_add(lane, load(rows, (first + 1) * d + dimension), two)
        three = multiply_add(lane, load(rows, (first + 2) * d + dimension), three)
    return one, two, three


@helper
def multiply(tiles: Array, count: int, rows: Array, height: int, d: int, out: Array) -> None:
    """Set `out[row * count + tile]` for `count` tiles and `height` rows."""
    for tile in range(count):
        for row in range(0, height, ROWS):
            one, two, three = products(tiles, tile, rows, row, d, zero(tiles))
            store(out, row * count + tile, one)
            store(out, (row + 1) * count + tile, two)
            store(out, (row + 2) * count + tile, three)
