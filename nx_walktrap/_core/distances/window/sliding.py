"""Moving the window over the communities, whenever the Ward loop misses a distance.

Those outside whose cheapest pair is lowest come in, a batch at a time; when the table is full,
those whose cheapest pair is highest leave. A distance costs len(a) x len(b) look-ups. Once the
look-ups since the last compaction have cost as much as one, the table is compacted; before that, a
community with a very long list gets a new row. A cluster walks the next batch meanwhile.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.lanes import WIDTH

from ...merging.state import Ward
from ...merging.upcoming import next_communities
from ...walks.panel import panel_count
from ..differences import DifferenceWalks
from ..problem import Problem
from ..work import COMPACTION, LOOK_UP, slide_work
from .compaction import compact
from .rows import Products, fill_blocks
from .slots import NONE, Slots, admit, choose_kept, describe, locate
from .table import CANCELLED, LONG_LISTS, Window

_LEAST_BATCH = 16 * WIDTH
_BATCHES = 12  # A batch is this part of the window.
_RESERVE = 6  # Compaction frees this part of it.


class _Batch(NamedTuple):
    """New slots whose rows are being walked."""

    end: int  # the slot after their last
    wait: Callable[[], None]  # returns once they are in the table


class Slider:
    """Call it to supply the distance of the cheapest pair."""

    def __init__(
        self, problem: Problem, ward: Ward, window: Window, slots: Slots, products: Products
    ) -> None:
        self._run = run = problem.run
        self._ward = ward
        self._window = window
        self._slots = slots
        self._products = products
        self._work = products.work
        self._capacity = len(slots.means.start) - 2
        self._used = int(window.counts[0]["filled"])
        self._differences = DifferenceWalks(problem, window.members, ward, panels=2)
        self._least = max(_LEAST_BATCH, WIDTH * run.width)
        batch = max(self._capacity // _BATCHES, self._least)
        self._batch = WIDTH * panel_count(min(batch, self._capacity // 2))
        self._kept = len(ward.costs)  # how many of the first in rank fitted at the last compaction
        self._spent = 0.0  # the work on long lists since the last compaction
        self._coming: deque[_Batch] = deque()
        self._allow()

    def __call__(self, status: int, pair: int) -> None:
        if status == LONG_LISTS:
            self._shorten_lists()
        elif status == CANCELLED:
            self._differences(pair)
        else:
            record = self._ward.pairs.records[pair]
            order = self._rank([record["low"], record["high"]])
            if not self._coming:
                self._slide(order)
            if self._run.cluster:
                self._admit(order, min(self._count_due(order), self._capacity - self._used))
            self._receive(1)

    def _slide(self, order: Longs) -> None:
        outside = int(np.count_nonzero(self._window.lists.length[order] == 0))
        if self._used + min(self._count_due(order), outside) > self._capacity:
            reserve = min(max(self._batch, self._capacity // _RESERVE), outside + WIDTH)
            self._compact(order, self._capacity - WIDTH * panel_count(reserve))
        self._admit(order, min(self._count_due(order), self._capacity - self._used))

    def _count_due(self, order: Longs) -> int:
        """Size a batch: a community that ranks below the last one kept would leave again unused."""
        due = int(np.count_nonzero(self._window.lists.length[order[: self._kept]] == 0))
        return min(max(WIDTH * panel_count(due), self._least), self._batch)

    def _allow(self) -> None:
        """Allow look-ups worth a new row or a compaction, plus the work of ranking."""
        pairs = self._ward.pairs
        upkeep = slide_work(len(pairs.size), len(pairs.records))
        price = min(2 * self._work, COMPACTION * self._used**2) + upkeep
        self._window.counts[0]["look_ups"] = 0
        self._window.counts[0]["allowed"] = price / LOOK_UP

    def _shorten_lists(self) -> None:
        """Compact the table if that is due, or else give the costliest communities new rows."""
        window = self._window
        look_ups = self._window.look_ups
        self._spent += LOOK_UP * window.counts[0]["look_ups"]
        costly = np.flatnonzero(LOOK_UP * look_ups > self._work / WIDTH)
        price = self._work * panel_count(len(costly)) if len(costly) else 0.0
        if self._spent + price > COMPACTION * self._used**2:
            order = self._rank([])
            self._compact(order, self._capacity)
            self._admit(order, 0)
        elif 0 < (count := WIDTH * panel_count(len(costly))) <= self._capacity - self._used:
            costly = np.argpartition(-look_ups, min(count, len(look_ups) - 1))[:count]
            costly = np.sort(costly[window.lists.length[costly] > 1])
            window.lists.length[costly] = look_ups[costly] = 0
            self._spent += price
            self._admit(self._rank(costly.tolist()), count)
            self._receive(len(self._coming))
        self._allow()

    def _rank(self, urgent: list[int]) -> Longs:
        return next_communities(self._ward.pairs, urgent)

    def _compact(self, order: Longs, most: int) -> None:
        """Keep the first communities in `order`, one slot each, in up to `most` slots."""
        self._receive(len(self._coming))
        window = self._window
        slot_of = self._slots.slot_of
        used = self._used
        leader = np.full(used, NONE, np.int32)
        share = np.zeros(used)
        holders = np.zeros(used, np.int32)
        self._kept = choose_kept(window.lists, order, most, holders, leader, share)
        target, blocks = compact(self._run, window, leader, share)
        slot_of[:] = np.where(slot_of == NONE, NONE, target[slot_of])
        self._used = window.counts[0]["filled"] = blocks * WIDTH
        self._spent = 0.0
        window.look_ups[:] = 0

    def _admit(self, order: Longs, most: int) -> None:
        """Start walking the rows of up to `most` communities that are outside, in that `order`."""
        window = self._window
        slots = self._slots
        size = self._ward.pairs.size
        first = self._used
        locate(slots, window.members, window.lists, size, order)
        scratch = np.full((3, max(len(slots.slot_of), self._capacity)), NONE, np.int32)
        self._used += WIDTH * panel_count(
            admit(slots, window.members, size, order, first, most, scratch)
        )
        describe(slots, window.lists, size, self._used, scratch[0])
        if self._used > first:
            blocks = range(first // WIDTH, self._used // WIDTH)
            wait = fill_blocks(self._run, self._products, slots.means, window.lanes, blocks)
            self._coming.append(_Batch(self._used, wait))

    def _receive(self, batches: int) -> None:
        for _ in range(min(batches, len(self._coming))):
            batch = self._coming.popleft()
            batch.wait()
            self._window.counts[0]["filled"] = batch.end
