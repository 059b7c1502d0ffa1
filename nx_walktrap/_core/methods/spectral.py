"""Approximate distances from the slow modes (Theorem 1): the rows of D^-1/2 f(S) Q.

One more block of w columns, (I - Q Q^T) R, is a sketch of what Q leaves out. The median error of a
squared distance is then about 1 / sqrt(w) of that remainder. Q grows until this is tiny for a
sample of short distances, which are walked exactly. Where that would take more work than the exact
method, or too much memory, the exact method runs instead. So memory decides at most which of the
two runs, and never the rank; the threads decide nothing.
"""

import math

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run
from nx_walktrap._runtime.warnings import log, warn

from ..distances import offers, plan, work
from ..distances.problem import Problem
from ..distances.projected import COLUMNS, FLOAT32_NOISE, Projected, as_source, row_scales
from ..distances.survey import Survey
from ..graph import Graph
from ..merging.driver import merge_stored
from ..merging.result import Merges
from ..records import NOISE, Recipe
from ..walks.modes import Modes
from ..walks.sampling import shortest_edges
from ..walks.walker import Walker
from . import exact

TOLERANCE = 1e-4  # for the median relative error of a merge's cost
_AIM = TOLERANCE / 2  # for the sample's median, which has an error of its own
# Nearly tied merges flip less often with a lower error, so Q grows on to this while all the work
# stays below a share of a first pass. An exact run takes one to five of those, by the free memory
# and the threads, on which the rank must not depend.
_FINE_AIM = TOLERANCE / 25
_FINE_SHARE = 1 / 2
# Nor does Q grow on beyond this size, lest it not fit where the rank that is needed would.
_FINE_BYTES = 2**31
_TAIL_AIM = 3e-3  # for nine in ten of the sample, so that no large part of the graph is neglected
_PAIRS = 64  # in the sample
_LOST = 0.1  # A distance with this relative error is lost, as near twins' are in float32.
_ROW_BYTES = 4 * _PAIRS  # beside Q and the walks
# Q grows until this share of the exact run's work is spent, even if it seems hopeless: the rank
# that it needs cannot be told from the first blocks.
_TRIAL_SHARE = 0.03
# If one block of Q would take more than this share of the exact run's work, none is tried.
_MOST_SHARE = 0.35


