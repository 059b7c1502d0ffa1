"""Searching the regions for a block of queries that share a home region.

Float32 only rules points out, with a margin for its rounding. Every point that is left gets its
true distance in float64, and near ties are settled exactly as in `arithmetic.between`.
"""

import math
from typing import NamedTuple

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.jit import helper, inline, kernel
from nx_walktrap._runtime.lanes import at_least, load, lowest_bit, multiply_add

from .regions import Block, Regions, aim
from .tiles import ROWS, TILE, Space, multiply, products, scaled, write_tiles

NO_POINT = 2**62  # in a list that is not full yet
_TINY = 1e-30  # a scaled squared distance that covers all underflow in float32


class Scratch(NamedTuple):
    """One thread's workspace, beside a `Block`. It has room for each query of the block."""

    squared: Floats  # (queries, k) the true squared distances of the lists
    radius: Array  # lanes: the scaled distance of each list's last member, rounded up
    active: Longs  # the queries that need the region at hand
    rows: Array  # flat: those, less the region's centre
    lengths: Floats  # of each of those: its squared length, rounded down
    least: Array  # of each of those: the lowest product that a point of its list can have
    terms: Floats  # (d,)


@kernel
def aim_block(regions: Regions, home: int, block: Block) -> None:
    """Prepare a block for the queries of one region."""
    aim(regions, home, block)


