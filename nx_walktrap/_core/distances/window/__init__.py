"""Distances from a table of inner products, over a window of the communities.

The window holds the whole graph if that fits, and then the table gives the first distances too.
Without any slots, each distance is walked as a difference: that suits walks that stay local.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from nx_walktrap._runtime.arrays import Ints
from nx_walktrap._runtime.lanes import WIDTH

from ...merging.driver import begin, merge_all
from ...merging.pairs import UNKNOWN
from ...merging.state import Ward
from ...records import NOISE
from ...walks.ordering import centrality, outside_in
from ...walks.panel import MULTIPLY, panel_count
from ...walks.transition import Transition, volumes
from ...walks.twins import Twins, fold_twins
from ..members import single_members
from ..problem import NEW_BYTE, Estimate, Problem, Spread
from .compaction import BUFFER_SHARE
from .dense import dense_bytes, dense_seconds, fill_dense
from .differences import batch_seconds, difference_seconds
from .edges import Vertices, look_up_edges, walk_edges
from .rows import Products, fill_whole
from .sliding import Slider
from .slots import NONE, describe, empty_slots
from .table import FILLED, empty_window, table_bytes, table_slots

_TABLE_BYTE = NEW_BYTE + 0.25e-9  # seconds, with its share of the look-ups and of compaction
# A window with this share of the graph gives the first distances, and starts so full.
_MOST, _FIRST = 0.45, 0.85
_BYTES_PER_VERTEX = 150  # for twins, slots and lists
# With rows so long and so many entries, half a step saves more than a pass over the table costs.
_LONG_ROWS, _MANY_ENTRIES = 32, 400_000


class Plan(NamedTuple):
    """How to run a window."""

    twins: Twins
    spread: Spread  # of the walks that fill the table
    slots: int
    late_steps: int = 0
    is_dense: bool = False
    is_mixed: bool = False  # whether the late steps drop the stationary part
    differences: float = math.inf  # batches of them, before another source takes over


def estimate(problem: Problem, to_beat: float) -> Estimate | None:
    """Offer the largest window that fits, or none at all."""
    n, first = len(problem.graph.degree), problem.first_pass_seconds
    if problem.has_cancelled and to_beat < math.inf:
        return None
    # Before finding twins and trying longer walks, a guess on the low side.
    if to_beat < min(first + table_bytes(n) * _TABLE_BYTE / 4, 4 * first + 0.02 + 2e-6 * n):
        return None
    twins = fold_twins(problem.graph, problem.walk.matrix)
    classes, terms = WIDTH * panel_count(len(twins.size)), problem.walk.coefficients
    # A sample of the edges says little of how many distances between communities will cancel.
    differences = to_beat / 2 / batch_seconds(problem)
    seconds, memory = (
        dense_seconds(classes, terms),
        _memory(classes, n) + dense_bytes(classes, terms),
    )
    if seconds < min(first, to_beat) and memory <= problem.room and not problem.run.cluster:
        plan = Plan(twins, Spread(math.inf, n, 0), classes, is_dense=True, differences=differences)
        return Estimate(seconds, memory, partial(merge, problem, plan))

    if len(twins.matrix.column) < _LONG_ROWS * classes:  # Else a walk is soon everywhere.
        twins = twins._replace(matrix=outside_in(twins.matrix))
    spread = problem.measure_panels(problem.walk._replace(matrix=twins.matrix).doubled())
    wanted = classes + WIDTH * panel_count(classes // 16 + 2 * WIDTH)  # Some spare, for new rows.
    room = problem.frugal(_memory(wanted, n)) - _BYTES_PER_VERTEX * n
    slots = min(table_slots(room * BUFFER_SHARE // (BUFFER_SHARE + 1)), wanted)
    is_here = slots >= classes and not problem.run.cluster  # Late steps need the whole table.
    late = _late_steps(twins, spread) * is_here
    # If the early steps are no more than a vector's, they lose no more digits than it would.
    is_mixed = problem.cancelled > 0 and late >= max(len(terms) - 1, 2)
    plan = Plan(twins, spread, slots, late, is_mixed=is_mixed, differences=differences)
    seconds, without = (
        _seconds(problem, plan),
        first + problem.distances * difference_seconds(problem),
    )
    if slots < 2 * WIDTH or without < seconds:
        return Estimate(without, 0, partial(merge, problem, Plan(twins, spread, 0)))
    return Estimate(seconds, _memory(slots, n), partial(merge, problem, plan))


def _seconds(problem: Problem, plan: Plan) -> float:
    n, m, classes = len(problem.graph.degree), len(problem.graph.low), len(plan.twins.size)
    seconds, first = plan.spread.work * classes / WIDTH * MULTIPLY, problem.first_pass_seconds
    if plan.slots >= _MOST * classes:
        seconds *= 0.45 if plan.late_steps else 0.8 + 1.2 * max(1 - plan.slots / classes, 0)
        seconds += min(4 * problem.cancelled * m / n, 1) * first
    else:
        # The smaller the window, the more often a community comes in, and with the fewer others.
        again = min(1 + classes / (8 * plan.slots + 1), 3)
        upkeep = classes / (plan.slots / 16 + 1) * (n + m) * 10e-9
        seconds = (seconds + classes * plan.slots * 2e-9 + upkeep) * again
        seconds += first
    cancelled = problem.cancelled * problem.distances * difference_seconds(problem) / 2
    return seconds + table_bytes(plan.slots) * _TABLE_BYTE + cancelled


def _memory(slots: int, n: int) -> int:
    return math.ceil(table_bytes(slots) * (1 + 1 / BUFFER_SHARE)) + 1 + _BYTES_PER_VERTEX * n


def _late_steps(twins: Twins, spread: Spread) -> int:
    """Count the steps to take over the whole table; the panels' last one is halved anyway."""
    pays = len(twins.matrix.column) >= max(_LONG_ROWS * len(twins.size), _MANY_ENTRIES)
    return max(round(spread.pulls) - 1, 0) if pays else 0


