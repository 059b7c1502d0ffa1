"""Estimating each exact way to the distances, from a few trial walks.

Every way gives the same tree, so only the order of the estimates matters. They are rough
seconds on two cores, whatever the number of threads: the choice must not depend on that.
"""

from typing import NamedTuple

import numpy as np

from ..graph import Graph
from ..runtime.lanes import WIDTH
from ..runtime.run import Run
from ..sources.blocks import BYTES_PER_BLOCK, MAX_BLOCKS, empty_harvest
from ..sources.members import CANCELLATION
from ..sources.table import first_rows, table_entries
from ..walks.panel import PULLS, WORK, Walk, panel_count
from ..walks.survey import Sums, survey, zero_sums
from ..walks.transition import Transition, entry_count
from ..walks.twins import Twins

_MULTIPLY = 1.6e-9  # one entry of S times a lane
_NEW_BYTE = 0.6e-9  # the first touch of memory
_BLOCK = 20e-9  # reading one in a distance
_TABLE_BYTE = 0.7e-9  # its share of the look-ups and of coarsening
_COLUMN_ENTRY = 1.5e-9  # copying it out and adding it up
_DISPATCH = 2e-5  # a lane's share of handing a batch to the threads
_TASK_WORK = 3_000_000
# With rows so long and so many entries, half a step saves more than a pass over the table costs.
_LONG_ROWS, _MANY_ENTRIES = 32, 400_000


class Trial(NamedTuple):
    """Means over a few panels."""

    work: float  # entries multiplied
    blocks: float  # rows reached
    pulls: float  # steps taken after the walks were widespread
    cancelled: float  # the share of edges too short for inner products

    def stride(self, least_work: int) -> int:
        """Count the panels that make a task worth handing to a thread."""
        return 1 + int(max(least_work, _TASK_WORK) / (self.work + 1))


class Way(NamedTuple):
    """An estimate."""

    name: str
    seconds: float
    memory: int  # beyond the least that every run needs


