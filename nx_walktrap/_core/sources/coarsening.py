"""Summing the table of inner products so that each community is one group."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Longs
from ..runtime.jit import helper, kernel
from ..runtime.lanes import WIDTH, load, store
from .gram import ALLOWED, DONE, Gram
from .table import Table, first_rows, table_entries, zero_table

# In units of one entry of the fine table read in order: a scattered look-up, the first touch of
# a coarse entry, and a group visited for a community.
_LOOK_UP, _NEW_ENTRY, _VISIT = 6, 14, 1


class _Holdings(NamedTuple):
    """Every community's list in one, sorted by group."""

    group: Ints
    times: Floats
    holder: Ints  # the row of the coarse table


def allowance(table: Table) -> Longs:
    """Start counting the look-ups in a new table."""
    return np.array([0, len(table.values) // _LOOK_UP + 64 * len(table.first)], np.int64)


def coarsen(source: Gram, room: int) -> Gram:
    """Coarsen if it fits in `room` and the look-ups have cost as much; else allow more."""
    fine, (groups, times, start, length) = source.table, source.lists
    communities = np.flatnonzero(length)
    communities = communities[np.argsort(groups[start[communities]], kind="stable")]
    component = fine.first[groups[start[communities]]]
    first = first_rows(component)
    entries = table_entries(first)
    visits = int((np.bincount(fine.first)[component]).sum())
    price = len(fine.values) + _NEW_ENTRY * entries + _VISIT * visits
    if price > _LOOK_UP * source.look_ups[DONE] or 8 * (entries + len(fine.values)) > room:
        source.look_ups[ALLOWED] = source.look_ups[DONE] * 5 // 4
        return source

    coarse, holdings = zero_table(first), _holdings(source, communities)
    sums, halves = np.empty(len(fine.first)), np.zeros((WIDTH, len(first)))
    for row in range(0, len(first), WIDTH):
        _add_rows(source, communities, holdings, row, sums, halves, coarse)
    groups[start[communities]], times[start[communities]] = np.arange(len(first)), 1
    length[communities] = 1
    return source._replace(table=coarse, look_ups=allowance(coarse))


def _holdings(source: Gram, communities: Longs) -> _Holdings:
    groups, times, start, length = source.lists
    counts = length[communities]
    holder = np.repeat(np.arange(len(communities), dtype=np.int32), counts)
    places = np.arange(len(holder)) + (start[communities] - counts.cumsum() + counts)[holder]
    order = np.argsort(groups[places], kind="stable")
    return _Holdings(groups[places[order]], times[places[order]].astype(np.float64), holder[order])


@kernel
def _add_rows(
    source: Gram,
    communities: Longs,
    holdings: _Holdings,
    begin: int,
    sums: Floats,
    halves: Floats,
    coarse: Table,
) -> None:
    """Add what the fine rows of 16 communities hold. The fine columns hold the other halves."""
    end, stop = min(begin + WIDTH, len(communities)), 0
    for row in range(begin, end):
        left, right = _sum_rows(source, communities[row], sums)
        half = halves[row - begin]
        for at in range(_find(holdings.group, left), _find(holdings.group, right)):
            holder = load(holdings.holder, at)
            share = load(holdings.times, at) * load(sums, load(holdings.group, at))
            store(half, holder, load(half, holder) + share)
            stop = max(stop, holder + 1)
        low = coarse.first[row]
        out = coarse.values[coarse.offset[row] + low : coarse.offset[row] + row + 1]
        _add(out, half[low : row + 1], 1.0)
        half[low : row + 1] = 0.0
    # Above the diagonal, 16 rows at once write whole cache lines.
    for other in range(begin + 1, stop):
        for row in range(max(begin, coarse.first[other]), min(end, other)):
            coarse.values[coarse.offset[other] + row] += halves[row - begin, other]
            halves[row - begin, other] = 0.0


@helper
def _sum_rows(source: Gram, community: int, sums: Floats) -> tuple[int, int]:
    """Add up a community's rows, with half their diagonal, and return the range written."""
    fine, (groups, times, start, length) = source.table, source.lists
    left = fine.first[groups[start[community]]]
    right = groups[start[community] + length[community] - 1] + 1
    sums[left:right] = 0.0
    for at in range(start[community], start[community] + length[community]):
        group, offset = groups[at], fine.offset[groups[at]]
        _add(sums[left:group], fine.values[offset + left : offset + group], float(times[at]))
        sums[group] += times[at] * fine.values[offset + group] / 2
    return left, right


@helper
def _add(sums: Floats, values: Floats, times: float) -> None:
    for at in range(len(sums)):
        sums[at] += times * values[at]


@helper
def _find(ascending: Ints, value: int) -> int:
    return int(np.searchsorted(ascending, value))
