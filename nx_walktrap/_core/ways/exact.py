"""Exact Walktrap: weigh the ways to the distances, and take the quickest that fits."""

from collections.abc import Callable, Iterator
from functools import partial

from ..._warnings import warn
from ..graph import Graph
from ..merging.ward import Ward
from ..runtime.run import CrowdedOutError, Run
from ..small import SMALL
from ..sources.blocks import BYTES_PER_BLOCK
from ..walks.ordering import localize
from ..walks.panel import Walk, panel_count
from ..walks.transition import build_transition
from ..walks.twins import fold_twins
from . import plan
from .by_blocks import merge_by_blocks
from .by_columns import LEAST_BYTES_PER_VERTEX, merge_by_columns, merge_by_differences
from .by_gram import merge_by_gram

_QUICK_SECONDS, _LONG_SECONDS = 0.02, 300

Candidate = tuple[plan.Way, Callable[[], Ward]]


def claim_memory(run: Run, n: int) -> int:
    """Refuse a cap that no way fits in, or return the bytes for distances."""
    return run.claim(LEAST_BYTES_PER_VERTEX * n)


def merge_exactly(run: Run, graph: Graph, room: int) -> Ward:
    """Build the tree with `room` bytes for distances."""
    warned = False
    for way, merge in _candidates(run, graph, room):
        seconds = way.seconds * 2 / run.threads
        if seconds > _LONG_SECONDS and not warned:
            warned = True
            warn(
                f"exact Walktrap on this graph may take about {seconds / 60:,.0f} minutes; "
                'method="sketch" finds an approximate tree much sooner'
            )
        run.quick |= 0 < way.seconds < _QUICK_SECONDS
        try:
            return merge()
        except (CrowdedOutError, MemoryError):
            if not way.memory:
                raise
            run.settle()
    raise AssertionError("walks on demand always fit")


def _candidates(run: Run, graph: Graph, room: int) -> Iterator[Candidate]:
    """Yield the ways that fit, quickest first, working out no more of them than needed."""
    n = len(graph.degree)
    plain = build_transition(graph)
    if n <= SMALL:
        size = n * panel_count(n) * BYTES_PER_BLOCK
        walk = Walk(plain, run.settings.coefficients, run.halt)
        if size <= room:
            merge = partial(merge_by_blocks, run, graph, walk, None, size)
            yield plan.Way("blocks", 0, size), merge

    walk = Walk(localize(plain), run.settings.coefficients, run.halt)
    del plain
    trial = plan.try_panels(run, walk)
    blocks = plan.by_blocks(graph, trial)
    stored = blocks, partial(merge_by_blocks, run, graph, walk, trial, room)
    ways: list[Candidate] = [stored]
    if blocks.memory <= room and blocks.seconds < plan.least_gram_seconds(
        graph, walk.matrix, trial
    ):
        yield ways.pop()

    doubled = plan.try_panels(run, walk.doubled())
    twins = fold_twins(graph, build_transition(graph))
    gram = plan.by_gram(graph, walk.matrix, twins, trial, doubled)
    ways += [
        (gram, partial(merge_by_gram, run, graph, walk, trial, twins, doubled, room)),
        (
            plan.by_columns(graph, trial, doubled),
            partial(merge_by_columns, run, graph, walk, trial, doubled, room),
        ),
        (plan.by_differences(graph, trial), partial(merge_by_differences, run, graph, walk, trial)),
    ]
    yield from sorted(
        (way for way in ways if way[0].memory <= room), key=lambda way: way[0].seconds
    )
