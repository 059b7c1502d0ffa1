"""Exact Walktrap: ask each source of distances for an estimate, and take the quickest."""

import math

from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import CrowdedOutError, Run

from ..graph import Graph
from ..merging.state import Ward
from ..records import Settings
from ..walks.panel import BYTES_PER_ROW
from . import blocks, short, window
from .problem import CancellationError, Estimate, Problem

# Each has `estimate(problem, to_beat)`, which gives None if it cannot fit or be quicker.
SOURCES = [blocks, window, short]
_QUICK_SECONDS = 0.008
_LOCAL_SECONDS = 0.4  # A shorter job stays here, even with a client.


def claim_memory(run: Run, n: int, m: int, settings: Settings) -> int:
    """Refuse a cap that no source fits in, or return the bytes for distances."""
    least, per_thread = (16 * WIDTH + 40) * n, BYTES_PER_ROW * n + 16 * m
    return run.claim(least, per_thread, wanted=0 if run.quick else math.inf)


def merge(run: Run, graph: Graph, settings: Settings, room: int) -> Ward:
    """Build the tree with `room` bytes for distances."""
    problem = Problem(run, graph, settings, room)
    while True:
        seconds, memory, merge_by_source = _quickest(problem)
        if settings.client and not run.cluster and seconds > _LOCAL_SECONDS:
            problem.room = run.connect(settings.client, problem.room)
            continue
        run.warn_if_long(
            seconds * 2 / run.width,
            "exact Walktrap",
            'method="sketch" finds an approximate tree much sooner',
        )
        run.quick |= seconds < _QUICK_SECONDS
        try:
            return merge_by_source()
        except CancellationError:
            run.halt_tasks()
            problem.has_cancelled = True
        except (CrowdedOutError, MemoryError):
            if not memory:
                raise
            run.halt_tasks()
            problem.room = memory // 4


def _quickest(problem: Problem) -> Estimate:
    best: Estimate | None = None
    for source in SOURCES:
        offer = source.estimate(problem, best.seconds if best else math.inf)
        if offer and not (best and best.seconds <= offer.seconds):
            best = offer
        if best and best.memory and problem.is_small:
            break
    assert best, "a window always fits"
    return best
