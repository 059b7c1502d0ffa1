"""Choosing the path of an exact run: the one with the least estimated work that fits.

All paths give the same tree. Work is counted in the unit of `work.py`.
"""

import math
from collections.abc import Iterator

import numpy as np

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.warnings import log

from ..walks.panel import panel_count
from . import work
from .blocks import BYTES_PER_BLOCK, MAX_BLOCKS
from .problem import MOST_OF_THE_GRAPH, Plan, Problem, Table
from .survey import LONG_ROWS, Cancelling, Survey
from .window.compaction import BUFFER_SHARE
from .window.dense import dense_bytes, dense_work
from .window.table import table_bytes, table_slots

_ALWAYS_FINE = 75_000_000  # bytes
_BYTES_PER_VERTEX = 170  # beside a table: for twins, slots and lists
_MOST_MODE_BLOCKS = 8
_SCATTERED_ROWS = 24  # entries
# A walk that visits fewer entries than this, for each row, does not mix enough to cancel.
_MIXING_ENTRIES = 48
# With fewer entries in S, a pass over the table costs more than the half step that it saves.
_LATE_STEP_ENTRIES = 400_000


def choose(survey: Survey, room: int) -> Plan:
    """Plan a run with `room` bytes for distances, and log the choice beside what it beat."""
    best, *others = sorted(_offers(survey, room), key=lambda plan: plan.work)
    graph = survey.problem.graph
    log(
        "exact plan for %d vertices and %d pairs in %d MB: %s. It takes the least work of those "
        "that fit, beside: %s",
        *(len(graph.degree), len(graph.low), room // 10**6, best),
        "; ".join(map(str, others)) or "nothing",
    )
    return best


def first_pass_work(problem: Problem) -> float:
    """Estimate the pass that gives the distance across every edge."""
    return 0.7 * problem.panel_work * panel_count(len(problem.graph.degree))


def _offers(survey: Survey, room: int) -> list[Plan]:
    """List the plans that fit. Stored vectors above the default limit need a reason."""
    problem, n = survey.problem, len(survey.problem.graph.degree)
    first, vectors = first_pass_work(problem), _stored_vectors(survey, room)
    walked = first + _count_distances(problem) * _difference_work(problem)
    offers = [Plan("differences", walked, 0)]
    if vectors and vectors.memory <= 1.2 * _default_limit(survey, vectors.memory):
        # Finding twins and trying longer walks takes time too; a table costs at least this much.
        least = min(first + table_bytes(n) * work.TABLE_BYTE / 4, 4 * first + 1.5e7 + 1500 * n)
        if survey.is_small or vectors.work < least:
            return [vectors]
        offers, vectors = [*offers, vectors], None
    for table, cancelled in _tables(survey, room):
        offers.append(table._replace(work=table.work + cancelled))
        if vectors and (4 * cancelled > table.work or table.work > 3 * vectors.work):
            offers, vectors = [*offers, vectors], None  # The table cancels, or is far slower.
        if table.work > 0.95 * min(plan.work for plan in offers):
            break  # More slow modes could not pay.
    return [*offers, vectors] if vectors and len(offers) == 1 else offers


def _is_scattered(problem: Problem) -> bool:
    """Whether neighbours' vectors hardly overlap, as after two steps at a high degree.

    Communities then grow by single vertices, and ask for all their neighbours each time.
    """
    n, walk = len(problem.graph.degree), problem.walk
    return walk.steps <= 2 and len(walk.matrix.column) >= _SCATTERED_ROWS * n


def _count_distances(problem: Problem) -> int:
    """Estimate how many the Ward loop asks for."""
    n = len(problem.graph.degree)
    m = len(problem.graph.low)
    return 2 * m if _is_scattered(problem) else min(m + 2 * n, 6 * n)


def _difference_work(problem: Problem) -> float:
    """Estimate one distance. A panel of communities reaches farther than one of neighbours."""
    panel = min(
        32 * problem.panel_work, 4 * problem.panel_work + 4 * len(problem.walk.matrix.column)
    )
    return panel / WIDTH + work.DISPATCH


def _default_limit(survey: Survey, wanted: int) -> int:
    """Without `max_memory`, take less than the paper's way would, which stores every vector."""
    if wanted <= _ALWAYS_FINE or survey.problem.settings.max_memory is not None:
        return wanted
    if _is_scattered(survey.problem):  # A small window would walk every row many times.
        return max(wanted // 2, _ALWAYS_FINE)
    n = len(survey.problem.graph.degree)
    papers = n * min(12 * survey.vector_entries, 8 * n)  # as pairs of vertex and value, or dense
    return min(wanted, max(int(0.9 * papers) - 1000 * n, _ALWAYS_FINE))


def _stored_vectors(survey: Survey, room: int) -> Plan | None:
    """Offer blocks that are lanes; if those do not fit, single coordinates, which are slower."""
    problem, trial = survey.problem, survey.first_pass
    n, (start, column, *_) = len(problem.graph.degree), problem.walk.matrix
    for width, in_panel in ((WIDTH, trial.rows), (1, trial.entries)):
        blocks = in_panel * panel_count(n)
        memory = int(blocks * BYTES_PER_BLOCK[width])
        if memory <= room and blocks <= MAX_BLOCKS:
            break
    else:
        return None
    # When a hub gains a leaf, each unequal leaf that is left needs a new distance.
    leaves = np.flatnonzero(np.diff(start) == 2)
    hubs = column[start[leaves]] ^ column[start[leaves] + 1] ^ leaves
    distances = _count_distances(problem) + float(np.square(np.bincount(hubs) / 4).sum())
    reading = work.STORED_COORDINATE if width == 1 else work.STORED_LANE
    serial = memory * work.NEW_BYTE + distances * 2 * blocks / n * reading
    total = first_pass_work(problem) + serial * (4 if problem.run.cluster else 1)
    # Memory that is never touched costs nothing, so the store has a wide margin.
    capacity = int(min(n * WIDTH // width, 4 * in_panel + 1000) * panel_count(n))
    capacity = min(capacity, room // BYTES_PER_BLOCK[width], MAX_BLOCKS)
    return Plan("vectors", total, memory, capacity, width)


def _tables(survey: Survey, room: int) -> Iterator[tuple[Plan, float]]:
    """Offer tables with ever more slow modes, each with the work for what cancels in it."""
    problem, matrix = survey.problem, survey.twins.matrix
    n, classes = len(problem.graph.degree), len(matrix.scale)
    bases = iter([(np.empty((0, classes, WIDTH)), Cancelling(0, 0))])
    if problem.walk.steps * len(matrix.column) >= _MIXING_ENTRIES * classes:
        # The basis and the vertices' coordinates in it take a quarter of the room at the most.
        bases = survey.slow_modes(min(room // (4 * 16 * WIDTH * n), _MOST_MODE_BLOCKS))
    for basis, cancelling in bases:
        left = room - 16 * WIDTH * n * len(basis)
        if not (
            offers := [plan for make in (_dense, _window) if (plan := make(survey, basis, left))]
        ):
            return
        offer = min(offers, key=lambda plan: plan.work)
        # What cancels is walked as differences; if many edges do, by a first pass.
        cancelled = cancelling.typical * _count_distances(problem) * _difference_work(problem) / 8
        if offer.table and offer.table.slots >= MOST_OF_THE_GRAPH * classes:
            cancelled += min(10 * cancelling.nearest, 1) * first_pass_work(problem)
        yield offer._replace(memory=offer.memory + room - left), cancelled


def _table_memory(slots: int, n: int) -> int:
    return math.ceil(table_bytes(slots) * (1 + 1 / BUFFER_SHARE)) + 1 + _BYTES_PER_VERTEX * n


def _dense(survey: Survey, basis: Floats, room: int) -> Plan | None:
    problem, slots = survey.problem, WIDTH * panel_count(len(survey.twins.size))
    total = dense_work(slots, problem.walk.coefficients)
    memory = _table_memory(slots, len(problem.graph.degree))
    memory += dense_bytes(slots, problem.walk.coefficients)
    if total > first_pass_work(problem) or memory > room or problem.run.cluster:
        return None
    table = Table(survey.twins, basis, slots, 2 * problem.panel_work, is_dense=True)
    return Plan("table", total, memory, table=table)


def _window(survey: Survey, basis: Floats, room: int) -> Plan | None:
    """Offer the largest window that fits."""
    problem, trial, entries = survey.problem, survey.table_rows, len(survey.twins.matrix.column)
    n, m, classes = len(problem.graph.degree), len(problem.graph.low), len(survey.twins.size)
    wanted = WIDTH * (panel_count(classes) + panel_count(classes // 16 + 2 * WIDTH))  # some spare
    room = min(room, _default_limit(survey, _table_memory(wanted, n))) - _BYTES_PER_VERTEX * n
    slots = min(table_slots(room * BUFFER_SHARE // (BUFFER_SHARE + 1)), wanted)
    if slots < 2 * WIDTH:
        return None
    panel, late_steps = trial.work, 0
    is_large = entries >= max(LONG_ROWS * classes, _LATE_STEP_ENTRIES)
    if len(basis):  # The second half of the walk starts from every row, and can skip fewer.
        panel = 1.2 * max(panel, (problem.walk.steps + 1) * trial.volume) + work.MODE * basis.size
    elif slots >= classes and is_large and not problem.run.cluster:
        late_steps = max(round(trial.pulls) - 1, 0)  # A panel's last step is halved anyway.

    total = panel * classes / WIDTH
    if slots >= MOST_OF_THE_GRAPH * classes:
        total *= 0.45 if late_steps else 0.8 + 1.2 * max(1 - slots / classes, 0)
    else:
        # The smaller the window, the more often a community comes in, and in smaller batches.
        entrances, batches = min(1 + classes / (8 * slots), 6), classes / (slots / 16 + 1)
        total += classes * slots * work.TABLE_ENTRY + batches * (n + m) * work.RANKING
        total = first_pass_work(problem) + entrances * total
    total += table_bytes(slots) * work.TABLE_BYTE
    table = Table(survey.twins, basis, slots, panel, late_steps)
    return Plan("table", total, _table_memory(slots, n), table=table)
