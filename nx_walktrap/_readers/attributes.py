"""Noticing weights that are on a graph's edges, but not under the name that is read."""

import re
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from nx_walktrap._runtime.warnings import warn

from .weights import as_floats

_WEIGHTS = re.compile(
    r"weig|wieg|wei?ht|value|strength|score|similar|affinit|count|freq|corr|intensit|amount"
    r"|^(w|wt|wgt|val|n|sim|poids|peso|gewicht)$"
)
# Fractions under any other name are taken for weights too, unless it is one of these.
_OTHERS = re.compile(r"dist|length|cost|time|date|start|end|width|alpha|angle|betweenness|speed")


def check_attribute_name(weight: Any) -> None:
    """Refuse what cannot be meant as the name of an attribute."""
    if not isinstance(weight, Hashable) or callable(weight) or isinstance(weight, bool):
        kind = type(weight).__name__
        raise TypeError(f"weight must be the name of an edge attribute or None, not a {kind}")


def warn_of_others(
    weight: Any, is_unused: bool, names: Iterable[Any], values: Callable[[Any], list[Any]]
) -> None:
    """Warn if edges that lack `weight` seem to be weighted under one of the other `names`.

    `values` lists an attribute on those edges, with None for a gap. All edges lack `weight` if
    it `is_unused`.
    """
    likely = [name for name in sorted(names, key=str) if _is_weight(name, is_unused, values)]
    found = " and ".join(map(repr, likely))
    if not is_unused:
        if likely:
            warn(
                f"edges that have no attribute {weight!r} weigh 1, though some of them have "
                f"{found}: put all weights under one name"
            )
    elif likely:
        warn(
            f"no edge has the attribute {weight!r}, so every edge weighs 1, though edges have "
            f"{found}. Pass weight={likely[0]!r} to use that, or weight=None for no weights"
        )
    elif weight != "weight":
        warn(f"no edge has the attribute {weight!r}, so every edge weighs 1")


def _is_weight(name: Any, is_unused: bool, values: Callable[[Any], list[Any]]) -> bool:
    text = str(name).strip().lower()
    is_named_so = bool(_WEIGHTS.search(text) if is_unused else text.startswith("weight"))
    if not is_named_so and (_OTHERS.search(text) or not is_unused):
        return False
    listed = values(name)
    if not is_named_so and not any(isinstance(value, float | np.floating) for value in listed[:99]):
        return False
    numbers = as_floats([1 if value is None else value for value in listed])
    numbers = numbers[np.isfinite(numbers)]
    if 2 * len(numbers) <= len(listed) or (numbers == (numbers[0] if is_unused else 1)).all():
        return False
    return is_named_so or bool((numbers % 1).any())


def warn_of_default(weight: Any, graph_attributes: dict[Any, Any]) -> None:
    """Warn if a file gave the edges that lack `weight` a default, which NetworkX sets aside."""
    defaults = graph_attributes.get("edge_default")
    if isinstance(defaults, dict) and defaults.get(weight, 1) not in (1, "1", "1.0", None):
        warn(
            f"edges without the attribute {weight!r} weigh 1, and not the {defaults[weight]!r} "
            "that G.graph['edge_default'] gives. To use that, run: for *_, data in "
            f"G.edges(data=True): data.setdefault({weight!r}, {defaults[weight]!r})"
        )
