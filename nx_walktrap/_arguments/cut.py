"""The arguments that choose a cut of the tree and change it, and the one place that reads them."""

from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

import numpy as np

from nx_walktrap._runtime.checks import as_flag, as_integer, as_real, check_choice

from .options import Criterion, Refine


class _WrongWordError(TypeError, ValueError):
    """Any string for `refine` was a TypeError before "nodes" was one of its values."""


class Cut(NamedTuple):
    """The arguments of these names, checked."""

    n_communities: int | None = None
    criterion: Criterion = "modularity"
    resolution: float = 1.0
    max_size: int | None = None
    min_size: int = 1
    refine: Refine = False

    @property
    def needs_graph(self) -> bool:
        """Whether the cut is changed in a way that the tree alone cannot tell."""
        return bool(self.refine) or self.min_size > 1


def read_cut(arguments: Mapping[str, Any]) -> Cut:
    """Take the cut from a function's arguments, and check what can be without the graph."""
    cut = Cut(**{name: arguments[name] for name in Cut._fields if name in arguments})
    check_choice(cut.criterion, "criterion", get_args(Criterion))
    cut = Cut(
        _optional(cut.n_communities, "n_communities", "an integer or None", -np.inf),
        cut.criterion,
        as_real(cut.resolution, "resolution", "a finite number that is not negative", 0),
        _optional(cut.max_size, "max_size", "a positive integer or None", 1),
        as_integer(cut.min_size, "min_size", "a positive integer", 1),
        _refine(cut.refine),
    )
    _check_together(cut)
    return cut


def _optional(value: Any, name: str, valid: str, least: float) -> int | None:
    return None if value is None else as_integer(value, name, valid, least)


def _refine(value: Any) -> Refine:
    valid = '"nodes", True or False'
    if not isinstance(value, str):
        return as_flag(value, "refine", valid)
    if value != "nodes":
        raise _WrongWordError(f"refine must be {valid}, not {value!r}")
    return "nodes"


def _check_together(cut: Cut) -> None:
    if cut.n_communities is not None:
        if cut.criterion != "modularity" or cut.resolution != 1:
            raise ValueError("n_communities fixes the cut: leave out criterion and resolution")
        if cut.max_size is not None:
            raise ValueError("n_communities fixes the cut: leave out max_size")
        if cut.min_size > 1 or cut.refine is True:
            raise ValueError(
                "n_communities fixes the cut: leave out min_size and refine, or keep the count "
                'with refine="nodes"'
            )
    if cut.criterion not in ("modularity", "subtree") and cut.resolution != 1:
        raise ValueError(
            f'resolution needs criterion "modularity" or "subtree", not "{cut.criterion}"'
        )
    if cut.max_size is not None and cut.min_size > cut.max_size:
        raise ValueError(f"min_size, {cut.min_size}, must not be above max_size, {cut.max_size}")
