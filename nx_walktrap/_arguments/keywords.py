"""Answering a wrong keyword with the right one. Imported with NetworkX: standard library only."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .options import Options

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Names for one thing: ours first, then those of other libraries.
_SYNONYMS = (
    "n_communities n_clusters k n num_clusters num_communities nclusters n_comms no n_groups "
    "number_of_communities n_components best_n",
    "weight weights edge_weights weight_attr weight_attribute edge_weight",
    "steps t step n_steps nb_steps num_steps walk_length length",
    "seed random_state random_seed rng",
    "n_jobs threads n_threads num_threads workers n_workers processes cores",
    "max_memory memory memory_limit",
    "progress verbose show_progress",
    "resolution resolution_parameter gamma",
    "leaf_size max_cluster_size",
    "min_size min_cluster_size min_community_size",
    "max_size max_cluster_size max_comm_size max_community_size",
    "replicates n_replicates n_boot n_bootstrap iter",
    "n_neighbors n_neighbours k",
    "G graph g",
)
# What some of our functions call it instead.
_RENAMED = {"weight": ["weights"], "n_neighbors": ["k"], "G": ["graph"]}
_WHOLE_TREES = {"walktrap_dendrogram", "walktrap_partitions", "cluster_walktrap_py"}


def checks_keywords(function: _Function) -> _Function:
    """Refuse the keywords that are neither parameters nor, if it takes those, options."""
    code = function.__code__
    names = [*code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]]
    names += Options.__annotations__ if "options" in code.co_varnames else []
    valid = frozenset(names)

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        if keywords and not valid.issuperset(keywords):
            wrong = next(name for name in keywords if name not in valid)
            raise TypeError(_message(function.__name__, wrong, names))
        return function(*arguments, **keywords)

    # NetworkX's dispatcher reads these from the function itself, and not through its signature.
    for name in ("__defaults__", "__kwdefaults__"):
        setattr(checked, name, getattr(function, name))
    return cast(_Function, checked)


def _message(function: str, wrong: str, names: list[str]) -> str:
    from .cut import Cut

    groups = [group.split() for group in _SYNONYMS]
    meant = [group[0] for group in groups if wrong.lower() in group] or [wrong.lower()]
    meant += [other for name in meant for other in _RENAMED.get(name, ())]
    near = [name for name in meant if name in names]
    if not near and not any(wrong.lower() in group for group in groups):
        near = _misspelt(wrong.lower(), names)
    hint = f". Did you mean {' or '.join(map(repr, near))}?" if near else ""
    if not near and meant[0] in Cut._fields and function in _WHOLE_TREES:
        hint = f". To cut the tree, pass {meant[0]!r} to walktrap_communities"
        if function == "cluster_walktrap_py" and meant[0] == "n_communities":
            hint = ". For a number of communities, call as_clustering(n) on the result"
    return (
        f"{function}() got an unexpected keyword argument {wrong!r}; the options are "
        f"{', '.join(names[1:])}{hint}"
    )


def _misspelt(wrong: str, names: list[str]) -> list[str]:
    """Find a name that `wrong` is a slip for, and not merely alike, as "metric" is to "strict"."""
    from difflib import get_close_matches

    alike = [name for name in names if name[0] == wrong[:1] and abs(len(name) - len(wrong)) <= 2]
    return get_close_matches(wrong, alike, 1, 0.8)
