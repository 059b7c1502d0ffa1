"""The options that every function shares. Imported with NetworkX: standard library only."""

from collections.abc import Callable
from typing import Any, Literal, TypedDict, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

Criterion = Literal["modularity", "eta", "subtree"]


class Options(TypedDict, total=False):
    """Keyword-only; `settings` holds their defaults and checks."""

    strict: bool
    n_jobs: int | None
    max_memory: int | float | str | None
    progress: bool | None
    method: Literal["exact", "sketch", "sample"]
    samples: int | None
    seed: Any
    client: Any


class DispatchOptions(Options, total=False):
    """NetworkX takes `backend` before the function is called."""

    backend: str | None


_PARAGRAPHS = {
    "graph": """\
G : graph or matrix
    A NetworkX or igraph graph, a SciPy sparse or NumPy matrix, or an adjacency table of
    pandas, polars or Arrow. Directions are ignored.
weight : str or None, default "weight"
    The edge attribute that holds the weights, which are similarities and not distances. An
    edge without it weighs 1. None makes every edge weigh 1.""",
    "steps": """\
steps : int, Continuous or Series, default 4
    The length of the random walks.""",
    "cut": """\
n_communities : int, optional
    Cut into exactly so many communities.
{criterion}""",
    "criterion": """\
criterion : {"modularity", "eta", "subtree"}, default "modularity"
    Take the level with the highest modularity, the most marked level, or the
    subtrees with the highest modularity, which need not be of one level.
resolution : float, default 1.0
    Modularity's resolution. Above 1 it favours smaller communities.
max_size : int, optional
    Split larger communities along the tree.""",
    "limits": """\
min_size : int, default 1
    Join each smaller community to the neighbour that is best for modularity. One that has
    no neighbour, or none with room under `max_size`, stays.
refine : bool, default False
    Raise modularity by moving subtrees, then nodes, between the communities.""",
    "tree": """\
tree : Dendrogram, optional
    The tree of this graph, so that nothing is walked again.""",
    "options": """\
strict : bool, default False
    Merge in exact Ward order, without the estimate that the paper and igraph use.
n_jobs : int, optional
    Threads; by default one for each core that the process may use. Never changes the result.
max_memory : int or str, optional
    A cap on working memory, in bytes or as "2GB"; by default half of what is free. It
    costs time, not exactness.
progress : bool, optional
    Show progress bars; by default only in a long run, on a terminal or in a notebook.
method : {"exact", "sketch", "sample"}, default "exact"
    The last two approximate the distances, for very large graphs.
samples : int, optional
    Dimensions of the sketch, or walkers from each node.
seed : int or random state, optional
    For whatever is random; any kind that NetworkX takes.
client : dask.distributed.Client, optional
    Run the walks of an exact job on this cluster, unless they take only about a second.""",
}


def documented(function: _Function) -> _Function:
    """Expand each docstring line such as `{options}` into the shared paragraph."""
    lines = []
    for line in (function.__doc__ or "").split("\n"):
        indent, name = line[: len(line) - len(line.lstrip())], line.strip()
        paragraph = _PARAGRAPHS.get(name[1:-1], name) if name.startswith("{") else name
        paragraph = paragraph.replace("{criterion}", _PARAGRAPHS["criterion"])
        lines += [indent + part for part in paragraph.split("\n")]
    function.__doc__ = "\n".join(lines)
    return function
