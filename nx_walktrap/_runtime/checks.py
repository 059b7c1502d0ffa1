"""Checks of single arguments."""

import math
import numbers
import operator
from decimal import Decimal
from typing import Any

import numpy as np


def as_integer(value: Any, name: str, valid: str, least: float, most: float = math.inf) -> int:
    """Return an integer from `least` to `most`, or say that `name` must be `valid`."""
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TypeError(f"{name} must be {valid}, not {value!r}")
    if not least <= operator.index(value) <= most:
        raise ValueError(f"{name} must be {valid}, not {value!r}")
    return operator.index(value)


def as_real(value: Any, name: str, valid: str, least: float, most: float = math.inf) -> float:
    """Return a finite float from `least` to `most`, or say that `name` must be `valid`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise TypeError(f"{name} must be {valid}, not {value!r}")
    if not (math.isfinite(value) and least <= float(value) <= most):
        raise ValueError(f"{name} must be {valid}, not {value!r}")
    return float(value)


def as_flag(value: Any, name: str, valid: str) -> bool:
    """Return a truth value, or say that `name` must be `valid`."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be {valid}, not {value!r}")
    return bool(value)


def check_choice(value: Any, name: str, choices: tuple[str, ...]) -> None:
    """Refuse anything but one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
