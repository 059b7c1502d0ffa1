"""Dividing the points into regions, and measuring how far each reaches towards every other.

The regions come from a few rounds of k-means on a sample. Any regions give the same exact lists:
good ones only let the search skip more.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.jit import helper, kernel
from nx_walktrap._runtime.lanes import at_least, empty_lanes, load, lowest_bit
from nx_walktrap._runtime.run import Run

from .tiles import HUGE, ROWS, TILE, Space, multiply, scaled, write_tiles

BLOCK = 8 * TILE  # points that are handled together
_LEAST_REGION = 64  # points, on average
_SAMPLE = 40  # points for each region
_ROUNDS = 4


class Regions(NamedTuple):
    """The points to search among, by region."""

    centre: Floats  # (regions, d) scaled
    start: Longs  # (regions + 1,) of each region's points in `members`
    members: Longs
    first_tile: Longs  # (regions + 1,)
    tiles: Array  # of each region's points, less its centre
    offsets: Array  # a lane for each tile: minus half of each squared length, rounded towards zero
    reach: Array  # [a, b]: how far the points of a lie beyond its centre, towards that of b


class Block(NamedTuple):
    """One thread's workspace for some points of one region."""

    tiles: Array
    squares: Array  # a lane for each tile
    directions: Array  # flat, (regions + 2, d): the unit vector to each centre
    spans: Floats  # (regions,) the distance to each centre
    along: Array  # [region * tiles + tile]: each point's coordinate in that direction


def count_regions(n: int) -> int:
    """Balance the work on the centres against that on the points of a few regions."""
    return max(min(math.isqrt(n), n // _LEAST_REGION), 1)


def empty_block(regions: int, d: int) -> Block:
    """Allocate a workspace."""
    return Block(
        empty_lanes(BLOCK // TILE * d, np.float32),
        empty_lanes(BLOCK // TILE, np.float32),
        np.zeros((regions + ROWS) * d, np.float32),
        np.empty(regions),
        empty_lanes((regions + ROWS) * BLOCK // TILE, np.float32),
    )


def find_centres(run: Run, space: Space, pool: Longs, make_block: Callable[[int], Block]) -> Floats:
    """Run k-means on a sample of the `pool`, from a fixed seed."""
    count = count_regions(len(pool))
    size = min(_SAMPLE * count, len(pool))
    sample = pool[np.random.default_rng(0).choice(len(pool), size, replace=False)]
    with np.errstate(over="ignore"):
        centres = (space.points[sample[:count]] * space.scale).clip(-HUGE, HUGE)
    sample.sort()
    for _ in range(_ROUNDS):
        homes = find_homes(run, space, sample, centres, make_block)
        sums = np.zeros_like(centres)
        _add_up(space, sample, homes, sums)
        sizes = np.bincount(homes, minlength=count)[:, None]
        centres = np.where(sizes, sums / np.maximum(sizes, 1), centres)
    return centres


@kernel
def _add_up(space: Space, some: Longs, homes: Longs, sums: Floats) -> None:
    for at in range(len(some)):
        for dimension in range(sums.shape[1]):
            sums[homes[at], dimension] += scaled(space, some[at], dimension)


def find_homes(
    run: Run, space: Space, some: Longs, centres: Floats, make_block: Callable[[int], Block]
) -> Longs:
    """Return the nearest centre of each of `some` points, as far as float32 can tell."""
    origin = np.median(centres, axis=0)
    rows = np.zeros((len(centres) + ROWS, len(origin)), np.float32)
    rows[:-ROWS] = centres - origin
    halves = np.square(rows[:-ROWS]).sum(axis=1) / np.float32(2)
    homes = np.empty(len(some), np.int64)

    def task(first: int, stop: int) -> None:
        with run.workspace(make_block, 0) as block:
            for at in range(first, stop, BLOCK):
                part = slice(at, at + BLOCK)
                _nearest_centres(
                    space, some[part], origin, rows.ravel(), halves, block, homes[part]
                )

    run.complete("", task, len(some), 4 * BLOCK, brief=True)
    return homes


@kernel
def _nearest_centres(
    space: Space, some: Longs, origin: Floats, rows: Array, halves: Array, block: Block, out: Longs
) -> None:
    """The nearest centre c has the highest x.c - |c|^2 / 2."""
    count = -(-len(some) // TILE)
    write_tiles(space, some, origin, block.tiles, block.squares)
    multiply(block.tiles, count, rows, len(halves), len(origin), block.along)
    best = block.squares
    best[:] = -math.inf
    out[:] = 0
    for region in range(len(halves)):
        for tile in range(count):
            gain = load(block.along, region * count + tile) - load(best, tile)
            bits = at_least(gain, halves[region])
            while bits:
                at = lowest_bit(bits)
                bits &= bits - 1
                best[tile, at] = block.along[region * count + tile, at] - halves[region]
                if tile * TILE + at < len(out):
                    out[tile * TILE + at] = region


def lay_out(
    run: Run,
    space: Space,
    pool: Longs,
    centres: Floats,
    homes: Longs,
    make_block: Callable[[int], Block],
) -> Regions:
    """Sort the `pool` by its `homes`, and measure the regions."""
    count, d = centres.shape
    sizes = np.bincount(homes, minlength=count)
    first_tile = np.append(0, (-(-sizes // TILE)).cumsum())
    regions = Regions(
        centres,
        np.append(0, sizes.cumsum()),
        pool[homes.argsort(kind="stable")],
        first_tile,
        empty_lanes(int(first_tile[-1]) * d, np.float32),
        empty_lanes(int(first_tile[-1]), np.float32),
        np.empty((count, count), np.float32),
    )

    def task(region: int) -> None:
        with run.workspace(make_block, 0) as block:
            _measure(space, regions, region, block)

    run.each(task, range(count))
    return regions


@helper
def aim(regions: Regions, home: int, block: Block) -> None:
    """Write the direction and the distance from one centre to each."""
    count, d = regions.centre.shape
    for region in range(count):
        square = 0.0
        for dimension in range(d):
            square += (regions.centre[region, dimension] - regions.centre[home, dimension]) ** 2
        block.spans[region] = math.sqrt(square)
        factor = 1 / block.spans[region] if square > 1e-200 else 0.0
        for dimension in range(d):
            gap = regions.centre[region, dimension] - regions.centre[home, dimension]
            block.directions[region * d + dimension] = gap * factor


@kernel
def _measure(space: Space, regions: Regions, home: int, block: Block) -> None:
    """Write a region's tiles, and its reach with a margin for rounding."""
    count, d = regions.centre.shape
    members = regions.members[regions.start[home] : regions.start[home + 1]]
    first, stop = regions.first_tile[home], regions.first_tile[home + 1]
    write_tiles(
        space, members, regions.centre[home], regions.tiles[first * d :], regions.offsets[first:]
    )
    longest = 0.0
    for tile in range(first, stop):
        for at in range(TILE):
            longest = max(longest, regions.offsets[tile, at])
            regions.offsets[tile, at] *= -(1 - space.rounding) / 2
    aim(regions, home, block)
    reach = regions.reach[home]
    reach[:] = 0
    for tile in range(first, stop):
        multiply(regions.tiles[tile * d :], 1, block.directions, count, d, block.along)
        for region in range(count):
            bits = at_least(load(block.along, region), reach[region])
            while bits:
                reach[region] = max(reach[region], block.along[region, lowest_bit(bits)])
                bits &= bits - 1
    for region in range(count):
        reach[region] += space.rounding * math.sqrt(longest)