@kernel
def scan(
    space: Space,
    regions: Regions,
    home: int,
    queries: Longs,
    order: Longs,
    width: float,
    block: Block,
    scratch: Scratch,
    halt: Longs,
    lists: Longs,
) -> None:
    """Fill the `lists` of some queries from the regions, in that `order`.

    A query skips a region whose points all lie too far along the line between the two centres. With
    a finite `width`, it also skips one whose centre is much farther than its own: by `width` times
    the square of its list's radius, in squared distance.
    """
    count, d = regions.centre.shape
    tiles = -(-len(queries) // TILE)
    write_tiles(space, queries, regions.centre[home], block.tiles, block.squares)
    multiply(block.tiles, tiles, block.directions, count, d, block.along)
    lists[:] = NO_POINT
    scratch.squared[:] = math.inf
    scratch.radius[:] = math.inf
    for region in order:
        if halt[0]:
            return
        span = block.spans[region]
        nearest = span * (1 - space.rounding) - regions.reach[region, home]
        needed = 0
        for tile in range(tiles if regions.start[region] < regions.start[region + 1] else 0):
            along = load(block.along, region * tiles + tile)
            radius = load(scratch.radius, tile)
            bits = at_least(along + radius, nearest)
            if width < math.inf and span > _TINY:
                bits &= at_least(multiply_add(radius * radius, width / 2 / span, along), span / 2)
            while bits:
                scratch.active[needed] = tile * TILE + lowest_bit(bits)
                needed += scratch.active[needed] < len(queries)
                bits &= bits - 1
        if needed:
            _search_region(space, regions, region, queries, needed, scratch, lists)
        for query in scratch.active[:needed]:
            radius_of_list = math.sqrt(_bound(space, scratch, query))
            margin = space.rounding * math.sqrt(block.squares[query // TILE, query % TILE])
            scratch.radius[query // TILE, query % TILE] = radius_of_list + margin


@inline
def _bound(space: Space, scratch: Scratch, query: int) -> float:
    """Return the scaled squared distance of a list's last member, rounded up."""
    last = scratch.squared[query, scratch.squared.shape[1] - 1]
    return float(last * space.scale * space.scale * (1 + space.rounding) + _TINY)


@helper
def _search_region(
    space: Space,
    regions: Regions,
    region: int,
    queries: Longs,
    needed: int,
    scratch: Scratch,
    lists: Longs,
) -> None:
    """Offer a region's points to the active queries. |x - y|^2 = |x|^2 - 2 (x.y - |y|^2 / 2)."""
    d = regions.centre.shape[1]
    rows, least = scratch.rows, scratch.least
    for at in range(needed):
        point = queries[scratch.active[at]]
        row = rows[at * d : (at + 1) * d]
        for dimension in range(d):
            row[dimension] = scaled(space, point, dimension) - regions.centre[region, dimension]
        scratch.lengths[at] = _squared_length(row) * (1 - space.rounding)
        least[at] = (scratch.lengths[at] - _bound(space, scratch, scratch.active[at])) / 2
    least[needed : needed + ROWS] = math.inf

    first_tile = regions.first_tile[region]
    members = regions.members[regions.start[region] : regions.start[region + 1]]
    for tile in range(first_tile, regions.first_tile[region + 1]):
        some = members[(tile - first_tile) * TILE :]
        present = (1 << min(len(some), TILE)) - 1
        for first in range(0, needed, ROWS):
            one, two, three = products(
                regions.tiles, tile, rows, first, d, load(regions.offsets, tile)
            )
            for_one = at_least(one, least[first]) & present
            for_two = at_least(two, least[first + 1]) & present
            for_three = at_least(three, least[first + 2]) & present
            if not for_one | for_two | for_three:
                continue
            for at in range(first, first + ROWS):
                bits = for_one if at == first else for_two if at == first + 1 else for_three
                if bits:
                    query = scratch.active[at]
                    _offer(space.points, queries[query], some, bits, scratch, query, lists[query])
                    least[at] = (scratch.lengths[at] - _bound(space, scratch, query)) / 2


@inline
def _squared_length(row: Array) -> float:
    """Add in four independent sums, which hides the latency of an addition."""
    a = b = c = e = 0.0
    for at in range(0, len(row) - 3, 4):
        a += float(load(row, at)) ** 2
        b += float(load(row, at + 1)) ** 2
        c += float(load(row, at + 2)) ** 2
        e += float(load(row, at + 3)) ** 2
    for at in range(len(row) & -4, len(row)):
        a += float(load(row, at)) ** 2
    return a + b + c + e


@helper
def _offer(
    points: Floats, point: int, some: Longs, bits: int, scratch: Scratch, query: int, own: Longs
) -> None:
    """Sort those of `some` points that `bits` marks into the list `own` of a query."""
    squared, terms = scratch.squared[query], scratch.terms
    tie = (len(terms) + 8) * 2.0**-52  # Sums in another order can differ by so much.
    while bits:
        other = some[lowest_bit(bits)]
        bits &= bits - 1
        for dimension in range(len(terms)):
            terms[dimension] = points[point, dimension] - points[other, dimension]
        distance = _squared_length(terms)
        at = len(own)
        while at and distance * (1 - tie) <= squared[at - 1]:
            is_tied = distance >= squared[at - 1] * (1 - tie) and own[at - 1] != NO_POINT
            if is_tied and not _precedes(points, point, other, own[at - 1], terms):
                break
            at -= 1
            if at + 1 < len(own):
                own[at + 1], squared[at + 1] = own[at], squared[at]
        if at < len(own):
            own[at], squared[at] = other, distance


@helper
def _precedes(points: Floats, point: int, one: int, other: int, terms: Floats) -> bool:
    to_one = _sorted_sum(points, point, one, terms)
    to_other = _sorted_sum(points, point, other, terms)
    return to_one < to_other or (to_one == to_other and one < other)


@helper
def _sorted_sum(points: Floats, a: int, b: int, terms: Floats) -> float:
    """Add the squared differences from the least up, after Shell's sort."""
    count = 0
    for dimension in range(len(terms)):
        terms[count] = (points[a, dimension] - points[b, dimension]) ** 2
        count += terms[count] != 0
    gap = count
    while gap > 1:
        gap = max(gap // 3, 1)
        for at in range(gap, count):
            term = terms[at]
            place = at
            while place >= gap and terms[place - gap] > term:
                terms[place] = terms[place - gap]
                place -= gap
            terms[place] = term
    total = 0.0
    for at in range(count):
        total += terms[at]
    return total
