"""Approximate distances from counting where random walkers end (section 3.3).

For a series, a walker takes k steps with a chance in proportion to |c_k|, and counts with
the sign of c_k.
"""

from typing import NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats, Ints, Longs
from nx_walktrap._runtime.jit import helper, kernel
from nx_walktrap._runtime.lanes import load
from nx_walktrap._runtime.run import Run

from ..distances.coordinates import Coordinates, empty_coordinates
from ..graph import Graph
from ..merging.driver import merge_roughly
from ..merging.result import Merges
from ..records import Recipe
from ..walks.transition import Transition, build_transition

_ADVICE = "; fewer samples need less"
_BYTES_PER_ENTRY = 32  # as delivered, and as stored
_WALKERS_PER_TASK = 2**16
_WALKER = 40e-9  # seconds, on one thread, to start and count one
_STEP = 25e-9  # the same for each of its steps


class _Walkers(NamedTuple):
    """How walkers move."""

    matrix: Transition
    reach: Floats  # of each entry: the chance of stepping to it or to one before it in its row
    odds: Floats  # of each length: the chance of it or a shorter one
    worth: Floats  # of each length: what a walker counts for
    halt: Longs


def claim_memory(run: Run, n: int, m: int, recipe: Recipe) -> int:
    """Refuse a cap that not even the walkers fit in. The vectors' size shows only later."""
    return run.claim(_walker_bytes(recipe) + n * _BYTES_PER_ENTRY, advice=_ADVICE)


def _walker_bytes(recipe: Recipe) -> int:
    return 48 * max(recipe.samples, _WALKERS_PER_TASK)


def sample_vectors(run: Run, matrix: Transition, recipe: Recipe, room: int) -> Coordinates:
    """Send `samples` walkers from each vertex."""
    n = len(matrix.scale)
    samples = recipe.samples
    coefficients = recipe.coefficients
    mass = np.abs(coefficients).sum()
    odds = np.cumsum(np.abs(coefficients)) / mass
    worth = np.sign(coefficients) * mass / samples
    walkers = _Walkers(matrix, np.empty(len(matrix.value)), odds, worth, run.halt)
    _accumulate(walkers)
    # Vectors take less than half their room until they are stored, so walkers can borrow some.
    run.threads = min(run.threads, max(room // (4 * _walker_bytes(recipe)), 1))
    steps = float(np.abs(coefficients) @ np.arange(len(coefficients))) / mass
    seconds = n * samples * (_WALKER + steps * _STEP) / run.threads
    run.warn_if_long(seconds, "sampling", 'fewer samples, or method="sketch", take less')

    def task(_: Run, first: int, stop: int) -> tuple[Ints, Floats, Longs]:
        generator = np.random.default_rng([recipe.seed or 0, first])
        ends = np.empty((stop - first, samples), np.int64)
        _send(walkers, generator.integers(2**63, size=ends.shape), first, ends)
        ends.sort()
        keys = np.empty(ends.size, np.int32)
        values = np.empty(ends.size)
        lengths = np.zeros(stop - first, np.int64)
        count = _tally(walkers, ends, keys, values, lengths)
        return keys[:count].copy(), values[:count].copy(), lengths

    parts = []
    entries = 0
    done = 0
    for part in run.phase("walks", task, (), n, max(_WALKERS_PER_TASK // samples, 1)):
        parts.append(part)
        entries, done = entries + len(part[0]), done + len(part[2])
        if entries * _BYTES_PER_ENTRY > room - _walker_bytes(recipe):
            expected = entries * n // done * _BYTES_PER_ENTRY + _walker_bytes(recipe)
            run.refuse(expected * 11 // 10, _ADVICE)
    return _store(parts)


def merge(run: Run, graph: Graph, recipe: Recipe, room: int) -> tuple[Merges, Recipe]:
    """Build the tree of the sampled vectors."""
    matrix = build_transition(graph)
    source = sample_vectors(run, matrix, recipe, room)
    return merge_roughly(run, graph, matrix, source, recipe.strict), recipe


def _store(parts: list[tuple[Ints, Floats, Longs]]) -> Coordinates:
    source = empty_coordinates(np.concatenate([lengths for _, _, lengths in parts]))
    lists = source.lists
    vertex = 0
    for keys, values, lengths in parts:
        vertices = slice(vertex, vertex + len(lengths))
        at = slice(lists.start[vertex], lists.start[vertex] + len(keys))
        lists.keys[at] = keys
        lists.values[at] = values
        source.square[vertices] = np.add.reduceat(values**2, lists.start[vertices] - at.start)
        vertex = vertices.stop
    return source


@kernel
def _accumulate(walkers: _Walkers) -> None:
    matrix = walkers.matrix
    for row in range(len(matrix.scale)):
        reach = 0.0
        for at in range(matrix.start[row], matrix.start[row + 1]):
            reach += matrix.value[at] * matrix.scale[row] / matrix.scale[matrix.column[at]]
            walkers.reach[at] = reach


@kernel
def _send(walkers: _Walkers, states: Longs, first: int, ends: Longs) -> None:
    """Write where each walker ends, and after how many steps, as (vertex << 32 | steps)."""
    start = walkers.matrix.start
    longest = len(walkers.odds)
    for row in range(len(ends)):
        for walker in range(ends.shape[1]):
            if walkers.halt[0]:
                ends[row, walker] = 0
                continue
            state, chance = _draw(states[row, walker])
            vertex = first + row
            steps = _choose(walkers.odds, 0, longest, chance)
            for _ in range(steps):
                state, chance = _draw(state)
                at = _choose(walkers.reach, load(start, vertex), load(start, vertex + 1), chance)
                vertex = load(walkers.matrix.column, at)
            ends[row, walker] = vertex << 32 | steps


@helper
def _draw(state: int) -> tuple[int, float]:
    """Step Knuth's 64-bit congruential generator, and return its top bits as a fraction."""
    state = state * 6364136223846793005 + 1442695040888963407
    return state, (state >> 11 & 2**53 - 1) / 2**53


@helper
def _choose(reach: Floats, low: int, stop: int, chance: float) -> int:
    """Find the first place whose cumulative chance exceeds `chance` times the last."""
    target = chance * load(reach, stop - 1)
    size = stop - low
    while size > 1:
        half = size // 2
        low += half * (load(reach, low + half - 1) <= target)
        size -= half
    return low


@kernel
def _tally(walkers: _Walkers, ends: Longs, keys: Ints, values: Floats, lengths: Longs) -> int:
    """Turn sorted ends into sparse vectors, and count their entries."""
    count = 0
    for row in range(len(ends)):
        for end in ends[row]:
            vertex = end >> 32
            if not lengths[row] or keys[count - 1] != vertex:
                keys[count] = vertex
                values[count] = 0.0
                lengths[row] += 1
                count += 1
            values[count - 1] += walkers.worth[end & 0xFFFFFFFF] * walkers.matrix.scale[vertex]
    return count
