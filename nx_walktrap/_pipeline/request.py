"""What a call asks for, read in one place from the arguments of any public function."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

from nx_walktrap._arguments.cut import Cut, read_cut
from nx_walktrap._arguments.reading import read_recipe, read_resources
from nx_walktrap._core.records import Recipe
from nx_walktrap._results.dendrogram import Dendrogram, recipe_of
from nx_walktrap._runtime.resources import Resources
from nx_walktrap._runtime.warnings import warn


class Request(NamedTuple):
    """The checked arguments of a call."""

    recipe: Recipe
    resources: Resources
    cut: Cut
    tree: Dendrogram | None  # the caller's, to use instead of growing one
    seed: Any  # as given; the recipe's is drawn from it, or from Python's `random` if it is None


def read_request(arguments: Mapping[str, Any]) -> Request:
    """Read a function's `locals()`. What it has no parameter for gets its default."""
    given = {**arguments, **arguments.get("options", {})}
    tree = given.get("tree")
    recipe = read_recipe(given) if tree is None else _recipe_like(tree, given)
    return Request(recipe, read_resources(given), read_cut(given), tree, given.get("seed"))


def read_tree_request(steps: Any, options: Mapping[str, Any]) -> Request:
    """Read a call that cuts nothing. On a tiny graph, checking the defaults again would show."""
    if type(steps) is int and not options:
        return _defaults(steps)
    return read_request({"steps": steps, "options": options})


@functools.lru_cache(maxsize=16)
def _defaults(steps: int) -> Request:
    return read_request({"steps": steps})


def _recipe_like(tree: Any, given: dict[str, Any]) -> Recipe:
    """Read the recipe for further walks. What `tree` records takes the place of the defaults."""
    if not isinstance(tree, Dendrogram):
        kind = type(tree).__name__
        raise TypeError(f"tree must be a Dendrogram from walktrap_dendrogram or None, not a {kind}")
    recorded = recipe_of(tree)
    recorded.pop("seed", None)  # That was drawn, and `given` has what to draw from.
    if not recorded.get("samples") or given.get("method", tree.method) != tree.method:
        recorded.pop("samples", None)
    recipe = read_recipe(recorded | given)
    if tree.steps is None:
        return recipe
    if recipe.steps not in (tree.steps, Recipe().steps, "auto"):
        warn(
            f"steps is {given['steps']!r}, but any further walks are those of tree, which has "
            f"steps={tree.steps!r} and is not walked again: leave out steps"
        )
    return recipe._replace(steps=tree.steps)
