"""The paragraphs that public docstrings share. Imported with NetworkX: standard library only."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PARAGRAPHS = {
    "G": """\
G : graph or matrix
    A NetworkX or igraph graph, a SciPy sparse or NumPy matrix, or an adjacency table of
    pandas, polars or Arrow. Directions are ignored. An igraph graph's nodes are its "name"s
    if those are distinct, and else its indices.""",
    "weight": """\
weight : str or None, default "weight"
    The edge attribute that holds the weights, which are similarities and not distances:
    finite, and not negative. An edge without it weighs 1. None makes every edge weigh 1.""",
    "graph": "{G}\n{weight}",
    "steps": """\
steps : int, "auto", Continuous or Series, default 4
    The length of the random walks, from 1 to 10,000. "auto" takes the one of 2, 4, 8, 16, 32
    and 64 whose tree has the highest modularity, as far as a few trials can tell. On sparse
    graphs, that finds truer communities.""",
    "cut": """\
n_communities : int, optional
    Cut into exactly so many communities: from the number of components to that of nodes. It
    excludes the other ways to choose or change the cut, but for ``refine="nodes"``.
{criterion}""",
    "criterion": """\
criterion : {"modularity", "description_length", "eta", "subtree"}, default "modularity"
    Take the level with the highest modularity; the one that describes the graph in the fewest
    bits, which keeps small communities apart; the one after which merging gets most suddenly
    costlier; or the subtrees with the highest modularity, of any levels.
resolution : float, default 1.0
    Modularity's resolution. Above 1 it favours smaller communities. Only with "modularity"
    and "subtree".
max_size : int, optional
    Split larger communities along the tree.""",
    "limits": """\
min_size : int, default 1
    Join each smaller community to the neighbour that is best for modularity. One that has
    no neighbour, or none with room under `max_size`, stays.
refine : bool or "nodes", default False
    Raise the cut's modularity. "nodes" moves single nodes between its communities, and
    never joins or splits those. True also moves whole groups, as the Leiden method does.""",
    "tree": """\
tree : Dendrogram, optional
    The tree of this graph, so that it is not walked again; `steps` and `method` then do
    nothing for `G`. A tree that does not fit `G` is refused.""",
    "metric": """\
metric : str or callable, default "euclidean"
    A metric of scikit-learn's, such as "cosine", by which neighbours are found.
search : {"exact", "approximate"}, default "exact"
    "approximate" finds 98% of the true neighbours or more, as measured on a sample, and is
    several times faster on many points. It takes dense points, by the Euclidean, cosine or
    correlation metric. One input gives one graph.""",
    "options": """\
strict : bool, default False
    Merge in exact Ward order, without the estimate that the paper and igraph use.
n_jobs : int, optional
    Threads; by default one for each core that the process may use. -1 is all cores, and -2
    leaves one free. It never changes the result.
max_memory : int or str, optional
    A cap on working memory, in bytes or as "2GB" or "1.5GiB"; by default half of what is
    free. It costs time, not exactness.
progress : bool, optional
    Show progress bars; by default after two seconds, on a terminal or in a notebook.
method : {"exact", "balanced", "spectral", "sketch", "sample"}, default "exact"
    "exact" gives the paper's and igraph's tree. "balanced" compares the directions of the
    walks: its tree is another, good at every level, and quick at any size. The others
    approximate the exact tree. "spectral" comes within 1e-4 of its distances, far sooner on
    graphs of nearest neighbours, and runs "exact" where it would not pay. "sketch" is rougher,
    and suits millions of nodes. "sample" is the paper's own, and mostly slower than both.
samples : int, optional
    The rank of "spectral", which by default it measures; the dimensions of "sketch", by
    default 1,024, or 256 above 100,000 nodes plus edges; or the walkers from each node of
    "sample", by default 1,024. "balanced" sketches a graph of over 1,000 nodes in 64 to 256
    dimensions; `samples` sets those, for a graph of any size.
seed : int, random.Random, Generator or RandomState, optional
    Seeds the sketch's projection, sampled walks and drawn replicates; without it they follow
    Python's `random`. An exact or balanced tree does not depend on it, and "spectral" needs
    none.
client : dask.distributed.Client, optional
    Run the walks of an exact job on this cluster, unless they take only about a second.""",
    "raises": """\
Raises
------
ValueError
    For a weight that is negative or not finite, a matrix that is not square, or an argument
    out of its range.
MemoryError
    If the graph does not fit in `max_memory` or the machine. It is also a ValueError, and
    names the size that is needed.

Warns
-----
WalktrapWarning
    If the input may not be read as it was meant, a run is headed for over five minutes, or
    the cut is one giant and dust or has no evidence.""",
    "method": """\
Walktrap [1]_ describes each node by where a short random walk from it ends. It then merges
adjacent communities by Ward's method, always the pair whose descriptions differ least, and cuts
the resulting tree where modularity is highest. For n nodes and m edges, exact distances take
time O(n m) at most, and far less where walks stay local. With the defaults the result is
deterministic, and the same as igraph's but for tied merges.""",
    "references": """\
References
----------
.. [1] Pascal Pons and Matthieu Latapy, "Computing communities in large networks using random
   walks", Journal of Graph Algorithms and Applications 10(2), 191-218, 2006.""",
}


def documented(function: _Function) -> _Function:
    """Expand each docstring line such as `{options}` into the shared paragraph."""
    function.__doc__ = _expand(function.__doc__ or "")
    return function


def _expand(text: str) -> str:
    lines = []
    for line in text.split("\n"):
        name = line.strip()
        if name[:1] == "{" and name[1:-1] in _PARAGRAPHS:
            parts = _expand(_PARAGRAPHS[name[1:-1]]).split("\n")
            lines += [line.replace(name, part).rstrip() for part in parts]
        else:
            lines.append(line)
    return "\n".join(lines)
