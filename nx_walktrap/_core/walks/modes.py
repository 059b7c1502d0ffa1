"""The slow modes of a walk: the few directions that carry most of every vector (Theorem 1).

For random signs R, the columns of f(S) R lean towards the eigenvectors of S with the largest
|f(eigenvalue)|. With an orthonormal basis Q of them, any walked vector y splits exactly:

    |y|^2 = |Q^T y|^2 + |y - Q Q^T y|^2

The exact method keeps the two terms apart, so that inner products do not cancel. The spectral
method makes the second so small that a narrow sketch of it is enough. Each component has a basis
of its own, in the same columns, since only vectors of one component are ever compared.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.lanes import LANE_BYTES, empty_lanes
from nx_walktrap._runtime.run import Run

_TILE_ROWS = 1024
_BATCH_BYTES = 2**21  # for the width x width sums of the components that are handled together
# The error in orthogonality that float32 may keep. With float64, a block is orthogonalised twice.
_TOLERANCE = 1e-3

_Tiles = list[tuple[int, slice]]  # ranges of rows, each with its component's place in the batch


class Modes:
    """Q, grown by blocks of `width` columns. Call its methods inside `run.serial_blas()`.

    Sums are taken over fixed tiles of rows and in a fixed order, so threads change no bit.
    """

    def __init__(
        self, run: Run, span: Ints, shape: tuple[int, int], dtype: type, most_rank: int
    ) -> None:
        """Make room for `shape` = (blocks, width). Components are given as `Transition.span`."""
        blocks, width = shape
        n = len(span)
        lanes = blocks * n * width * np.dtype(dtype).itemsize // LANE_BYTES
        self._store = empty_lanes(lanes, dtype).reshape(blocks, n, width)
        self._run = run
        self._count = 0
        # A component with no more rows than columns takes the unit vectors as its basis.
        is_small = span[:, 1] - span[:, 0] <= min(width, most_rank)
        self._small = np.flatnonzero(is_small)
        self._unit = self._small - span[is_small, 0]
        large = span[~is_small & (span[:, 0] == np.arange(n))].tolist()
        step = max(_BATCH_BYTES // (8 * width * width), 1)
        self._batches = [_tiles(large[at : at + step]) for at in range(0, len(large), step)]

    @property
    def basis(self) -> Array:
        """Q, as (blocks, n, width). A column that a component has no use for is zero there."""
        return self._store[: self._count]

    @property
    def next_block(self) -> Array:
        """Where to write the (n, width) walked columns that `add` takes."""
        block: Array = self._store[self._count]
        return block

    def add(self) -> None:
        """Make `next_block` orthonormal and orthogonal to Q, and append it."""
        block = self.next_block
        epsilon = float(np.finfo(self._store.dtype).eps)

        def squares(rows: slice) -> Array:
            return np.asarray(np.einsum("ij,ij->j", block[rows], block[rows]))

        for tiles in self._batches:
            floors = [(10 * epsilon) ** 2 * each.max() for each in self._add_up(tiles, squares)]
            self._remove_in(tiles, block, 0)
            least = self._orthonormalise(tiles, block, floors)
            # Rounding leaves a part of the old columns, of about epsilon |before| / |after|.
            if block.dtype == np.float64 or any(
                floor / 100 > _TOLERANCE**2 * each
                for floor, each in zip(floors, least, strict=True)
            ):
                self._remove_in(tiles, block, 0)
                self._orthonormalise(tiles, block, [0.25] * len(floors))
        block[self._small] = 0
        if not self._count:
            block[self._small, self._unit] = 1
        self._count += 1

    def add_remainder(self, generator: np.random.Generator) -> None:
        """Append (I - Q Q^T) R / sqrt(width), a sketch of the rest. No block can follow it."""
        block = self.next_block
        for first in range(0, len(block), _TILE_ROWS):
            tile = block[first : first + _TILE_ROWS]
            tile[:] = (
                (generator.integers(2, size=tile.shape, dtype=np.int8) - 0.5)
                * 2
                / tile.shape[1] ** 0.5
            )
        self.remove_from(block)
        self._count += 1

    def remove_from(self, vectors: Array, first_block: int = 0) -> None:
        """Subtract Q Q^T from (n, k) `vectors` in place, by modified Gram-Schmidt on the blocks."""
        for tiles in self._batches:
            self._remove_in(tiles, vectors, first_block)
        if self._count:
            vectors[self._small] = 0

    def _remove_in(self, tiles: _Tiles, vectors: Array, first_block: int) -> None:
        for block in self.basis[first_block:]:
            parts = self._add_up(tiles, partial(_product, block, vectors))
            self._run.each(partial(_subtract, block, parts, vectors), tiles, brief=True)

    def _orthonormalise(self, tiles: _Tiles, block: Array, floors: list[float]) -> list[float]:
        """Turn each component's part by its Gram matrix. Return the least eigenvalue that is kept.

        A direction whose squared length is below the component's floor is rounding, and is zeroed.
        """

        def gram(rows: slice) -> Floats:
            tile = block[rows].astype(np.float64)
            return tile.T @ tile

        def solve(component: int) -> None:
            if grams[component].trace() > floors[component]:
                values, vectors = np.linalg.eigh(grams[component])
                kept = values > max(floors[component], 1e-13 * values[-1])
                grams[component] = vectors * kept / np.sqrt(np.where(kept, values, 1))
                least[component] = values[kept].min(initial=np.inf)
            else:
                grams[component][:] = 0

        def turn(tile: tuple[int, slice]) -> None:
            block[tile[1]] = block[tile[1]] @ grams[tile[0]]

        grams = self._add_up(tiles, gram)
        least = [np.inf] * len(grams)
        self._run.each(solve, range(len(grams)), brief=True)
        self._run.each(turn, tiles, brief=True)
        return least

    def _add_up(self, tiles: _Tiles, term: Callable[[slice], Array]) -> list[Array]:
        """Sum `term(rows)` over the tiles of each component."""
        sums: list[Array] = []
        terms = self._run.map(lambda tile: term(tile[1]), tiles)
        for (component, _), each in zip(tiles, terms, strict=True):
            if component == len(sums):
                sums.append(each)
            else:
                sums[-1] += each
        return sums


def _tiles(components: list[list[int]]) -> _Tiles:
    """Cut up some components, each given as its first row and the row after its last."""
    return [
        (component, slice(row, min(row + _TILE_ROWS, stop)))
        for component, (first, stop) in enumerate(components)
        for row in range(first, stop, _TILE_ROWS)
    ]


def _product(block: Array, vectors: Array, rows: slice) -> Array:
    product: Array = block[rows].T @ vectors[rows]
    return product


def _subtract(block: Array, parts: list[Array], vectors: Array, tile: tuple[int, slice]) -> None:
    vectors[tile[1]] -= block[tile[1]] @ parts[tile[0]]
