"""Walking dense vectors, a lane at a time, with the rows shared among the threads."""

from functools import partial

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Longs
from nx_walktrap._runtime.jit import kernel
from nx_walktrap._runtime.lanes import empty_lanes, load, multiply_add, signs, store
from nx_walktrap._runtime.run import Run

from .panel import ALL, Walk, pull
from .transition import Transition

_MOST_ENTRIES, _LEAST_ENTRIES = 1_000_000, 20_000  # in a task


class Walker:
    """Multiplies `start`, which has a lane for each row, by f(S). It holds three such arrays."""

    def __init__(self, run: Run, walk: Walk, dtype: type) -> None:
        self._run = run
        self._matrix = walk.matrix
        n, entries = len(walk.matrix.scale), len(walk.matrix.column)
        self.coefficients = walk.coefficients
        self.start, *self.spares = (empty_lanes(n, dtype) for _ in range(3))
        tasks = max(entries // _MOST_ENTRIES, min(entries // _LEAST_ENTRIES, 2 * run.threads), 1)
        firsts = np.searchsorted(walk.matrix.start, np.arange(tasks) * entries // tasks).tolist()
        self.ranges = list(zip(firsts, [*firsts[1:], n], strict=True))  # of rows, one for each task

    def draw_signs(self, generator: np.random.Generator) -> None:
        """Fill `start` with random 1 and -1."""
        _spread_signs(generator.integers(2**32, size=len(self.start)), self.start)

    def walk(self) -> Array:
        """Return f(S) `start`, by Horner's rule. The next call overwrites the result."""
        terms = np.append(self.coefficients, [0.0] * (len(self.coefficients) == 1))
        now = self.start
        factor = terms[-1]
        for done, addend in enumerate(terms[-2::-1]):
            then = self.spares[done % 2]
            step = partial(_step, self._matrix, now, then, self.start, factor, addend)
            self._run.each(step, self.ranges, brief=True)
            now = then
            factor = np.float64(1)
        return now

    def walk_into(self, out: Array, lane: int, scale: Floats | None = None) -> Array:
        """Write the result to one lane of each row of (n, columns) `out`, times its `scale`.

        Return it too, as `walk` does.
        """
        walked = self.walk()
        lanes = out.reshape(-1, self.start.shape[1])
        write = partial(_write, walked, np.empty(0) if scale is None else scale, lanes, lane)
        self._run.each(write, self.ranges, brief=True)
        return walked


@kernel
def _write(values: Array, scale: Floats, out: Array, lane: int, rows: tuple[int, int]) -> None:
    stride = len(out) // len(values)
    for row in range(rows[0], rows[1]):
        store(out, row * stride + lane, load(values, row) * (scale[row] if len(scale) else 1.0))


@kernel
def _spread_signs(bits: Longs, out: Array) -> None:
    for row in range(len(out)):
        store(out, row, signs(out, bits[row]))


@kernel
def _step(
    matrix: Transition,
    now: Array,
    then: Array,
    start: Array,
    factor: float,
    addend: float,
    rows: tuple[int, int],
) -> None:
    """Set a range of rows of `then` to those of `factor` S `now` + `addend` `start`."""
    pull(matrix, rows[0], rows[1], now, then, matrix.row_of, ALL)
    if factor != 1 or addend:
        for row in range(rows[0], rows[1]):
            store(then, row, multiply_add(load(start, row), addend, load(then, row) * factor))
