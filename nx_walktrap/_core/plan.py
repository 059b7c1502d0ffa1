"""Choosing an exact way to the distances, from a few trial walks and the memory at hand.

Every way gives the same tree. The choice does not depend on the number of threads, unless
their workspaces crowd the cap. Times are rough seconds on two cores; only their order matters.
"""

from typing import NamedTuple

import numpy as np

from .blocks import BYTES_PER_BLOCK, MAX_BLOCKS, empty_harvest
from .gram import table_entries
from .graph import Graph
from .panel import WORK, Walk, panel_count
from .run import Run
from .survey import survey, zero_sums
from .transition import Transition

_TRIALS = 16
_TASK_WORK = 3_000_000
_MULTIPLY = 2e-9  # one entry of S times a lane
_NEW_BYTE = 0.5e-9  # the first touch of memory
_BLOCK = 12e-9  # reading one in a distance
_COLUMN_ENTRY = 1.5e-9  # copying it out and adding it up
_DISPATCH = 2e-5  # a lane's share of a batch


class Trial(NamedTuple):
    """Means over a few panels."""

    work: float  # entries multiplied
    blocks: float  # rows reached

    def stride(self, least_work: int) -> int:
        """Count the panels that make a task worth handing to a thread."""
        return 1 + int(max(least_work, _TASK_WORK) / (self.work + 1))


class Way(NamedTuple):
    """A candidate, by its name in `exact`."""

    seconds: float
    name: str
    memory: int


def try_panels(run: Run, walk: Walk) -> Trial:
    """Walk some evenly spread panels."""
    n = len(walk.matrix.scale)
    panels = panel_count(n)
    trials = min(_TRIALS, 1 + panels // 40)
    sums, harvest = zero_sums(walk.matrix), empty_harvest(0, panels)

    def task(_: int) -> int:
        with run.panel(n) as panel:
            panel.counts[WORK] = 0
            for trial in range(trials):
                index = (2 * trial + 1) * panels // (2 * trials)
                survey(walk, panel, index, index + 1, sums, harvest)
            return int(panel.counts[WORK])

    (work,) = run.map(task, [0])
    return Trial(work / trials, int(harvest.used[0]) / trials)


def by_blocks(graph: Graph, trial: Trial) -> Way:
    """Estimate stored vectors."""
    n, m = len(graph.degree), len(graph.low)
    blocks = trial.blocks * panel_count(n)
    # Every leaf that joins a hub sends the hub's other leaves for a new distance.
    neighbours = np.bincount(graph.low, minlength=n) + np.bincount(graph.high, minlength=n)
    hubs = np.concatenate(
        [graph.low[neighbours[graph.high] == 1], graph.high[neighbours[graph.low] == 1]]
    )
    distances = min(m + 2 * n, 12 * n) + float(np.square(np.bincount(hubs) / 4).sum())
    seconds = (
        trial.work * panel_count(n) * _MULTIPLY
        + blocks * BYTES_PER_BLOCK * _NEW_BYTE
        + distances * 2 * blocks / n * _BLOCK
    )
    size = int(blocks * BYTES_PER_BLOCK) if blocks < MAX_BLOCKS else 2**62
    return Way(seconds, "blocks", size)


def least_gram_seconds(walk: Walk, trial: Trial) -> float:
    """Guess `by_gram` on the low side, before finding twins and trying longer walks."""
    size = 8 * table_entries(walk.matrix.span[:, 0])
    return 1.5 * trial.work * panel_count(len(walk.matrix.scale)) * _MULTIPLY + size * _NEW_BYTE / 4


def by_gram(matrix: Transition, folded: Transition, doubled: Trial) -> Way:
    """Estimate the table of inner products, with room to coarsen it."""
    size = 8 * table_entries(folded.span[:, 0])
    work = doubled.work * len(folded.column) / len(matrix.column) * panel_count(len(folded.scale))
    seconds = 0.8 * work * _MULTIPLY + size * _NEW_BYTE
    return Way(seconds, "gram", size + size // 8)


def by_columns(graph: Graph, trial: Trial, doubled: Trial) -> Way:
    """Estimate walks on demand, about one for each merge. They reach farther than a vertex's."""
    n = len(graph.degree)
    work = (trial.work + 2 * doubled.work) * panel_count(n)
    return Way(work * _MULTIPLY + n * (n * _COLUMN_ENTRY + _DISPATCH), "columns", 0)


def by_differences(graph: Graph, trial: Trial) -> Way:
    """Estimate a walk for each distance, from communities that lie all over the graph."""
    n, m = len(graph.degree), len(graph.low)
    work = trial.work * (panel_count(n) + 2 * (m + n))
    return Way(work * _MULTIPLY + 2 * (m + n) * _DISPATCH, "differences", 0)
