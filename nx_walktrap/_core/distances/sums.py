"""The distance between two communities that each keep the sum of their vectors as a sorted list."""

from typing import Any

from nx_walktrap._runtime.jit import inline, method

from ..merging.costs import denoise

_LEAST_SHARE = 0.01  # of the squared lengths: a shorter squared distance would lose digits


@method
def inner_product(source: Any, long: int, short: int) -> float:
    """Multiply two sums, by looking up each entry of the short list in the long one."""
    return float(source.inner_product(long, short))


@method
def squared_difference(source: Any, a: int, b: int, scale_a: float, scale_b: float) -> float:
    """Return |scale_a a - scale_b b|^2, by merging the two lists."""
    return float(source.squared_difference(a, b, scale_a, scale_b))


@inline
def between_sums(source: Any, a: int, b: int, size_a: int, size_b: int, lopsided: int) -> float:
    """Return r squared. If one list is `lopsided` times the other, look-ups are the quicker way."""
    length = source.lists.length
    if length[a] < length[b]:
        a, b, size_a, size_b = b, a, size_b, size_a
    squares = source.square[a] / size_a**2 + source.square[b] / size_b**2
    if length[a] > lopsided * length[b]:
        squared = squares - 2 * inner_product(source, a, b) / (size_a * size_b)
        if squared > _LEAST_SHARE * squares:
            return float(squared)
    return denoise(squared_difference(source, a, b, 1 / size_a, 1 / size_b), squares)
