"""The core's entrance."""

from nx_walktrap._runtime.resources import Resources

from .build import build_tree
from .length import resolve_steps
from .records import Edges, Recipe, Tree


def grow_tree(edges: Edges, recipe: Recipe, resources: Resources) -> Tree:
    """Choose the length of the walks if that is left open, and run Walktrap."""
    return build_tree(edges, resolve_steps(edges, recipe, resources), resources)
