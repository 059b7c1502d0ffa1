"""Turning weights of any type into floats, or naming the one that cannot be."""

import math
import struct
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._warnings import warn


class WeightError(ValueError):
    """The weights cannot be used."""


def as_weights(values: Any, describe: Callable[[int], str]) -> Floats:
    """Convert a list or flat array; `describe` names an edge by its place in it."""
    weights = _convert(values)
    if len(weights) and not (
        weights[weights.argmin()] >= 0 and weights[weights.argmax()] < math.inf
    ):
        place = int(np.argmin((weights >= 0) & (weights < math.inf)))
        value = values[place].item() if isinstance(values[place], np.generic) else values[place]
        if weights[place] < 0:
            raise WeightError(
                f"{describe(place)} has the negative weight {value!r}; a walk cannot follow it. "
                "If only the strength of a tie matters, pass absolute values"
            )
        raise WeightError(f"{describe(place)} has the weight {value!r}, not a finite number")
    return weights


def _convert(values: Any) -> Floats:
    """Return floats, with NaN for whatever is not a real number."""
    try:
        if isinstance(values, list) and values and type(values[0]) in (float, int):
            weights = np.empty(len(values))
            struct.pack_into(f"{len(values)}d", weights.data, 0, *values)  # Quicker than NumPy.
            return weights
        array = np.asarray(values)
        if array.ndim == 1 and array.dtype.kind in "biuf":
            return array.astype(np.float64)
    except (struct.error, ValueError, TypeError, OverflowError):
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
