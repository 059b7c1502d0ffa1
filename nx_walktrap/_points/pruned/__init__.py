"""The search for Euclidean neighbours among dense points, which skips the regions that are far.

`regions.py` divides the points, `scan.py` searches for a block of queries, and `tiles.py` has their
arithmetic. The approximate search skips more: as many regions as a sample of exact lists allows.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Longs
from nx_walktrap._runtime.lanes import empty_lanes
from nx_walktrap._runtime.progress import stopwatch
from nx_walktrap._runtime.run import Run
from nx_walktrap._runtime.warnings import log, warn

from .regions import BLOCK, count_regions, empty_block, find_centres, find_homes, lay_out
from .scan import Scratch, aim_block, scan
from .tiles import HUGE, ROWS, TILE, as_space

_SAMPLE = 400  # queries
_RECALL = 0.99  # of the sample, which leaves room for its error above the 0.98 that is promised
_PACE_SECONDS = 3.0  # After so long, the time of the whole search is judged.
_LONG_SECONDS = 120.0


def claim_memory(run: Run, n: int, d: int, k: int, beside: int) -> None:
    """Choose the threads, or refuse a cap that the tiles do not fit in `beside` so many bytes."""
    regions = count_regions(n)
    shared = (n + TILE * regions) * (4 * d + 48) + 4 * regions**2 + 32 * regions * d
    per_thread = 4 * regions * (BLOCK + d) + BLOCK * (8 * d + 16 * k + 64)
    run.claim(beside + shared, per_thread, "; fewer neighbours or dimensions need less", wanted=0)


class Index:
    """The regions of the `pool`, for lists of `k`. Coordinates usually differ by `usual_step`."""

    def __init__(self, run: Run, points: Floats, pool: Longs, k: int, usual_step: float) -> None:
        d = points.shape[1]
        count = count_regions(len(pool))
        self._run = run
        self._k = k
        self._space = as_space(points, usual_step)
        self._make_block = lambda _: empty_block(count, d)
        self._make_both = lambda _: (empty_block(count, d), _empty_scratch(d, k))
        centres = find_centres(run, self._space, pool, self._make_block)
        self._homes = find_homes(
            run, self._space, np.arange(len(points)), centres, self._make_block
        )
        self._regions = lay_out(
            run, self._space, pool, centres, self._homes[pool], self._make_block
        )

    def search(self, queries: Longs, is_exact: bool) -> Longs:
        """List the nearest of the pool for each query."""
        width = math.inf if is_exact else self._width(queries)
        return self._search(queries, width, "neighbours", warns=is_exact)

    def _width(self, queries: Longs) -> float:
        """Find the least `width` for `scan` that reaches nearly all true neighbours of a sample."""
        size = min(_SAMPLE, len(queries))
        sample = np.random.default_rng(0).choice(queries, size, replace=False)
        lists = self._search(sample, math.inf, "sample", warns=False)
        centres = self._regions.centre
        with np.errstate(all="ignore"):
            own, last = (
                (self._space.points[each] * self._space.scale).clip(-HUGE, HUGE)
                for each in (sample, lists[:, -1])
            )
            squared = [np.square(centres[self._homes[each]] - own).sum(axis=1) for each in lists.T]
            to_home = np.square(centres[self._homes[sample]] - own).sum(axis=1)
            needed = np.nan_to_num((squared - to_home) / np.square(last - own).sum(axis=1))
        # A point is its own first neighbour, which is always found.
        needed = needed[sample != lists.T]
        width = max(float(np.quantile(needed, _RECALL, method="higher")), 1e-6) * 1.001
        log("approximate search: width %.3g, recall %.3f", width, np.mean(needed <= width))
        return width

    def _search(self, queries: Longs, width: float, name: str, warns: bool) -> Longs:
        run = self._run
        homes = self._homes[queries]
        order = homes.argsort(kind="stable")
        tasks = [
            (int(homes[order[first]]), order[first:stop])
            for first, stop in _blocks(np.bincount(homes))
        ]
        # In an order that makes the first tasks a fair sample of the rest.
        tasks = [tasks[at] for at in np.random.default_rng(0).permutation(len(tasks))]
        lists = np.empty((len(queries), self._k), np.int64)

        def task(item: tuple[int, Longs]) -> None:
            home, places = item
            found = np.empty((len(places), self._k), np.int64)
            with run.workspace(self._make_both, 0) as (block, scratch):
                aim_block(self._regions, home, block)
                nearest_first = block.spans.argsort(kind="stable")
                some = queries[places]
                arguments = home, some, nearest_first, width, block, scratch, run.halt, found
                scan(self._space, self._regions, *arguments)
            lists[places] = found

        started = stopwatch()

        def watch(begun: int) -> None:
            nonlocal warns
            done = max(begun - run.threads, 0)
            run.progress.reach(done * len(queries) // len(tasks))
            seconds = stopwatch() - started
            whole = seconds * len(tasks) / max(done, 1)
            if warns and seconds > _PACE_SECONDS and done >= 8 and whole > _LONG_SECONDS:
                warns = False
                warn(
                    f"the exact search for neighbours may take about {whole / 60:,.0f} minutes; "
                    'search="approximate" finds 98% of them or more, mostly much sooner'
                )

        run.progress.begin(name, len(queries))
        run.each(task, tasks, watch)
        run.progress.reach(len(queries))
        return lists


def _blocks(sizes: Longs) -> Iterator[tuple[int, int]]:
    """Cut consecutive runs of these sizes into ranges of about equal size, up to BLOCK."""
    first = 0
    for size in sizes[sizes > 0].tolist():
        parts = -(-size // BLOCK)
        yield from pairwise(first + size * part // parts for part in range(parts + 1))
        first += size


def _empty_scratch(d: int, k: int) -> Scratch:
    return Scratch(
        np.empty((BLOCK, k)),
        empty_lanes(BLOCK // TILE, np.float32),
        np.empty(BLOCK + 1, np.int64),
        np.zeros((BLOCK + ROWS) * d, np.float32),
        np.empty(BLOCK),
        np.empty(BLOCK + ROWS, np.float32),
        np.empty(d),
    )


def call_all(run: Run) -> None:
    """Call every kernel once, so that it is compiled."""
    rows = np.arange(200)
    Index(run, np.random.default_rng(0).normal(size=(200, 2)), rows, 2, 1.0).search(rows, True)