def _block_width(n: int, samples: int) -> int:
    """Wide blocks suit BLAS, and narrow ones waste less: take about sqrt(n) columns."""
    width = min(max(2 ** round(math.log2(n) / 2), COLUMNS), 256)
    blocks = -(-(samples or width) // width)
    return COLUMNS * -(-(samples or width) // (blocks * COLUMNS))


def _bytes(n: int, rank: int, width: int) -> int:
    return 4 * n * width * -(-rank // width) + n * _ROW_BYTES + 64 * width * width


def claim_memory(run: Run, n: int, m: int, recipe: Recipe) -> int:
    """Refuse a cap that the exact method does not fit in; or that a given rank does not."""
    if not (rank := min(recipe.samples, n)):
        return exact.claim_memory(run, n, m, recipe)
    least = _bytes(n, rank, _block_width(n, rank))
    return run.claim(least, exact.bytes_per_thread(n, m), "; fewer samples need less")


def merge(run: Run, graph: Graph, recipe: Recipe, room: int) -> tuple[Merges, Recipe]:
    """Build the tree from the slow modes, or exactly if those would not pay."""
    survey = Survey(run, graph, recipe, 0)
    one_threads_room = room + run.extra_thread_bytes  # Only the exact method gives each a panel.
    to_beat = None if recipe.samples else plan.choose(survey, one_threads_room).work
    run.drop_workspaces()
    source, error = _project(survey.problem, one_threads_room, to_beat)
    if source and error > TOLERANCE and recipe.samples:
        warn(
            f'with samples={recipe.samples}, method="spectral" has a median error of '
            f"{error:.1g} in its distances, and above {TOLERANCE:g} its clusters may differ from "
            "the exact ones: raise samples, or leave it out"
        )
    elif not source or error > TOLERANCE:
        del source
        return exact.follow_plan(survey, room), recipe.exactly()
    matrix = survey.problem.walk.matrix
    return merge_stored(run, graph, matrix, source, recipe.strict), recipe


def _project(problem: Problem, room: int, to_beat: float | None) -> tuple[Projected | None, float]:
    """Return the vectors and their error; or None, if they would cost more than `to_beat`."""
    run, graph, recipe, walk = problem.run, problem.graph, problem.recipe, problem.walk
    n = graph.n
    width = _block_width(n, min(recipe.samples, n))
    if to_beat is None:
        rank = min(recipe.samples, n)
        seconds = 2 * work.SECONDS * sum(_work(problem, rank, width)) / run.threads
        run.warn_if_long(seconds, "the spectral method", "fewer samples take less")
    elif not (rank := _highest_rank(problem, room, to_beat, width)):
        return None, math.inf
    blocks = -(-rank // width)
    walker = Walker(run, walk, np.float32)
    modes = Modes(run, walk.matrix.span, (blocks + (to_beat is not None), width), np.float32, rank)
    generator = np.random.default_rng(recipe.seed or 0)
    sample = None
    fine_work = _FINE_SHARE * offers.first_pass_work(problem)

    run.progress.begin("modes", blocks * width)
    with run.serial_blas():
        for found in range(width, (blocks + 1) * width, width):
            for lane in range(width // COLUMNS):
                walker.draw_signs(generator)
                walker.start[:, max(rank - (found - width) - lane * COLUMNS, 0) :] = 0
                walker.walk_into(modes.next_block, lane)
            sample = sample or _Sample(problem, modes.next_block)
            modes.add()
            run.progress.reach(found)
            if to_beat is not None:
                needed = sample.rank_needed(modes, found)
                if needed <= found:
                    is_cheap = sum(_work(problem, found + width, width)) < fine_work
                    is_cheap &= _bytes(n, found + width, width) <= _FINE_BYTES
                    if found >= n or not is_cheap or sample.expected_error <= _FINE_AIM:
                        modes.add_remainder(generator)
                        break
                    if found < rank:
                        continue
                if not _is_worth_going_on(problem, found, needed, rank, width, to_beat):
                    log("spectral: gave up at rank %d of about %d", found, needed)
                    return None, math.inf

    vectors = modes.basis
    scale, typical = row_scales(graph, walk.matrix)
    run.progress.begin("walks", len(vectors))
    for done, columns in enumerate(vectors, 1):  # Q gives way to D^-1/2 f(S) Q, lane by lane.
        for lane in range(width // COLUMNS):
            walker.start[:] = columns[:, lane * COLUMNS :][:, :COLUMNS]
            walker.walk_into(columns, lane, scale)
        run.progress.reach(done)
    assert sample
    error = sample.error(vectors, typical)
    log("spectral: rank %d, median error %.1e", min(found, rank), error)
    return as_source(vectors, walk.matrix, typical**2), error


def _highest_rank(problem: Problem, room: int, to_beat: float, width: int) -> int:
    """Return the highest rank that fits and could pay, in whole blocks; or 0."""
    n = problem.graph.n
    blocks = min(-(-n // width), (room - _bytes(n, width, width)) // (4 * n * width))
    if blocks < 1 or _work(problem, width, width)[0] > _MOST_SHARE * to_beat:
        return 0
    while blocks > 1 and sum(_work(problem, (blocks - 1) * width, width)) > to_beat:
        blocks -= 1
    return blocks * width


def _is_worth_going_on(
    problem: Problem, found: int, needed: float, most: int, width: int, to_beat: float
) -> bool:
    """Whether the work that is left, to reach the rank `needed`, is less than the exact run's."""
    spent = _work(problem, found, width)[0]
    whole = sum(_work(problem, needed, width))
    is_hopeless = whole - spent > to_beat or needed > 1.5 * most
    if not is_hopeless and needed < 4 * found:  # Before that, the extrapolation is too rough.
        problem.run.warn_if_long(
            2 * work.SECONDS * (whole - spent) / problem.run.threads,
            "the spectral method",
            'method="sketch" finds a rougher tree much sooner',
        )
    return found < most and not (is_hopeless and spent > _TRIAL_SHARE * to_beat)


def _work(problem: Problem, rank: float, width: int) -> tuple[float, float]:
    """Estimate finding so many modes, and then all the rest."""
    n = problem.graph.n
    entries = len(problem.walk.matrix.column)
    lane = (problem.walk.steps + 1) * entries
    basis = work.BLAS_PRODUCT * n * rank * (rank / 2 + 2 * width)
    distances = entries / 2 + 8 * n * work.STORED_LANE
    return lane * (rank / COLUMNS + _PAIRS / WIDTH) + basis, (lane + distances) * rank / COLUMNS


def _differences(problem: Problem, walked: Array, ends: Longs) -> tuple[Array, Floats]:
    """Walk f(S) D^-1/2 (e_a - e_b) exactly for each pair of rows in (2, pairs) `ends`.

    Return the differences as (n, pairs) unit vectors, and their lengths: 0 for twins.
    """
    matrix = problem.walk.matrix
    count = ends.shape[1]
    walker = Walker(problem.run, problem.walk, np.float64)
    directions = np.zeros((len(walked), count), np.float32)
    distances = np.zeros(count)
    for first in range(0, count, WIDTH):
        a, b = ends[:, first : first + WIDTH]
        columns = np.arange(len(a))
        scale = np.maximum(matrix.scale[a], matrix.scale[b])
        walker.start[:] = 0
        walker.start[a, columns] = matrix.scale[a] / scale
        walker.start[b, columns] = -matrix.scale[b] / scale
        differences = walker.walk()[:, : len(a)]
        lengths = np.sqrt(np.einsum("ij,ij->j", differences, differences))
        is_zero = lengths < NOISE * np.sqrt(np.square(walked[a]).mean(axis=1))
        distances[first : first + WIDTH] = np.where(is_zero, 0, lengths * scale)
        directions[:, first : first + WIDTH] = differences / np.maximum(lengths, 1e-300)
    return directions, distances


class _Sample:
    """Short edges, and their exact differences, by which Q is judged."""

    def __init__(self, problem: Problem, walked: Array) -> None:
        matrix = problem.walk.matrix
        lane = walked[:, :COLUMNS]
        ends: Longs = shortest_edges(matrix, lane, _PAIRS, 1e-10)[0]
        # That passes over neighbours which float32 cannot tell apart. Only true twins may be.
        closest = shortest_edges(matrix, lane, _PAIRS, -1.0)[0]
        passed_over = np.flatnonzero(closest[1] != ends[1])
        no_twins = passed_over[_differences(problem, walked, closest[:, passed_over])[1] > 0]
        ends[:, no_twins] = closest[:, no_twins]
        # `_left` is what Q has yet to take of each difference.
        self._left, self._lengths = _differences(problem, walked, ends)
        self._is_apart = self._lengths > 0
        self._ends = ends
        self.expected_error = 1.0
        self._factor = walked.shape[1] ** -0.5  # from the remainder to the error of its sketch
        self._shortfalls = [(0, math.log(self._factor / _AIM))]  # by rank: log(error / aim)

    def rank_needed(self, modes: Modes, rank: int) -> float:
        """Measure the newest block, and extrapolate: the error falls about exponentially."""
        modes.remove_from(self._left, len(modes.basis) - 1)
        errors: Floats = np.einsum("ij,ij->j", self._left, self._left)[self._is_apart]
        middle, tail = self._factor * np.quantile(errors, [0.5, 0.9]) if len(errors) else (0, 0)
        self.expected_error = middle
        if middle <= _AIM and tail <= _TAIL_AIM:
            return rank
        now = math.log(max(middle / _AIM, tail / _TAIL_AIM))
        earlier, then = self._shortfalls[len(self._shortfalls) // 2]
        self._shortfalls.append((rank, now))
        return rank + now * (rank - earlier) / max(then - now, 1e-6)

    def error(self, vectors: Array, factor: float) -> float:
        """Return the median relative error of the finished vectors, their rounding included.

        If a tenth of the sample is lost, return the error of that tenth instead.
        """
        a, b = self._ends[:, self._is_apart]
        if not len(a):
            return 0.0
        found = np.square((vectors[:, a] - vectors[:, b]).astype(float)).sum(axis=(0, 2))
        found[found <= FLOAT32_NOISE**2 * np.square(vectors[:, a], dtype=float).sum((0, 2))] = 0
        errors = np.abs(found * (factor / self._lengths[self._is_apart]) ** 2 - 1)
        middle, tail = np.quantile(errors, [0.5, 0.9])
        return float(middle if tail < _LOST else tail)
