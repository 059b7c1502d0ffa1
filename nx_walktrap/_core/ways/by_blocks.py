"""The first pass on threads, and the way that keeps the vectors it walks."""

from ..graph import Graph
from ..merging.driver import merge_all
from ..merging.ward import Ward, start_ward
from ..runtime.run import CrowdedOutError, Run
from ..sources.blocks import BYTES_PER_BLOCK, MAX_BLOCKS, Harvest, empty_harvest, store_vectors
from ..walks.panel import Walk, panel_count
from ..walks.survey import Sums, edge_distances, survey, zero_sums
from .plan import Trial


def survey_all(run: Run, walk: Walk, trial: Trial | None, harvest: Harvest | None = None) -> Sums:
    """Walk from every vertex. Tasks are added up in a fixed order, whatever the threads."""
    n = len(walk.matrix.scale)
    panels = panel_count(n)
    kept = harvest or empty_harvest(0, panels)
    spare: list[Sums] = []  # New memory is slow to touch.

    def task(first: int, stop: int) -> Sums:
        try:
            sums = spare.pop()
        except IndexError:
            sums = zero_sums(walk.matrix)
        with run.panel(n) as panel:
            survey(walk, panel, first, stop, sums, kept)
        return sums

    # Each task's sums are as long as the matrix, so a task must do much more than read it once.
    stride = trial.stride(32 * len(walk.matrix.column)) if trial else panels
    parts = run.phase("walks", task, panels, stride)
    sums = next(parts)
    for part in parts:
        for total, terms in zip(sums, part, strict=True):
            total += terms
            terms.fill(0)
        spare.append(part)
        if harvest:
            _check_harvest(harvest)
            run.check_room()
    return sums


def _check_harvest(harvest: Harvest) -> None:
    if harvest.used[0] > len(harvest.row):
        raise CrowdedOutError


def merge_by_blocks(run: Run, graph: Graph, walk: Walk, trial: Trial | None, room: int) -> Ward:
    """Merge with every vector stored, or raise CrowdedOutError if they outgrow `room`."""
    n = len(graph.degree)
    panels = panel_count(n)
    # Memory that is never touched costs nothing, so leave the estimate a wide margin.
    rows = min(n, 4 * trial.blocks + 1000) if trial else n
    harvest = empty_harvest(min(int(rows * panels), room // BYTES_PER_BLOCK, MAX_BLOCKS), panels)
    sums = survey_all(run, walk, trial, harvest)
    _check_harvest(harvest)
    run.drop_panels()
    source = store_vectors(harvest, walk.matrix.row_of, sums.row)
    ward = start_ward(graph, edge_distances(graph, walk.matrix, sums), run.settings.strict, True)
    return merge_all(run, ward, lambda: source)
