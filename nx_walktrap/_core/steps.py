"""Kinds of walk (section 3.4), each a polynomial in the transition matrix P."""

import functools
import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.checks import as_integer, as_real
from nx_walktrap._runtime.public import public

MAX_STEPS = 10_000
_MAX_TIME = 9_000  # Its series ends within MAX_STEPS.
_TRUNCATION = 1e-12


@public
@dataclass(frozen=True)
class Continuous:
    """A walk in continuous time, exp(time * (P - I)), to pass as `steps`.

    The series is cut where the terms left out sum to less than 1e-12, which bounds the error
    of every probability. For a time of 4 that takes 25 steps.

    Parameters
    ----------
    time : float
        The mean number of steps: above 0, and at most 9,000.

    Raises
    ------
    ValueError
        If `time` is out of that range.

    See Also
    --------
    Series : Any mix of lengths.

    Examples
    --------
    >>> G = nx.barbell_graph(5, 0)
    >>> nx.community.walktrap_communities(G, steps=Continuous(2.5))
    [{0, 1, 2, 3, 4}, {5, 6, 7, 8, 9}]
    """

    time: float

    def __post_init__(self) -> None:
        valid = f"a number above 0 and at most {_MAX_TIME:,}"
        object.__setattr__(self, "time", as_real(self.time, "time", valid, math.ulp(0), _MAX_TIME))


@public
@dataclass(frozen=True, init=False)
class Series:
    """A mix of walk lengths, the sum of coefficients[k] * P**k, to pass as `steps`.

    The sum is used as given: it is neither truncated nor normalised.

    Parameters
    ----------
    coefficients : sequence of float
        From length 0 up, not all zero. ``Series([0, 0, 1])`` is ``steps=2``.

    Raises
    ------
    ValueError
        If all are zero, or one is not finite.

    See Also
    --------
    Continuous : A walk in continuous time.

    Examples
    --------
    >>> G = nx.barbell_graph(5, 0)
    >>> nx.community.walktrap_communities(G, steps=Series([0, 0, 0.5, 0.5]))
    [{0, 1, 2, 3, 4}, {5, 6, 7, 8, 9}]
    """

    coefficients: tuple[float, ...]

    def __init__(self, coefficients: Iterable[float]) -> None:
        if not isinstance(coefficients, Iterable) or isinstance(coefficients, Mapping | Set):
            raise TypeError(f"coefficients must be a sequence of numbers, not {coefficients!r}")
        terms = tuple(
            as_real(term, "each coefficient", "a finite number", -math.inf)
            for _, term in zip(range(MAX_STEPS + 2), coefficients, strict=False)
        )
        if not any(terms) or len(terms) > MAX_STEPS + 1:
            raise ValueError(f"coefficients must be 1 to {MAX_STEPS + 1:,} numbers, not all zero")
        object.__setattr__(self, "coefficients", terms)


Steps = int | Literal["auto"] | Continuous | Series


class Polynomial(NamedTuple):
    """A walk is `gain` times the sum of coefficients[k] P^k. The largest coefficient is about 1."""

    coefficients: Floats
    gain: float


def check_steps(steps: Any, takes_auto: bool) -> Steps:
    """Refuse what is no kind of walk."""
    if isinstance(steps, Continuous | Series):
        return steps
    if takes_auto and isinstance(steps, str) and steps == "auto":
        return "auto"
    auto = '"auto", ' if takes_auto else ""
    valid = f"an integer from 1 to {MAX_STEPS:,}, {auto}Continuous(time) or Series(coefficients)"
    return as_integer(steps, "steps", valid, 1, MAX_STEPS)


@functools.lru_cache(maxsize=32)
def polynomial(steps: int | Continuous | Series) -> Polynomial:
    """Write a walk as a polynomial. The result is shared: do not change it."""
    if isinstance(steps, Series):
        terms = np.trim_zeros(np.array(steps.coefficients), "b")
        gain = math.ldexp(0.5, math.frexp(np.abs(terms).max())[1])
        return Polynomial(terms / gain, gain)
    if isinstance(steps, Continuous):
        return Polynomial(_poisson(steps.time), 1.0)
    terms = np.zeros(steps + 1)
    terms[-1] = 1.0
    return Polynomial(terms, 1.0)


def _poisson(time: float) -> Floats:
    lengths = range(int(time + 10 * math.sqrt(time)) + 30)
    terms = np.array([math.exp(k * math.log(time) - time - math.lgamma(k + 1)) for k in lengths])
    tails = np.cumsum(terms[::-1])[::-1]
    return terms[tails >= _TRUNCATION]
