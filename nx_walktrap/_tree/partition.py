"""From a tree and its graph to communities: cut, split, refine, and join the small ones."""

from typing import Any, NamedTuple

import numpy as np

from nx_walktrap._arguments.checks import as_flag, as_integer
from nx_walktrap._arguments.options import Criterion, Refine
from nx_walktrap._core.records import Edges, Settings
from nx_walktrap._runtime.arrays import Longs

from . import cuts
from .dendrogram import Dendrogram, kept_merges


class _WrongWordError(TypeError, ValueError):
    """Any string for `refine` was a TypeError before "nodes" was one of its values."""


class Cut(NamedTuple):
    """What the caller asked for."""

    n_communities: int | None
    criterion: Criterion
    resolution: float
    max_size: int | None
    min_size: int
    refine: Refine


def read_cut(
    n_communities: Any, criterion: Any, resolution: Any, max_size: Any, min_size: Any, refine: Any
) -> Cut:
    """Check what can be checked without the graph."""
    resolution = cuts.check_cut(n_communities, criterion, resolution, max_size)
    min_size = as_integer(min_size, "min_size", "a positive integer", 1)
    if not (isinstance(refine, str) and refine == "nodes"):
        valid = '"nodes", True or False'
        if isinstance(refine, str):
            raise _WrongWordError(f"refine must be {valid}, not {refine!r}")
        refine = as_flag(refine, "refine", valid)
    if n_communities is not None and (min_size > 1 or refine):
        raise ValueError("n_communities fixes the cut: leave out min_size and refine")
    if max_size is not None and min_size > max_size:
        raise ValueError(f"min_size, {min_size}, must not be above max_size, {max_size}")
    return Cut(n_communities, criterion, resolution, max_size, min_size, refine)


def partition(tree: Dendrogram, edges: Edges, cut: Cut, settings: Settings) -> Longs:
    """Label the vertices: largest community first, then by first vertex."""
    n, most = edges.n, int(min(cut.max_size or edges.n, edges.n))
    kept = kept_merges(tree, cut.n_communities, cut.criterion, cut.resolution, cut.max_size)
    if cut.refine and n:
        from nx_walktrap._core.refining.rounds import Refinement

        merges = np.array(tree.merges)  # Kernels take writable arrays.
        job = Refinement(edges, merges, kept, cut.resolution, most, settings, cut.refine == "nodes")
        labels = cuts.rank(job.run())
    else:
        labels = cuts.label_vertices(n, tree.merges, kept)
    if cut.min_size > 1 and n:
        from .sizes import join_small

        labels = cuts.rank(join_small(edges, labels, cut.min_size, most, cut.resolution))
    return labels
