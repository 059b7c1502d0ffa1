"""Moving the window over the communities, whenever the Ward loop misses a distance.

Those outside whose cheapest pair is lowest come in, a batch at a time; when the table is full,
those whose cheapest pair is dearest leave. Long lists make look-ups dear, and are paid for until
they have cost as much as their cure: a new row for one community, or compaction for all.
A cluster walks the next batch while the loop merges.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from nx_walktrap._runtime.arrays import Longs
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run

from ...merging.state import Ward
from ...merging.upcoming import next_communities
from ...walks.panel import Walk, panel_count
from .compaction import compact
from .differences import DifferenceWalks
from .rows import Products, fill_blocks
from .slots import NONE, Slots, admit, choose_kept, describe, locate
from .table import ALLOWED, CANCELLED, DONE, FILLED, LONG_LISTS, Window

# In entries of S times a lane, shared among threads: a look-up, which is not, and an entry of
# the table in compaction.
_LOOK_UP, _COMPACTION = 24.0, 0.2
_LEAST_BATCH = 16 * WIDTH
_BATCHES, _RESERVE = 12, 6  # A batch, and what compaction frees, are the window over these.


class Slider:
    """Call it to supply the distance of the cheapest pair."""

    def __init__(
        self,
        run: Run,
        ward: Ward,
        window: Window,
        slots: Slots,
        products: Products,
        walk: Walk,
        differences: float,
    ) -> None:
        self._run, self._ward, self._window, self._slots = run, ward, window, slots
        self._products, self._work, self._walk = products, products.work, walk
        self._capacity, self._used = len(slots.means.start) - 2, int(window.counts[FILLED])
        # Beside a table, differences are too few to fill more.
        panels = 2 if self._capacity else min(max(len(ward.costs) // 1024, 2), 64)
        self._differences = DifferenceWalks(run, walk, window.members, ward, panels, differences)
        self._least = max(_LEAST_BATCH, WIDTH * run.width)
        batch = max(self._capacity // _BATCHES, self._least)
        self._batch = WIDTH * panel_count(min(batch, self._capacity // 2))
        self._kept = len(ward.costs)  # how many of the first in rank fitted at the last compaction
        self._spent = 0.0  # on long lists, since the last compaction
        self._coming: deque[tuple[int, Callable[[], None]]] = deque()  # slots, and their wait
        self._allow()

    def __call__(self, status: int, pair: int) -> None:
        if status == LONG_LISTS:
            self._shorten_lists()
        elif status == CANCELLED or not self._capacity:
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
        """Size a batch. Those who rank behind the last to be kept would leave again unused."""
        due = int(np.count_nonzero(self._window.lists.length[order[: self._kept]] == 0))
        return min(max(WIDTH * panel_count(due), self._least), self._batch)

    def _allow(self) -> None:
        """Let look-ups cost about what it takes to do something about them."""
        pairs = self._ward.pairs
        upkeep = 10 * len(pairs.size) + 2 * len(pairs.records) + 400_000
        price = min(2 * self._work, _COMPACTION * self._used**2) + upkeep
        self._window.counts[DONE], self._window.counts[ALLOWED] = 0, price / _LOOK_UP

    def _shorten_lists(self) -> None:
        window, look_ups = self._window, self._window.look_ups
        self._spent += _LOOK_UP * window.counts[DONE]
        dear = np.flatnonzero(_LOOK_UP * look_ups > self._work / WIDTH)
        price = self._work * panel_count(len(dear)) if len(dear) else 0.0
        if self._spent + price > _COMPACTION * self._used**2:
            order = self._rank([])
            self._compact(order, self._capacity)
            self._admit(order, 0)
        elif 0 < (count := WIDTH * panel_count(len(dear))) <= self._capacity - self._used:
            dear = np.argpartition(-look_ups, min(count, len(look_ups) - 1))[:count]
            dear = np.sort(dear[window.lists.length[dear] > 1])
            window.lists.length[dear] = look_ups[dear] = 0
            self._spent += price
            self._admit(self._rank(dear.tolist()), count)
            self._receive(len(self._coming))
        self._allow()

    def _rank(self, urgent: list[int]) -> Longs:
        return next_communities(self._ward.pairs, urgent)

    def _compact(self, order: Longs, most: int) -> None:
        self._receive(len(self._coming))
        window, slot_of, used = self._window, self._slots.slot_of, self._used
        leader, share = np.full(used, NONE, np.int32), np.zeros(used)
        holders = np.zeros(used, np.int32)
        self._kept = choose_kept(window.lists, order, most, holders, leader, share)
        target, blocks = compact(self._run, window, leader, share)
        slot_of[:] = np.where(slot_of == NONE, NONE, target[slot_of])
        self._used = window.counts[FILLED] = blocks * WIDTH
        self._spent, window.look_ups[:] = 0.0, 0

    def _admit(self, order: Longs, most: int) -> None:
        window, slots, size, first = self._window, self._slots, self._ward.pairs.size, self._used
        locate(slots, window.members, window.lists, size, order)
        scratch = np.full((3, max(len(slots.slot_of), self._capacity)), NONE, np.int32)
        self._used += WIDTH * panel_count(
            admit(slots, window.members, size, order, first, most, scratch)
        )
        describe(slots, window.lists, size, self._used, scratch[0])
        if self._used > first:
            blocks = range(first // WIDTH, self._used // WIDTH)
            wait = fill_blocks(self._run, self._products, slots.means, window.lanes, blocks)
            self._coming.append((self._used, wait))

    def _receive(self, batches: int) -> None:
        for _ in range(min(batches, len(self._coming))):
            filled, wait = self._coming.popleft()
            wait()
            self._window.counts[FILLED] = filled
