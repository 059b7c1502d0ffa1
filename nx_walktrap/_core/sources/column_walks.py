"""The walks that feed `columns`: one for each lane of a panel."""

import math

from ..arrays import Ints
from ..merging.costs import ward_cost
from ..merging.heap import pair_of
from ..merging.pairs import GONE, Pairs
from ..runtime.jit import helper, inline, kernel
from ..walks.panel import STRETCH, Panel, Walk, clear, copy_lane, propagate, stage
from .columns import NONE, Columns, look_up
from .lookahead import EVICTED, SLOT
from .members import seed_members


@kernel
def walk_columns(
    doubled: Walk, panel: Panel, source: Columns, pairs: Pairs, batch: Ints, jobs: Ints
) -> None:
    """Fill the slots of up to 16 `jobs` of a `batch`. `doubled` is the polynomial's square."""
    clear(panel)
    for lane in range(len(jobs)):
        slot = jobs[lane, SLOT]
        if jobs[lane, EVICTED] != NONE:
            _record_truths(source, pairs, slot, jobs[lane, EVICTED], batch)
        for community in source.holders[slot]:
            if community != NONE:
                seed_members(doubled.matrix, panel, source.members, community, lane, 1.0)
    n = len(panel.rows)
    propagate(doubled, panel, n)
    for first in range(0, n, STRETCH):
        stage(panel, doubled.matrix.scale, first, min(first + STRETCH, n))
        for lane in range(len(jobs)):
            copy_lane(panel, lane, 0, 1.0, source.cache[jobs[lane, SLOT], first : first + STRETCH])


@helper
def _record_truths(source: Columns, pairs: Pairs, slot: int, community: int, batch: Ints) -> None:
    """Before a column is overwritten, note the exact cost of each pair that lacks it."""
    start, size = pairs.lists.start[community], pairs.size
    for tag in pairs.lists.values[start : start + pairs.lists.length[community]]:
        record = pairs.records[pair_of(tag)]
        if record["state"] == GONE or not math.isnan(record["truth"]):
            continue
        other = record["ends"] ^ community
        # If both columns go, only one thread may write, or the last bits would be a race.
        if other > community and _is_evicted(batch, other):
            continue
        squared = look_up(source, slot, community, other, size[community], size[other])
        record["truth"] = ward_cost(float(size[community]), float(size[other]), squared)


@inline
def _is_evicted(batch: Ints, community: int) -> bool:
    for job in range(len(batch)):  # noqa: SIM110 - Numba compiles no generator expression.
        if batch[job, EVICTED] == community:
            return True
    return False
