"""The work and the memory of each exact path on a surveyed graph, for `plan.py` to choose from."""

import math
from collections.abc import Iterator

import numpy as np

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.lanes import WIDTH

from ..walks.panel import panel_count
from . import work
from .blocks import BYTES_PER_BLOCK, MAX_BLOCKS
from .problem import MOST_OF_THE_GRAPH, Plan, Problem, Table
from .survey import LONG_ROWS, Cancelling, Survey
from .window.compaction import BUFFER_SHARE
from .window.dense import dense_bytes, dense_work
from .window.table import table_bytes, table_slots

_ALWAYS_FINE = 75_000_000  # bytes that any run may take without `max_memory`
_PAPERS_ENTRY = 12  # bytes for an entry of a sparse vector, as the paper stores it
_BYTES_PER_VERTEX = 170  # beside a table: for twins, slots and lists
_MOST_MODE_BLOCKS = 8
_MODE_BYTES = 16 * WIDTH  # for each vertex and block of modes: the basis, and the coordinates in it
_SCATTERED_ROWS = 24  # entries
# A walk that visits fewer entries than this, for each row, does not mix enough to cancel.
_MIXING_ENTRIES = 48
# With fewer entries in S, a pass over the table costs more than the half step that it saves.
_LATE_STEP_ENTRIES = 400_000


def first_pass_work(problem: Problem) -> float:
    """Estimate the pass that gives the distance across every edge."""
    return work.FIRST_PASS * problem.panel_work * panel_count(problem.graph.n)


