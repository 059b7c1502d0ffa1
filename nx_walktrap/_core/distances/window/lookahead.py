"""Choosing which columns to walk when the Ward loop misses a distance.

Sixteen walks cost as much as one, so a miss is filled up to a batch: first with the columns
that the next pairs lack, then with those of the merges that seem near. That comes to about one
walk for each merge. The choice affects only the time taken.
"""

import math
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, inline, kernel
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run

from ...merging.cheapest import first_pair
from ...merging.leaves import LAST
from ...merging.pairs import leaf_behind
from ...merging.state import MERGED, Ward
from ...merging.upcoming import LISTED, Upcoming, empty_upcoming, list_next, restart
from ...walks.panel import Walk, empty_panel
from ..members import Members
from .columns import (
    EVICTED,
    SLOT,
    Columns,
    assign,
    empty_columns,
    has_column,
    recent_merges,
    release,
    walk_columns,
)
from .slots import NONE

LEAST_COLUMNS = WIDTH
_MOST_COLUMNS = 2048  # More save few walks.


class Lookahead(NamedTuple):
    """The batch being chosen."""

    upcoming: Upcoming
    jobs: Ints  # batch size x 2
    chosen: Longs  # how many jobs
    claimed: Ints  # of each community: the last batch that foresaw its merge
    mate: Ints  # with whom
    followers: Ints  # and how many further merges


class ColumnWalks:
    """Keeps columns in the `memory` that the window had. A panel's walk takes `work` entries."""

    def __init__(
        self, run: Run, walk: Walk, members: Members, ward: Ward, memory: Floats, work: float
    ) -> None:
        n = len(members.following)
        slots = min(len(memory) // n, _MOST_COLUMNS)
        panels = max(min(max(run.threads, 2), slots // (2 * WIDTH)), 1)
        self._run, self._doubled, self._ward = run, walk.doubled(), ward
        self.source = empty_columns(members, memory, slots)
        self._ahead = Lookahead(
            empty_upcoming(min(max(int(work) // 500, 512 * panels), n)),  # The dearer, the farther.
            np.empty((panels * WIDTH, 2), np.int32),
            np.zeros(1, np.int64),
            *np.zeros((3, 2 * n), np.int32),
        )

    def __call__(self) -> bool:
        """Walk a batch, unless no column would help, because the missed distance cancelled."""
        batch = self._ahead.jobs[: _choose(self._ahead, self._ward, self.source)]

        def task(first: int) -> None:
            with self._run.workspace(empty_panel, self.source.cache.shape[1]) as panel:
                jobs = batch[first : first + WIDTH]
                walk_columns(self._doubled, panel, self.source, self._ward.pairs, batch, jobs)

        self._run.each(task, range(0, len(batch), WIDTH), brief=self._doubled.is_brief)
        return bool(len(batch))


@kernel
def _choose(ahead: Lookahead, ward: Ward, source: Columns) -> int:
    """Assign the slots to fill next, and count them."""
    records, upcoming = ward.pairs.records, ahead.upcoming
    pair, owner = first_pair(ward.queue)
    if has_column(source, owner) or has_column(source, records[pair]["ends"] ^ owner):
        return 0
    source.batch[0] += 1
    ahead.chosen[0] = 0
    release(source, source.slot[owner])
    _want(ahead, source, owner, NONE)
    for side in range(2 * (ward.counts[MERGED] > 0)):
        leaf = ward.merges[ward.counts[MERGED] - 1, side]
        for _ in range(len(ahead.jobs) // 2):  # Those in line behind the last tend to follow it.
            leaf = leaf_behind(ward.pairs, leaf)
            if leaf == LAST:
                break
            _want(ahead, source, leaf, NONE)

    restart(upcoming)
    while ahead.chosen[0] < len(ahead.jobs) and list_next(upcoming, ward):
        pair, owner = upcoming.listed[upcoming.counts[LISTED] - 1]
        if math.isnan(records[pair]["truth"]):
            other = records[pair]["ends"] ^ owner
            if source.slot[other] == NONE:
                _want(ahead, source, owner, NONE)

    listed = upcoming.listed[: upcoming.counts[LISTED]]
    horizon = 1.1 * records[listed[-1, 0]]["cost"] if len(listed) else 0.0
    for place in range(len(listed)):
        record, owner = records[listed[place, 0]], listed[place, 1]
        if not record["truth"] > horizon:
            _foresee(ahead, ward, source, owner, record["ends"] ^ owner, record["truth"])
    for owner in listed[:, 1]:
        if ahead.chosen[0] % WIDTH and ahead.claimed[owner] == source.batch[0]:
            _want_union(ahead, source, owner, ahead.mate[owner])  # The lane is free anyway.
    return int(ahead.chosen[0])


@inline
def _foresee(ahead: Lookahead, ward: Ward, source: Columns, a: int, b: int, truth: float) -> None:
    """Expect the first pair of a community to merge, and its second to need a distance."""
    batch, free = source.batch[0], True
    for community, other in ((a, b), (b, a)):
        if ahead.claimed[community] == batch:
            free = False
            _want_union(ahead, source, community, ahead.mate[community])
            # Leaves follow one another into their hub, and a chain of merges tends to go on.
            is_leaf = ward.pairs.lists.length[other] <= 2
            if is_leaf or ahead.followers[community] + 1 < recent_merges(source, community):
                ahead.followers[community] += 1
                _want(ahead, source, other, NONE)
    if free and (recent_merges(source, a) or recent_merges(source, b) or not math.isnan(truth)):
        for community, other in ((a, b), (b, a)):
            ahead.claimed[community], ahead.mate[community] = batch, other
            ahead.followers[community] = 0


@inline
def _want_union(ahead: Lookahead, source: Columns, a: int, b: int) -> None:
    if source.slot[a] == NONE and source.slot[b] == NONE:
        _want(ahead, source, a, b)
    else:
        _want(ahead, source, a, NONE)
        _want(ahead, source, b, NONE)


@helper
def _want(ahead: Lookahead, source: Columns, community: int, mate: int) -> None:
    """Keep the community's slot for this batch, or add a job that fills one if there is room."""
    if source.slot[community] != NONE:
        source.used[source.slot[community]] = source.batch[0]
        return
    if ahead.chosen[0] == len(ahead.jobs):
        return
    slot, oldest = NONE, source.batch[0]
    for candidate, used in enumerate(source.used):
        if used < oldest:
            slot, oldest = candidate, used
    if slot != NONE:
        job = ahead.jobs[ahead.chosen[0]]
        job[SLOT] = slot
        job[EVICTED] = source.holders[slot, 0] if source.holders[slot, 1] == NONE else NONE
        ahead.chosen[0] += 1
        release(source, slot)
        assign(source, slot, community, mate)
