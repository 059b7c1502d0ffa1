"""The core's entrance."""

from nx_walktrap._runtime.resources import Resources

from .build import build_tree
from .length import choose_length
from .records import Edges, Recipe, Tree


def grow_tree(edges: Edges, recipe: Recipe, resources: Resources) -> Tree:
    """Choose the length of the walks if that is left open, and run Walktrap."""
    recipe, tree = choose_length(edges, recipe, resources)
    return tree or build_tree(edges, recipe, resources)