def try_panels(run: Run, walk: Walk) -> Trial:
    """Walk some evenly spread panels."""
    n = len(walk.matrix.scale)
    panels = panel_count(n)
    trials = min(2 + panels // 256, 16)
    sums, harvest = zero_sums(walk.matrix), empty_harvest(0, panels)

    def task(_: int) -> list[int]:
        with run.panel(n) as panel:
            panel.counts[WORK] = panel.counts[PULLS] = 0
            for trial in range(trials):
                index = (2 * trial + 1) * panels // (2 * trials)
                survey(walk, panel, index, index + 1, sums, harvest)
            return [int(panel.counts[WORK]), int(panel.counts[PULLS])]

    is_brief = trials * len(walk.coefficients) * len(walk.matrix.column) < 4 * _TASK_WORK
    ((work, pulls),) = [task(0)] if is_brief else run.map(task, [0])
    blocks = int(harvest.used[0]) / trials
    return Trial(work / trials, blocks, pulls / trials, _cancelled(walk.matrix, sums))


def _cancelled(matrix: Transition, sums: Sums) -> float:
    entries = np.arange(0, len(matrix.column), 1 + len(matrix.column) // 4096)
    rows, columns = np.searchsorted(matrix.start, entries, "right") - 1, matrix.column[entries]
    squares, gaps = sums.row[rows] + sums.row[columns], sums.entry[entries]
    # Twins are folded, and only the upper triangle of S is summed.
    apart = (columns > rows) & (gaps > 1e-24 * squares)
    return float((gaps < CANCELLATION * squares)[apart].mean()) if apart.any() else 0.0


def _distances(graph: Graph) -> int:
    """Guess how many the Ward loop will ask for."""
    return min(len(graph.low) + 2 * len(graph.degree), 6 * len(graph.degree))


def _survey_seconds(graph: Graph, trial: Trial) -> float:
    return trial.work * panel_count(len(graph.degree)) * _MULTIPLY


def _cancelled_seconds(graph: Graph, trial: Trial) -> float:
    """Estimate the walks of differences that inner products fall back on."""
    return trial.cancelled * _distances(graph) * (2 * trial.work / WIDTH * _MULTIPLY + _DISPATCH)


def by_blocks(graph: Graph, trial: Trial) -> Way:
    """Estimate stored vectors."""
    n = len(graph.degree)
    blocks = trial.blocks * panel_count(n)
    # Every leaf that joins a hub sends the hub's other leaves for a new distance.
    is_leaf = np.bincount(graph.low, minlength=n) + np.bincount(graph.high, minlength=n) == 1
    hubs = np.concatenate([graph.low[is_leaf[graph.high]], graph.high[is_leaf[graph.low]]])
    distances = _distances(graph) + float(np.square(np.bincount(hubs) / 4).sum())
    seconds = (
        _survey_seconds(graph, trial)
        + blocks * BYTES_PER_BLOCK * _NEW_BYTE
        + distances * 2 * blocks / n * _BLOCK
    )
    return Way("blocks", seconds, int(blocks * BYTES_PER_BLOCK) if blocks < MAX_BLOCKS else 2**62)


def least_gram_seconds(graph: Graph, matrix: Transition, trial: Trial) -> float:
    """Guess `by_gram` on the low side, before finding twins and trying longer walks."""
    table = table_entries(matrix.span[:, 0]) * 2 * (_NEW_BYTE + _TABLE_BYTE)
    return _survey_seconds(graph, trial) + table + _mixed_seconds(graph, trial)


def _mixed_seconds(graph: Graph, trial: Trial) -> float:
    """Estimate what cancellation costs the table: with many such edges, a whole survey too."""
    share = min(trial.cancelled * len(graph.low) / len(graph.degree) * 2, 1)
    return _cancelled_seconds(graph, trial) + share * _survey_seconds(graph, trial)


def late_steps(folded: Graph, doubled: Trial) -> int:
    """Count the steps to take over the whole table; the panels' last one is halved anyway."""
    pays = entry_count(folded) >= max(_LONG_ROWS * len(folded.degree), _MANY_ENTRIES)
    return max(round(doubled.pulls) - 1, 0) if pays else 0


def by_gram(graph: Graph, matrix: Transition, twins: Twins, trial: Trial, doubled: Trial) -> Way:
    """Estimate the table of inner products, with room to coarsen it."""
    folded = twins.folded
    component = np.empty(len(folded.degree), np.int32)
    component[twins.class_of] = matrix.span[matrix.row_of, 0]
    size = 8 * table_entries(first_rows(np.sort(component)))
    work = doubled.work * entry_count(folded) / entry_count(graph) * panel_count(len(component))
    seconds = (0.45 if late_steps(folded, doubled) else 0.8) * work * _MULTIPLY
    seconds += size * (_NEW_BYTE + _TABLE_BYTE) + _mixed_seconds(graph, trial)
    return Way("gram", seconds, size + size // 8)


def by_columns(graph: Graph, trial: Trial, doubled: Trial) -> Way:
    """Estimate walks on demand, about one for each merge. They reach farther than a vertex's."""
    n = len(graph.degree)
    seconds = _survey_seconds(graph, trial) + 1.5 * _survey_seconds(graph, doubled)
    seconds += n * (n * _COLUMN_ENTRY + _DISPATCH) + _cancelled_seconds(graph, trial)
    return Way("columns", seconds, 0)


def by_differences(graph: Graph, trial: Trial) -> Way:
    """Estimate a walk for each distance, from communities that lie all over the graph."""
    # Sixteen communities reach more than sixteen neighbouring vertices, but not more than all.
    work = min(32 * trial.work, 4 * trial.work + 4 * entry_count(graph))
    seconds = _distances(graph) * (work / WIDTH * _MULTIPLY + _DISPATCH)
    return Way("differences", _survey_seconds(graph, trial) + seconds, 0)
