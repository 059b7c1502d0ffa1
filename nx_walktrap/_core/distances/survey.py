"""Measuring a graph for the planner, by a few trial walks. Each is taken only if asked for."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..records import SMALL, Recipe
from ..steps import polynomial
from ..walks.modes import Modes
from ..walks.ordering import centrality, localize, outside_in
from ..walks.panel import Walk, empty_panel, panel_count, try_panel
from ..walks.sampling import shortest_edges, spaced
from ..walks.transition import build_transition, is_dense
from ..walks.twins import Twins, fold_twins
from ..walks.walker import Walker
from .problem import CANCELLATION, Problem

LONG_ROWS = 32  # With so many entries in a row, a walk is soon everywhere in any order of the rows.
_MARGIN = 4  # Where walks mix, communities are about so much closer than their vertices.


class Trial(NamedTuple):
    """Means over a few panels, as `try_panel` counts them."""

    work: float
    pulls: float
    rows: float
    entries: float
    volume: float


class Cancelling(NamedTuple):
    """The shares of the vertices whose edges are too short for inner products."""

    nearest: float  # the shortest edge
    typical: float  # the median edge, which tells of the distances between communities


class Survey:
    """The walk on a graph, and what it costs. `room` is the bytes for distances."""

    def __init__(self, run: Run, graph: Graph, recipe: Recipe, room: int) -> None:
        n = graph.n
        matrix = build_transition(graph)
        self.is_small = n <= SMALL
        if not self.is_small or room < 16 * n * n:
            matrix = localize(matrix)
        self._run = run
        self._walk = Walk(matrix, recipe.coefficients, run.halt)
        self._is_full = self.is_small or (is_dense(matrix) and len(recipe.coefficients) > 2)
        self.first_pass = self._try_neighbours(self._walk, 16)
        # After its walk, a panel of the first pass visits the edges that it has reached.
        work = self.first_pass.work + min(2 * self.first_pass.volume, len(matrix.column))
        self.problem = Problem(run, graph, recipe, self._walk, work)

    def _try(self, walk: Walk, starts: list[Ints]) -> Trial:
        def task(rows: Ints) -> tuple[int, ...]:
            with self._run.workspace(empty_panel, len(walk.matrix.scale)) as panel:
                return try_panel(walk, panel, rows)

        counts = map(task, starts) if walk.is_brief else self._run.map(task, starts)
        return Trial(*np.mean(list(counts), axis=0).tolist())

    def _try_neighbours(self, walk: Walk, most: int) -> Trial:
        n = len(walk.matrix.scale)
        entries = len(walk.matrix.column)
        steps = walk.steps
        if self._is_full:
            return Trial(steps * entries, steps, n, WIDTH * n, entries)
        firsts = WIDTH * spaced(panel_count(n), min(2 + panel_count(n) // 256, most))
        rows = [np.arange(first, min(first + WIDTH, n), dtype=np.int32) for first in firsts]
        return self._try(walk, rows)

    @cached_property
    def twins(self) -> Twins:
        """The graph with its twins folded, in the order of a table's rows."""
        twins = fold_twins(self.problem.graph, self._walk.matrix)
        if len(twins.matrix.column) < LONG_ROWS * len(twins.size):
            return twins._replace(matrix=outside_in(twins.matrix))
        return twins

    @cached_property
    def table_rows(self) -> Trial:
        """The panels of twice the length that fill a table."""
        return self._try_neighbours(self._walk._replace(matrix=self.twins.matrix).doubled(), 4)

    def reach(self, steps: int) -> float:
        """Estimate the mean number of non-zeros in a row of S^steps."""
        matrix = self._walk.matrix
        if self._is_full:
            return len(matrix.scale)
        starts = centrality(matrix).argsort()[spaced(len(matrix.scale), 4 * WIDTH)].astype(np.int32)
        walk = self._walk._replace(coefficients=polynomial(steps).coefficients)
        return self._try(walk, [starts[index::4].copy() for index in range(4)]).entries / WIDTH

    @cached_property
    def vector_entries(self) -> float:
        """The mean number of non-zeros in a vertex's vector."""
        return self.reach(self._walk.steps)

    def slow_modes(self, most_blocks: int) -> Iterator[tuple[Floats, Cancelling]]:
        """Yield ever larger bases, from none on, and what still cancels beside each.

        The rows of f(S) (I - Q Q^T) R are random projections of what a table would hold of each
        vector. They give its squared length, and then serve as the next block of Q.
        """
        matrix = self.twins.matrix
        generator = np.random.default_rng(0)
        walker = Walker(self._run, self._walk._replace(matrix=matrix), np.float64)
        modes = Modes(self._run, matrix.span, (most_blocks + 1, WIDTH), np.float64, WIDTH)
        walker.draw_signs(generator)
        walker.walk_into(modes.next_block, 0)
        ends, nearest, typical = shortest_edges(matrix, modes.next_block, 256, 1e-24)

        def shares(block: Array) -> Cancelling:
            lengths = np.square(block[ends] * matrix.scale[ends, None]).sum(axis=(0, 2))
            limit = CANCELLATION * lengths
            count = max(len(lengths), 1)
            return Cancelling(
                np.sum(nearest < limit) / count, np.sum(typical < _MARGIN * limit) / count
            )

        yield modes.basis, shares(modes.next_block)
        for _ in range(most_blocks):
            with self._run.serial_blas():
                modes.add()
                walker.draw_signs(generator)
                modes.remove_from(walker.start)
            walker.walk_into(modes.next_block, 0)
            yield modes.basis, shares(modes.next_block)
