"""The core's one entrance: from edges to merges."""

from typing import NamedTuple

import numpy as np

from . import exact, sample, sketch
from .arrays import Floats, Longs
from .graph import Edges, build_graph
from .jit import run_soonest
from .run import Run
from .settings import Settings
from .ward import DISTANCES, MERGED

_METHODS = {
    "exact": (exact.claim_memory, exact.merge_exactly),
    "sketch": (sketch.claim_memory, sketch.merge_by_sketch),
    "sample": (sample.claim_memory, sample.merge_by_sample),
}
# In entries of the matrix times lanes: what plain Python does in about half a second, and
# what compiled code does before a thread would have paid off.
_INTERPRETED_WORK = 80_000
_QUICK_WORK = 1_000_000


class Tree(NamedTuple):
    """The merges in order, and modularity's two terms as in `Ward`."""

    merges: Longs
    delta_sigma: Floats
    inside: Floats
    expected: Floats
    distances: int  # how many were computed


def build_tree(edges: Edges, settings: Settings) -> Tree:
    """Run Walktrap."""
    n, m = edges.n, len(edges.tails)
    if n == 0:
        return Tree(np.empty((0, 2), np.int64), np.empty(0), np.zeros(1), np.zeros(1), 0)
    is_exact = settings.method == "exact"
    lanes = 1 + (n if is_exact else settings.samples) // 16
    work = (n + 2 * m) * lanes * len(settings.coefficients)
    claim_memory, merge = _METHODS[settings.method]

    def job() -> Tree:
        with Run(settings, n, m, quick=work < _QUICK_WORK) as run:
            room = claim_memory(run, n)
            graph = build_graph(edges)
            ward = merge(run, graph, room)
        count = ward.counts[MERGED]
        return Tree(
            ward.merges[:count],
            ward.costs[:count] * (settings.gain / graph.unit * settings.gain / n),
            ward.inside[: count + 1],
            ward.expected[: count + 1],
            int(ward.counts[DISTANCES]),
        )

    return run_soonest(job, tiny=is_exact and work < _INTERPRETED_WORK)