def merge(problem: Problem, plan: Plan) -> Ward:
    """Merge with a window."""
    twins, spread, capacity = plan.twins, plan.spread, plan.slots
    run, graph, walk, n = problem.run, problem.graph, problem.walk, len(problem.graph.degree)
    apart = polyval(twins.eigenvalue, walk.coefficients) ** 2 * (twins.size > 1)
    excess, class_of = np.empty(len(apart)), np.empty(n, np.int32)
    excess[twins.matrix.row_of] = apart / twins.folded.degree
    class_of[walk.matrix.row_of] = row = twins.matrix.row_of[twins.class_of]
    vertices = Vertices(row, apart[twins.class_of] / graph.degree, excess[row])
    products = Products(walk._replace(matrix=twins.matrix).doubled(), excess, float(spread.work))
    window = empty_window(single_members(walk.matrix.row_of, np.zeros(n)), capacity)
    slots, squared = empty_slots(class_of, len(apart), capacity), None

    if capacity >= _MOST * len(apart):
        slot = _first_slots(twins.matrix, capacity)
        blocks = range(panel_count(int(slot.max()) + 1))
        slots.slot_of[:], slots.community_of[walk.matrix.row_of] = slot[class_of], np.arange(n)
        size = np.repeat(np.array([1, 0], np.int32), n)
        describe(slots, window.lists, size, WIDTH * blocks.stop, np.empty(n, np.int32))
        if plan.is_dense:
            fill_dense(run, walk._replace(matrix=twins.matrix), excess, window.lanes)
        else:
            fill_whole(
                run, products, slots.means, window.lanes, blocks, plan.late_steps, plan.is_mixed
            )
        if plan.is_dense or plan.is_mixed:
            terms = walk.coefficients
            taken = (terms.sum() ** 2 - terms[0] ** 2) / volumes(twins.matrix)
            window.members.stationary[:] = taken[class_of]
            window.members.noise[0] = 4 * NOISE**2 * np.abs(taken).max()
            products = products._replace(work=math.inf)  # A new row would have that part.
        window.counts[FILLED] = WIDTH * blocks.stop
        squared = look_up_edges(problem, products, window, slot, vertices)
    # If the walks have mixed, one pass of differences is quicker than a walk for each edge.
    if squared is None or np.count_nonzero(squared == UNKNOWN) > n // 2:
        squared, squares = walk_edges(problem, twins, vertices)
        if not window.counts[FILLED]:
            window.members.square[:n] = squares
    ward = begin(graph, squared, problem.settings)
    del squared
    slider = Slider(run, ward, window, slots, products, walk, plan.differences)
    return merge_all(run, ward, window, slider)


def _first_slots(matrix: Transition, capacity: int) -> Ints:
    """Give each row a slot. If not all fit, those far from the graph's core stay outside."""
    is_inside = np.ones(len(matrix.scale), bool)
    if capacity < len(is_inside):
        first = int(capacity * _FIRST)
        is_inside[np.argpartition(-centrality(matrix), first)[first:]] = False
    return np.where(is_inside, is_inside.cumsum() - 1, NONE).astype(np.int32)
