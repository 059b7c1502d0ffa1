"""The values of `method`: one entry here, and one module, for each. This file loads no Numba.

A method's module has two functions:

- `claim_memory(run, n, m, recipe)` refuses too low a cap before any work, and returns the room.
- `merge(run, graph, recipe, room)` returns the `Merges`, and the recipe that it followed.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ..records import SMALL, Edges, Recipe

_SAMPLES = 1024
# A wider sketch is truer, and up to so many vertices plus edges it takes a fraction of a second.
_MODEST_SIZE = 100_000
_NARROW_SKETCH = 256
# Whole vectors serve up to so many vertices, and so many entries in a step of all their walks.
_WHOLE_VERTICES = 1000
_WHOLE_ENTRIES = 40_000_000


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
    has_units: bool = True  # whether costs scale with the weights and the polynomial
    # The module whose job `WholeVectors` runs in its place on a small graph, without `samples`.
    whole: str = ""
    # Whether steps="auto" tries its own trees, and keeps the best; its module then has `trials`.
    tries_itself: bool = False


def _sketch_columns(n: int, m: int) -> int:
    return _NARROW_SKETCH if n + m > _MODEST_SIZE else _SAMPLES


def _balanced_columns(n: int, m: int) -> int:
    """Take 64 columns on a large graph, where more gain little; and up to 256 on a smaller one."""
    return 32 * min(max(round(40_000 / n), 2), 8)


METHODS = {
    "balanced": Method(
        "unused",
        _balanced_columns,
        has_units=False,
        whole="nx_walktrap._core.methods.balanced_whole",
        tries_itself=True,
    ),
    "exact": Method("unused", None),
    "spectral": Method("optional", lambda n, m: 0, exact_up_to=SMALL),
    "sketch": Method("drawn", _sketch_columns),
    "sample": Method("drawn", lambda n, m: _SAMPLES),
}


def count_samples(method: str, samples: int, n: int, m: int) -> int:
    """Fill in the default of `samples`."""
    default = METHODS[method].samples
    return samples or (default(n, m) if default else 0)


def is_whole(edges: Edges, recipe: Recipe) -> bool:
    """Whether the method's form for small graphs runs."""
    n = edges.n
    is_small = n <= _WHOLE_VERTICES and n * (n + 2 * len(edges.tails)) <= _WHOLE_ENTRIES
    return is_small and not recipe.samples and bool(METHODS[recipe.method].whole)
