"""The ways that store next to nothing, and walk whenever a distance is missing."""

from ..graph import Graph
from ..merging.driver import merge_all
from ..merging.upcoming import BYTES_PER_VISIT, empty_upcoming
from ..merging.ward import Ward, start_ward
from ..runtime.lanes import WIDTH
from ..runtime.run import Run
from ..sources.column_walks import walk_columns
from ..sources.columns import empty_columns
from ..sources.differences import DifferenceWalks
from ..sources.lookahead import choose_columns, empty_lookahead
from ..sources.members import Members, single_members
from ..walks.panel import Walk
from ..walks.survey import edge_distances
from .by_blocks import survey_all
from .plan import Trial

LEAST_BYTES_PER_VERTEX = 8 * 2 * WIDTH + BYTES_PER_VISIT
# More columns save few walks, and their memory takes time to touch.
_MOST_SLOTS = 2048


def _start(run: Run, graph: Graph, walk: Walk, trial: Trial) -> tuple[Ward, Members]:
    sums, row_of = survey_all(run, walk, trial), walk.matrix.row_of
    ward = start_ward(graph, edge_distances(graph, walk.matrix, sums), run.settings.strict, False)
    return ward, single_members(row_of, sums.row[row_of])


def merge_by_differences(run: Run, graph: Graph, walk: Walk, trial: Trial) -> Ward:
    """Merge with a walk for each distance: best where walks stay local."""
    ward, members = _start(run, graph, walk, trial)
    source = empty_columns(members, 0)
    return merge_all(run, ward, lambda: source, DifferenceWalks(run, walk, members, ward))


def merge_by_columns(
    run: Run, graph: Graph, walk: Walk, trial: Trial, doubled_trial: Trial, room: int
) -> Ward:
    """Merge with a cache of columns in `room` bytes."""
    n = len(graph.degree)
    ward, members = _start(run, graph, walk, trial)
    # The dearer a walk, the farther it pays to look ahead.
    visits = min(max(int(doubled_trial.work) // 500, 1024), n)
    slots = min((room - visits * BYTES_PER_VISIT) // (8 * n), _MOST_SLOTS, max(n // 8, 2 * WIDTH))
    batch_size = 2 * WIDTH * min(max(min(n // 40_000, slots // 256), 1), 8)
    source = empty_columns(members, slots)
    ahead = empty_lookahead(n, batch_size, empty_upcoming(visits))
    doubled, walk_differences = walk.doubled(), DifferenceWalks(run, walk, members, ward)

    def feed() -> None:
        batch = ahead.jobs[: choose_columns(ahead, ward, source)]

        def task(first: int) -> None:
            with run.panel(n) as panel:
                walk_columns(
                    doubled, panel, source, ward.pairs, batch, batch[first : first + WIDTH]
                )

        if len(batch):
            run.each(task, range(0, len(batch), WIDTH))
        else:
            walk_differences()

    return merge_all(run, ward, lambda: source, feed)
