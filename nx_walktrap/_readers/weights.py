"""Turning weights of any type into floats, or naming the one that cannot be."""

import math
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from nx_walktrap._core.records import Edges
from nx_walktrap._runtime.arrays import Array, Floats, Ints

_TOP_BYTE = 7 if sys.byteorder == "little" else 0
_BLANKS = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "none", "<na>"}


class WeightError(ValueError):
    """The weights cannot be used."""


def weighted_edges(
    n: int, tails: Ints, heads: Ints, values: Any, describe: Callable[[int], str], fill: str
) -> tuple[Edges, Floats]:
    """Return the edges, and the weight of each that was given. `fill` says how to mend a NaN.

    Gaps that came from a matrix, on its whole diagonal or in one triangle, are no edges.
    """
    if type(values) is list and (weights := _pack(values)) is not None:
        return Edges(n, tails, heads, weights), weights
    weights = as_floats(values)
    valid = (weights >= 0) & (weights < math.inf)
    if valid.all():
        return Edges(n, tails, heads, weights), weights
    gaps = np.isnan(weights)
    is_loop = tails == heads
    gaps[gaps] = [is_missing(values[at]) for at in np.flatnonzero(gaps).tolist()]
    if not is_triangle(n, tails, heads, gaps):
        gaps &= is_loop
    if np.count_nonzero(gaps & is_loop) < n:
        gaps &= ~is_loop
    if not (valid | gaps).all():
        place = int((valid | gaps).argmin())
        refuse(describe(place), values[place], fill)
    return Edges(n, tails[valid], heads[valid], weights[valid]), np.where(valid, weights, 0.0)


def is_triangle(n: int, tails: Array, heads: Array, gaps: Array) -> bool:
    """Whether each pair of nodes has one gap, and so leaves its weight to the other direction."""
    apart = tails != heads
    tails, heads = tails[gaps & apart].astype(np.int64), heads[gaps & apart].astype(np.int64)
    if len(tails) != n * (n - 1) // 2 or gaps[apart].all():
        return False
    return len(np.unique(np.minimum(tails, heads) * n + np.maximum(tails, heads))) == len(tails)


def is_missing(value: Any) -> bool:
    """Whether a value says that there is none."""
    return str(value).strip().lower() in _BLANKS


def refuse(edge: str, value: Any, fill: str) -> NoReturn:
    """Say what is wrong with the weight of an edge."""
    value = value.item() if isinstance(value, np.generic) else value
    if _as_float(value) < 0:
        raise WeightError(
            f"{edge} has the negative weight {value!r}; a walk cannot follow it. If a negative "
            "tie means that its ends belong apart, drop it: a.clip(0) for an array or a table, "
            "a.maximum(0) for a sparse matrix. If only the strength of a tie matters, as with "
            "reversed items of a questionnaire, pass absolute values; those join opposed groups"
        )
    remedy = f". {fill}" if is_missing(value) else ""
    raise WeightError(f"{edge} has the weight {value!r}, not a finite number{remedy}")


def _pack(values: list[Any]) -> Floats | None:
    """Convert and check a list of ordinary numbers in a fraction of NumPy's time, or give up."""
    if not values or type(values[0]) not in (float, int):
        return None
    try:
        packed = bytearray(struct.pack(f"{len(values)}d", *values))
    except (struct.error, ValueError, TypeError, OverflowError):
        return None
    tops = packed[_TOP_BYTE::8]  # The sign, and the high bits of the exponent.
    return np.frombuffer(packed) if tops.isascii() and 0x7F not in tops else None


def as_floats(values: Any) -> Floats:
    """Convert a list or flat array, with NaN for whatever is not a real number."""
    try:
        array = np.asarray(values)
        if array.ndim == 1 and array.dtype.kind in "biuf":
            return array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        pass
    return np.fromiter(map(_as_float, values), np.float64, len(values))


def _as_float(value: Any) -> float:
    if not isinstance(value, np.complexfloating | np.ndarray):
        with suppress(ValueError, TypeError, OverflowError):
            return float(value)
    return math.nan
