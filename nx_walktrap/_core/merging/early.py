"""Computing distances before the Ward loop asks for them: in bulk, and on every thread.

A pair still competes with its estimate until its turn comes, so the tree does not change.
"""

import math
import time

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import prefetch
from nx_walktrap._runtime.run import Run

from .pairs import ESTIMATED, Pairs, set_exact
from .source import Source, expect, squared_distance
from .state import Forecast, Ward
from .tournament import CHILDREN, mend, prefetch_siblings

# With fewer vertices the loop's data stay in the cache, and rounds do not pay.
LEAST_VERTICES = 8192
_SHARE = 1 / 16  # A round lasts for this share of the merges that are left,
_LEAST_MERGES = 256  # or for so many.
_SAMPLE = 4096  # costs, to find a quantile by
_TASK_SECONDS = 4e-4
_LEAST_STRIDE = 16


class Rounds:
    """Before each round of merges, computes the distances that the round is likely to need."""

    def __init__(self, run: Run, ward: Ward, source: Source) -> None:
        self._run = run
        self._pairs = ward.pairs
        self._n = len(ward.costs)
        self._source = source
        self._costs = ward.pairs.records["cost"]
        most = int(4 * len(self._costs) * _SHARE)  # More could only be a vast tie.
        self._listed = np.empty(most, np.int32)
        self._listed_costs = np.empty(most)
        self._sample = np.empty(0)  # of the costs when the last round began, sorted
        self._seconds_each = 1e-5  # a distance

    def prepare(self, merges: int) -> tuple[Forecast, int]:
        """Return the forecast for the next round, and the count of merges at which it ends."""
        horizon = self._horizon()
        count = _list_below(self._pairs, horizon, self._listed, self._listed_costs)
        self._compute(self._listed[:count])
        listed, costs = self._listed[:count], self._listed_costs[:count]
        order = costs.argsort()
        length = max(int((self._n - merges) * _SHARE), _LEAST_MERGES)
        return Forecast(listed[order], costs[order], np.zeros(1, np.int64)), merges + length

    def _horizon(self) -> float:
        """Estimate the cost at which the round ends, if it passes as many pairs as the last."""
        bound, level = self._pairs.tournament
        passed = np.searchsorted(self._sample, bound[level[-1]])
        share = passed / max(len(self._sample), 1)
        sample = self._costs[:: 1 + len(self._costs) // _SAMPLE]
        self._sample = np.sort(sample[sample < math.inf])
        return float(self._sample[: int(share * len(self._sample)) + 1].max(initial=0))

    def _compute(self, listed: Ints) -> None:
        stride = max(int(_TASK_SECONDS / self._seconds_each), _LEAST_STRIDE)
        spent: list[float] = []

        def task(first: int) -> None:
            started = time.perf_counter()
            _compute(self._pairs, self._source, listed[first : first + stride])
            spent.append(time.perf_counter() - started)

        self._run.each(task, range(0, len(listed), stride), brief=stride > _LEAST_STRIDE)
        self._seconds_each = max(sum(spent) / max(len(listed), 1), 1e-8)


@kernel
def _list_below(pairs: Pairs, horizon: float, listed: Ints, costs: Floats) -> int:
    """List the pairs up to that cost, by id and while there is room, and count them."""
    bound = pairs.tournament.bound
    records = pairs.records
    count = 0
    nodes = len(records) // CHILDREN
    for node in range(nodes):
        ahead = min(node + 64, nodes - 1)
        if bound[ahead] <= horizon:
            prefetch_siblings(pairs.tournament, records, ahead * CHILDREN)
        if bound[node] <= horizon:
            for pair in range(node * CHILDREN, (node + 1) * CHILDREN):
                if records[pair]["cost"] <= horizon and count < len(listed):
                    listed[count] = pair
                    costs[count] = records[pair]["cost"]
                    count += 1
            mend(pairs.tournament, records, node * CHILDREN)
    return count


@kernel
def _compute(pairs: Pairs, source: Source, listed: Ints) -> None:
    """Store the exact cost of each listed pair that lacks it."""
    records = pairs.records
    size = pairs.size
    last = len(listed) - 1
    for at in range(len(listed)):
        prefetch(records, listed[min(at + 16, last)])
        for ahead, is_next in ((8, False), (3, True)):
            record = records[listed[min(at + ahead, last)]]
            if record["state"] == ESTIMATED:
                for community in (record["low"], record["high"]):
                    prefetch(size, community)
                    expect(source, community, is_next)
        record = records[listed[at]]
        if record["state"] == ESTIMATED:
            a, b = record["low"], record["high"]
            set_exact(pairs, listed[at], squared_distance(source, b, a, size[b], size[a])[1])
