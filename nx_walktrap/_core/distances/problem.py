"""What each exact source is given, and what it answers the planner.

Every source gives the same tree, so only the order of the estimates matters. They are rough
seconds on two cores, whatever the number of threads: the choice must not depend on that.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..merging.state import Ward
from ..records import Settings
from ..walks.ordering import centrality, localize
from ..walks.panel import (
    MULTIPLY,
    PULLS,
    REACHED,
    WORK,
    Walk,
    empty_panel,
    panel_count,
    walk_from,
)
from ..walks.transition import build_transition, is_dense
from .first_pass import Sums, add_panels, empty_pool, zero_sums

# A squared distance below this share of the squared lengths has lost too many digits in an
# inner product, and is walked as a difference instead.
CANCELLATION = 1e-4
# Up to so many vertices, storing every vector is quicker than planning.
SMALL = 400
NEW_BYTE = 0.5e-9  # seconds for the first touch of memory
_FRUGAL = 0.9
_MODEST_BYTES = 75_000_000


class CancellationError(Exception):
    """So many inner products cancel that a source which was passed over would be quicker."""


class Estimate(NamedTuple):
    """A source's offer."""

    seconds: float
    memory: int  # beyond the least that every run needs
    merge: Callable[[], Ward]


class Spread(NamedTuple):
    """How far walks spread: means over a few panels."""

    work: float  # entries multiplied
    rows: float  # reached
    pulls: float  # steps taken after the walks were widespread


class Problem:
    """A graph, the walk on it, and `room` bytes for distances."""

    def __init__(self, run: Run, graph: Graph, settings: Settings, room: int) -> None:
        self.run, self.graph, self.settings, self.room = run, graph, settings, room
        n, matrix = len(graph.degree), build_transition(graph)
        self.is_small, self.has_cancelled = n <= SMALL, False
        self.walk = Walk(
            matrix if self.is_small and room > 16 * n * n else localize(matrix),
            settings.coefficients,
            run.halt,
        )
        del matrix
        self._is_full = is_dense(self.walk.matrix) and len(settings.coefficients) > 2
        self.spread = Spread(len(self.walk.matrix.column) * len(settings.coefficients), n, 0)
        if not (self.is_small or self._is_full):
            self.spread = self._trial[0]
        self.first_pass_seconds = 0.7 * self.spread.work * panel_count(n) * MULTIPLY
        # A guess at how many the Ward loop will ask for.
        self.distances = min(len(graph.low) + 2 * n, 6 * n)

    @property
    def cancelled(self) -> float:
        """Guess the share of edges that are too short for inner products."""
        return 0.0 if self.is_small else self._trial[1]

    @cached_property
    def _trial(self) -> tuple[Spread, float]:
        """Take a few panels of the first pass."""
        matrix, n = self.walk.matrix, len(self.graph.degree)
        sums, pool, indices = zero_sums(matrix), empty_pool(0, 0), _sample(panel_count(n))

        def task(_: int) -> list[int]:
            with self.run.workspace(empty_panel, n) as panel:
                panel.counts[WORK] = panel.counts[PULLS] = 0
                for index in indices:
                    add_panels(self.walk, panel, index, index + 1, sums, pool)
                return [panel.counts[WORK], pool.used[0], panel.counts[PULLS]]

        (totals,) = self._each(self.walk, task, [0])
        return Spread(*(int(each) / len(indices) for each in totals)), self._cancelled(sums)

    def _cancelled(self, sums: Sums) -> float:
        matrix = self.walk.matrix
        entries = np.arange(0, len(matrix.column), 1 + len(matrix.column) // 4096)
        rows, columns = np.searchsorted(matrix.start, entries, "right") - 1, matrix.column[entries]
        squares, gaps = sums.row[rows] + sums.row[columns], sums.entry[entries]
        # Twins are folded, and only the upper triangle of S is summed.
        apart = (columns > rows) & (gaps > 1e-24 * squares)
        return float((gaps < CANCELLATION * squares)[apart].mean()) if apart.any() else 0.0

    def _each(self, walk: Walk, task: Callable[[int], list[int]], items: list[int]) -> Floats:
        results = map(task, items) if walk.is_brief else self.run.map(task, items)
        return np.array(list(results), float)

    def measure_panels(self, walk: Walk) -> Spread:
        """Walk a few panels of neighbouring rows."""
        rows = np.arange(len(walk.matrix.scale), dtype=np.int32)

        def task(index: int) -> list[int]:
            with self.run.workspace(empty_panel, len(rows)) as panel:
                panel.counts[WORK] = panel.counts[PULLS] = 0
                walk_from(walk, panel, rows[WIDTH * index :][:WIDTH])
                return [panel.counts[WORK], panel.counts[REACHED], panel.counts[PULLS]]

        return Spread(*self._each(walk, task, _sample(panel_count(len(rows)), 4)).mean(axis=0))

    @cached_property
    def _by_centrality(self) -> Ints:
        return centrality(self.walk.matrix).argsort().astype(np.int32)

    def reach(self, steps: int, panels: int = 1) -> Spread:
        """Walk from vertices of every kind. Of one: the work of a further step, and the rows."""
        n = len(self.graph.degree)
        walk = self.walk._replace(coefficients=np.eye(1, steps + 1, steps)[0])
        starts = self._by_centrality[_spaced(n, panels * WIDTH)]

        def task(index: int) -> list[int]:
            with self.run.workspace(empty_panel, n) as panel:
                walk_from(walk, panel, starts[index::panels].copy())
                rows = panel.rows[: panel.counts[REACHED]]
                lanes = np.count_nonzero(panel.result[rows], axis=1)
                return [lanes @ np.diff(walk.matrix.start)[rows], lanes.sum(), 0]

        return Spread(*self._each(walk, task, list(range(panels))).mean(axis=0) / WIDTH)

    @cached_property
    def entries(self) -> float:
        """Guess how many a vector has."""
        steps = len(self.walk.coefficients) - 1
        return len(self.graph.degree) if self._is_full else self.reach(steps, 4).rows

    def frugal(self, wanted: int) -> int:
        """Cut `wanted` bytes down to what a run should take, unless the caller set a cap.

        That is less than the paper's way would: every vector stored, dense or as pairs of a vertex
        and a number. The margin is for the rest of the run, and for the error of the sample.
        """
        if wanted > _MODEST_BYTES and self.settings.max_memory is None:
            n = len(self.graph.degree)
            vectors = n * min(12 * self.entries, 8 * n)
            wanted = min(wanted, max(int(_FRUGAL * vectors) - 1000 * n, _MODEST_BYTES))
        return min(wanted, self.room)


def _sample(panels: int, most: int = 16) -> list[int]:
    return _spaced(panels, min(2 + panels // 256, most))


def _spaced(stop: int, count: int) -> list[int]:
    return [(2 * each + 1) * stop // (2 * count) for each in range(count)]
