"""The values of `method`: one entry here, and one module, for each. This file loads no Numba.

A method's module has two functions:

- `claim_memory(run, n, m, recipe)` refuses too low a cap before any work, and returns the room.
- `merge(run, graph, recipe, room)` returns the finished Ward loop, and the recipe that it followed.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ..records import SMALL

_SAMPLES = 1024
# A wider sketch is truer, and up to so many vertices plus edges it takes a fraction of a second.
_MODEST_SIZE = 100_000
_NARROW_SKETCH = 256


class Method(NamedTuple):
    """What the layers above need to know of a method."""

    # "drawn": the tree is random, and without a seed it follows Python's `random`. "optional": a
    # seed changes the tree a little, and without one a fixed one serves. "unused": it has none.
    seed: Literal["drawn", "optional", "unused"]
    # The default of `samples` for n vertices and m edges; 0 if the method measures what it needs.
    # None if it takes no `samples`.
    samples: Callable[[int, int], int] | None
    # Up to so many vertices, and without `samples`, the exact method runs in its place.
    exact_up_to: int = 0


def _sketch_columns(n: int, m: int) -> int:
    return _NARROW_SKETCH if n + m > _MODEST_SIZE else _SAMPLES


METHODS = {
    "exact": Method("unused", None),
    "spectral": Method("optional", lambda n, m: 0, exact_up_to=SMALL),
    "sketch": Method("drawn", _sketch_columns),
    "sample": Method("drawn", lambda n, m: _SAMPLES),
}


def count_samples(method: str, samples: int, n: int, m: int) -> int:
    """Fill in the default of `samples`."""
    default = METHODS[method].samples
    return samples or (default(n, m) if default else 0)
