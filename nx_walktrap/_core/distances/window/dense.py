"""Filling the whole table of a dense graph, by products of matrices in BLAS."""

import numpy as np
from scipy import sparse

from nx_walktrap._runtime.arrays import Array, Floats, Ints
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run

from ...walks.panel import Walk, panel_count
from ..work import BLAS_ENTRY, BLAS_PRODUCT, BLAS_START
from .table import origin

_TILE = 32 * WIDTH


def dense_work(n: int, coefficients: Floats) -> float:
    """Estimate `fill_dense`."""
    products = len(_products(coefficients)) + 1
    return products * n * n * ((n + _TILE) / 2 * BLAS_PRODUCT + BLAS_ENTRY) + BLAS_START


def dense_bytes(n: int, coefficients: Floats) -> int:
    """Bound its memory, the table aside. S itself is kept only if a later product needs it."""
    return 8 * n * n * (2 + (False in _products(coefficients)[1:])) + 16 * _TILE * min(n, 8 * _TILE)


def _products(coefficients: Floats) -> list[bool]:
    """List the products that make f(S) from S: True squares, False multiplies by S."""
    if np.count_nonzero(coefficients) > 1 or len(coefficients) < 2:
        return [False] * max(len(coefficients) - 2, 0)
    bits = bin(len(coefficients) - 1)[3:]
    return [squares for bit in bits for squares in ([True, False] if bit == "1" else [True])]


def fill_dense(run: Run, walk: Walk, basis: Floats, excess: Floats, lanes: Array) -> None:
    """Fill a table in which slot i is row i."""
    matrix = walk.matrix
    terms = walk.coefficients
    n = len(excess)
    step = sparse.csr_array((matrix.value, matrix.column, matrix.start), (n, n)).toarray()
    products = _products(terms)
    is_power = np.count_nonzero(terms) == 1 and len(terms) > 1
    # Horner's rule adds a term after each product; a pure power adds none.
    addends = [0.0] * (len(products) + 1) if is_power else [*terms[-2::-1], terms[0]]
    vectors = step if is_power else step * (terms[-1] if len(terms) > 1 else 0.0)
    vectors[np.diag_indices(n)] += addends[0]
    if False not in products:
        step = np.empty(0)
    with run.serial_blas():
        for done, squares in enumerate(products, 1):
            vectors = _product(run, vectors, vectors if squares else step, f"product {done}")
            vectors[np.diag_indices(n)] += addends[done]
        del step
        vectors *= matrix.scale[:, None] * (terms[-1] if is_power else 1.0)
        _remove_modes(run, vectors, basis, matrix.span)
        _tabulate(run, vectors, excess, lanes)


def _remove_modes(run: Run, vectors: Floats, basis: Floats, span: Ints) -> None:
    """Multiply each row by I - Q Q^T of its component."""

    def task(tile: tuple[int, int, int]) -> None:
        row, first, stop = tile
        part = vectors[row : min(row + _TILE // 4, stop), first:stop]
        for block in basis[:, first:stop]:
            part -= part @ block @ block.T

    components = np.unique(span, axis=0).tolist()
    run.each(task, [(row, a, b) for a, b in components for row in range(a, b, _TILE // 4)])


def _tiles(n: int) -> list[tuple[slice, slice]]:
    """Cut up the lower triangle, in a way that the number of threads cannot change."""
    size = min(_TILE, WIDTH * panel_count(n // 6 + 1))
    bands = [slice(first, min(first + size, n)) for first in range(0, n, size)]
    return [(rows, columns) for at, rows in enumerate(bands) for columns in bands[: at + 1]]


def _product(run: Run, one: Floats, other: Floats, name: str) -> Floats:
    """Multiply two polynomials in S, whose product is symmetric."""
    out = np.empty_like(one)
    tiles = _tiles(len(one))

    def task(index: int, _: int) -> None:
        rows, columns = tiles[index]
        np.matmul(one[rows], other[columns].T, out=out[rows, columns])
        if rows != columns:
            out[columns, rows] = out[rows, columns].T

    run.complete(name, task, len(tiles), 1)
    return out


def _tabulate(run: Run, vectors: Floats, excess: Floats, lanes: Array) -> None:
    tiles = _tiles(len(vectors))

    def task(index: int, _: int) -> None:
        rows, columns = tiles[index]
        tile = vectors[columns] @ vectors[rows].T
        if rows == columns:
            tile[np.diag_indices(len(tile))] -= excess[rows]
        for first in range(rows.start, rows.stop, WIDTH):
            part = tile[: first + WIDTH - columns.start, first - rows.start :][:, :WIDTH]
            lanes[origin(first // WIDTH) + columns.start :][: len(part), : part.shape[1]] = part

    run.complete("walks", task, len(tiles), 1)
