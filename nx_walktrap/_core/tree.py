"""The core's one entrance: from edges to merges."""

import numpy as np

from .graph import Edges, build_graph
from .merging.ward import Tree, finished_tree
from .runtime.jit import run_soonest
from .runtime.run import Run
from .settings import Settings
from .small import SMALL, merge_small
from .sources import sample, sketch
from .ways import exact

_METHODS = {
    "exact": (exact.claim_memory, exact.merge_exactly),
    "sketch": (sketch.claim_memory, sketch.merge_by_sketch),
    "sample": (sample.claim_memory, sample.merge_by_sample),
}
_MODEST_SIZE, _MAX_SIZE = 100_000, 2**30 - 1
# In entries of the matrix times lanes: what plain Python does in about half a second, and
# what compiled code does before a thread would have paid off.
_INTERPRETED_WORK = 80_000
_QUICK_WORK = 2_000_000


def build_tree(edges: Edges, settings: Settings) -> Tree:
    """Run Walktrap."""
    n, m = edges.n, len(edges.tails)
    if n == 0:
        return Tree(np.empty((0, 2), np.int64), np.empty(0), np.zeros(1), np.zeros(1), 0)
    if max(n, m) > _MAX_SIZE:
        raise ValueError(f"the graph is too large: the limit is {_MAX_SIZE:,} nodes or edges")
    is_exact = settings.method == "exact"
    if not (is_exact or settings.samples):
        # A wider sketch is truer, and on a modest graph costs a fraction of a second.
        is_costly = settings.method == "sketch" and n + m > _MODEST_SIZE
        settings = settings._replace(samples=256 if is_costly else 1024)
    lanes = 1 + (n if is_exact else settings.samples) // 16
    work = (n + 2 * m) * lanes * len(settings.coefficients)
    quick = work < _QUICK_WORK
    tiny = is_exact and n <= SMALL and work < _INTERPRETED_WORK

    if is_exact and quick and n <= SMALL and not settings.progress and _has_room(settings, m):
        arguments = *edges, settings.coefficients, settings.gain, settings.strict
        return Tree(*run_soonest(tiny, merge_small, *arguments))
    return run_soonest(tiny, _run, edges, settings, quick)


def _has_room(settings: Settings, m: int) -> bool:
    return settings.max_memory is None or settings.max_memory > 2**22 + 200 * m


def _run(edges: Edges, settings: Settings, quick: bool) -> Tree:
    claim_memory, merge = _METHODS[settings.method]
    with Run(settings, edges.n, len(edges.tails), quick) as run:
        room = claim_memory(run, edges.n)
        graph = build_graph(edges)
        return finished_tree(merge(run, graph, room), graph, settings.gain)
