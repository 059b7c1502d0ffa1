"""The way that tabulates every inner product."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from .arrays import Floats
from .differences import DifferenceWalks
from .gram import Gram, Table, coarsen_rows, fill_table, first_distances, table_entries, zero_table
from .graph import Graph
from .lists import empty_lists
from .members import single_members
from .merging import merge_all
from .panel import Walk, panel_count
from .plan import Trial
from .run import Run
from .survey import edge_distances
from .twins import Twins
from .ward import Ward, start_ward
from .way_blocks import survey_all

# A scattered look-up takes as long as coarsening so many entries.
_LOOK_UP = 8
_ROWS_AT_ONCE = 64


def merge_by_gram(
    run: Run, graph: Graph, walk: Walk, trial: Trial, twins: Twins, folded: Walk, room: int
) -> Ward:
    """Merge with a table over the classes of twins; `folded` is the walk on those."""
    source, squared = _start(graph, walk, twins, folded, _tabulate(run, folded.doubled(), trial))
    if np.count_nonzero(np.isnan(squared)) > len(graph.degree) // 2:
        # The walks have mixed. One pass of differences is quicker than a walk for each edge.
        squared = edge_distances(graph, walk.matrix, survey_all(run, walk, trial))
    ward = start_ward(graph, squared, run.settings.strict)
    walk_differences = DifferenceWalks(run, walk, source.members, ward)

    def feed() -> None:
        nonlocal source
        if source.credit[0] >= 0:
            walk_differences()
        else:
            source = _coarsen(source, room)

    return merge_all(run, ward, lambda: source, feed)


def _tabulate(run: Run, doubled: Walk, trial: Trial) -> Table:
    n = len(doubled.matrix.scale)
    table = zero_table(doubled.matrix.span[:, 0].copy())

    def task(first: int, stop: int) -> None:
        with run.panel(n) as panel:
            fill_table(doubled, panel, first, stop, table)

    for _ in run.phase("walks", task, panel_count(n), trial.stride(0)):
        run.check_room()
    return table


def _start(
    graph: Graph, walk: Walk, twins: Twins, folded: Walk, table: Table
) -> tuple[Gram, Floats]:
    """Put back what folding took out, and find the distances across the edges."""
    n, rows = len(graph.degree), folded.matrix.row_of
    apart = polyval(twins.eigenvalue, walk.coefficients) ** 2
    apart[np.bincount(twins.class_of) == 1] = 0
    diagonal = table.offset[rows] + rows
    table.values[diagonal] -= apart / twins.folded.degree
    own = apart[twins.class_of] / graph.degree

    lists = empty_lists(n, n, n, np.int32, np.int32)
    lists.keys[:n], lists.values[:n] = rows[twins.class_of], 1
    lists.start[: n + 1], lists.length[:n] = np.arange(n + 1), 1
    members = single_members(walk.matrix.row_of, table.values[diagonal][twins.class_of] + own)
    source = Gram(table, lists, members, np.array([len(table.values) // _LOOK_UP], np.int64))
    squared = np.empty(len(graph.low))
    first_distances(source, graph, own, squared)
    return source, squared


def _coarsen(source: Gram, room: int) -> Gram:
    """Make each community one group if that fits and pays, and renew the credit."""
    fine, (groups, times, start, length) = source.table, source.lists
    communities = np.flatnonzero(length)
    communities = communities[np.argsort(groups[start[communities]], kind="stable")]
    component = fine.first[groups[start[communities]]]
    first = np.searchsorted(component, component).astype(np.int32)
    entries = table_entries(first)
    if entries > len(fine.values) or 8 * (entries + len(fine.values)) > room:
        source.credit[0] = len(fine.values) // (4 * _LOOK_UP) + 64 * len(length)
        return source

    coarse, sums = zero_table(first), np.empty(len(fine.first))
    for row in range(0, len(first), _ROWS_AT_ONCE):
        coarsen_rows(source, communities, row, min(row + _ROWS_AT_ONCE, len(first)), coarse, sums)
    groups[start[communities]], times[start[communities]] = np.arange(len(first)), 1
    length[communities] = 1
    source.credit[0] = entries // _LOOK_UP + 16 * len(length)
    return source._replace(table=coarse)