def default_limit(survey: Survey, wanted: int) -> int:
    """Return how much of `wanted` bytes to take: without a cap, less than the paper's way would.

    That stores every vector, sparse or dense.
    """
    if wanted <= _ALWAYS_FINE or survey.problem.run.resources.max_memory is not None:
        return wanted
    if _is_scattered(survey.problem):  # A small window would walk every row many times.
        return max(wanted // 2, _ALWAYS_FINE)
    n = survey.problem.graph.n
    papers = n * min(_PAPERS_ENTRY * survey.vector_entries, 8 * n)
    # A tenth is kept back for the estimate's error, and 1,000 bytes a vertex for all else.
    return min(wanted, max(int(0.9 * papers) - 1000 * n, _ALWAYS_FINE))


def differences(survey: Survey) -> Plan:
    """Offer to walk every distance."""
    problem = survey.problem
    walked = _count_distances(problem) * _difference_work(problem)
    return Plan("differences", first_pass_work(problem) + walked, 0)


def stored_vectors(survey: Survey, room: int) -> list[Plan]:
    """Offer to store the vectors in lanes, and in single coordinates, as far as those fit."""
    problem = survey.problem
    n = problem.graph.n
    distances = _count_distances(problem) + work.leaf_distances(_leaves_by_hub(problem))
    plans = []
    for width, in_panel, reading in (
        (WIDTH, survey.first_pass.rows, work.STORED_LANE),
        (1, survey.first_pass.entries, work.STORED_COORDINATE),
    ):
        blocks = in_panel * panel_count(n)
        memory = int(blocks * BYTES_PER_BLOCK[width])
        if memory > room or blocks > MAX_BLOCKS:
            continue
        serial = memory * work.NEW_BYTE + distances * 2 * blocks / n * reading
        if problem.run.cluster:
            serial *= work.CLUSTER_SPEED_UP
        # Memory that is never touched costs nothing, so the store has a wide margin.
        capacity = int(min(n * WIDTH // width, 4 * in_panel + 1000) * panel_count(n))
        capacity = min(capacity, room // BYTES_PER_BLOCK[width], MAX_BLOCKS)
        plans.append(Plan("vectors", first_pass_work(problem) + serial, memory, capacity, width))
    return plans


def least_table_work(survey: Survey) -> float:
    """Bound a table's work from below, before twins and longer walks are surveyed."""
    n = survey.problem.graph.n
    first = first_pass_work(survey.problem)
    whole = first + table_bytes(n // 2) * work.TABLE_BYTE  # Twins may halve the graph.
    window = 4 * first + work.table_survey(n)  # A first pass, and walks of twice the length.
    return min(whole, window)


def tables(survey: Survey, room: int) -> Iterator[Plan]:
    """Offer tables with ever more slow modes, from none on."""
    problem = survey.problem
    n = problem.graph.n
    classes = len(survey.twins.size)
    for basis, cancelling in _bases(survey, room):
        mode_bytes = _MODE_BYTES * n * len(basis)
        plans = [make(survey, basis, room - mode_bytes) for make in (_dense, _window)]
        if not any(plans):
            return
        plan = min(filter(None, plans), key=lambda each: each.work)
        # What cancels is walked as differences; if many edges do, by a first pass.
        walked = work.cancelled_distances(*cancelling, _count_distances(problem))
        cancelled = walked * _difference_work(problem)
        if plan.table and plan.table.slots >= MOST_OF_THE_GRAPH * classes:
            cancelled += work.cancelled_first_pass(cancelling.nearest) * first_pass_work(problem)
        yield plan._replace(
            work=plan.work + cancelled, memory=plan.memory + mode_bytes, cancelled=cancelled
        )


def _bases(survey: Survey, room: int) -> Iterator[tuple[Floats, Cancelling]]:
    classes = len(survey.twins.size)
    if survey.problem.walk.steps * len(survey.twins.matrix.column) < _MIXING_ENTRIES * classes:
        return iter([(np.empty((0, classes, WIDTH)), Cancelling(0, 0))])
    affordable = room // 4 // (_MODE_BYTES * survey.problem.graph.n)  # in a quarter of the room
    return survey.slow_modes(min(affordable, _MOST_MODE_BLOCKS))


def _dense(survey: Survey, basis: Floats, room: int) -> Plan | None:
    """Offer a whole table from products of dense matrices, if that beats a first pass."""
    problem = survey.problem
    slots = WIDTH * panel_count(len(survey.twins.size))
    total = dense_work(slots, problem.walk.coefficients)
    memory = _table_memory(slots, problem.graph.n) + dense_bytes(slots, problem.walk.coefficients)
    if total > first_pass_work(problem) or memory > room or problem.run.cluster:
        return None
    table = Table(survey.twins, basis, slots, 2 * problem.panel_work, is_dense=True)
    return Plan("table", total, memory, table=table)


def _window(survey: Survey, basis: Floats, room: int) -> Plan | None:
    """Offer the largest window that fits."""
    problem = survey.problem
    n = problem.graph.n
    classes = len(survey.twins.size)
    slots = _most_slots(survey, room)
    if slots < 2 * WIDTH:
        return None
    trial = survey.table_rows
    panel = trial.work
    if len(basis):  # The second half of the walk starts from every row, and can skip fewer.
        walked = max(panel, (problem.walk.steps + 1) * trial.volume)
        panel = work.WALK_WITHOUT_MODES * walked + work.MODE * basis.size
    late_steps = 0 if len(basis) or slots < classes else _late_steps(survey)

    every_row = panel * classes / WIDTH
    if late_steps:
        total = every_row * work.WHOLE_TABLE_LATE_STEPS
    elif slots >= MOST_OF_THE_GRAPH * classes:
        left_out = max(1 - slots / classes, 0)
        total = every_row * (work.WHOLE_TABLE + work.LEFT_OUT_ROWS * left_out)
    else:
        gathering = classes * slots * work.TABLE_ENTRY
        ranking = work.batches(classes, slots) * (n + problem.graph.m) * work.RANKING
        sliding = work.entrances(classes, slots) * (every_row + gathering + ranking)
        total = first_pass_work(problem) + sliding
    total += table_bytes(slots) * work.TABLE_BYTE
    table = Table(survey.twins, basis, slots, panel, late_steps)
    return Plan("table", total, _table_memory(slots, n), table=table)


def _most_slots(survey: Survey, room: int) -> int:
    n = survey.problem.graph.n
    classes = len(survey.twins.size)
    spare = classes // 16 + 2 * WIDTH  # for the new rows of communities with long lists
    wanted = WIDTH * (panel_count(classes) + panel_count(spare))
    room = min(room, default_limit(survey, _table_memory(wanted, n))) - _BYTES_PER_VERTEX * n
    return min(table_slots(room * BUFFER_SHARE // (BUFFER_SHARE + 1)), wanted)


def _late_steps(survey: Survey) -> int:
    """Count the steps to take over a whole table. A panel's last step is halved anyway."""
    entries = len(survey.twins.matrix.column)
    is_large = entries >= max(LONG_ROWS * len(survey.twins.size), _LATE_STEP_ENTRIES)
    if not is_large or survey.problem.run.cluster:
        return 0
    return max(round(survey.table_rows.pulls) - 1, 0)


def _table_memory(slots: int, n: int) -> int:
    return math.ceil(table_bytes(slots) * (1 + 1 / BUFFER_SHARE)) + 1 + _BYTES_PER_VERTEX * n


def _is_scattered(problem: Problem) -> bool:
    """Whether neighbours' vectors hardly overlap, as after two steps at a high degree.

    Communities then grow by single vertices, and ask for all their neighbours each time.
    """
    entries = len(problem.walk.matrix.column)
    return problem.walk.steps <= 2 and entries >= _SCATTERED_ROWS * problem.graph.n


def _count_distances(problem: Problem) -> int:
    return work.distance_count(problem.graph.n, problem.graph.m, _is_scattered(problem))


def _difference_work(problem: Problem) -> float:
    return work.difference(problem.panel_work, len(problem.walk.matrix.column), WIDTH)


def _leaves_by_hub(problem: Problem) -> Floats:
    """Count each row's leaves. A leaf's two entries are itself and its hub."""
    start, column = problem.walk.matrix.start, problem.walk.matrix.column
    leaves = np.flatnonzero(np.diff(start) == 2)
    hubs = column[start[leaves]] + column[start[leaves] + 1] - leaves
    return np.bincount(hubs).astype(np.float64)
