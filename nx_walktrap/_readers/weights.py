"""Turning weights of any type into floats, or naming the one that cannot be."""

import math
import struct
import sys
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.warnings import warn

_TOP_BYTE = 7 if sys.byteorder == "little" else 0


class WeightError(ValueError):
    """The weights cannot be used."""


def as_weights(values: Any, describe: Callable[[int], str]) -> Floats:
    """Convert a list or flat array; `describe` names an edge by its place in it."""
    if type(values) is list and (weights := _pack(values)) is not None:
        return weights
    weights = _convert(values)
    valid = (weights >= 0) & (weights < math.inf)
    if not valid.all():
        place = int(valid.argmin())
        value = values[place].item() if isinstance(values[place], np.generic) else values[place]
        if weights[place] < 0:
            raise WeightError(
                f"{describe(place)} has the negative weight {value!r}; a walk cannot follow it. "
                "If only the strength of a tie matters, pass absolute values"
            )
        raise WeightError(f"{describe(place)} has the weight {value!r}, not a finite number")
    return weights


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


def _convert(values: Any) -> Floats:
    """Return floats, with NaN for whatever is not a real number."""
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


def check_attribute_name(weight: Any) -> None:
    """Refuse what cannot be meant as the name of an attribute."""
    if not isinstance(weight, Hashable) or callable(weight) or isinstance(weight, bool):
        kind = type(weight).__name__
        raise TypeError(f"weight must be the name of an edge attribute or None, not a {kind}")


def warn_if_misspelt(weight: Any) -> None:
    """Point out an attribute that no edge has, unless it is only the default."""
    if weight != "weight":
        warn(f"no edge has the attribute {weight!r}, so every edge weighs 1")
