"""The way that tabulates every inner product."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..arrays import Floats
from ..graph import Graph
from ..merging.driver import merge_all
from ..merging.lists import empty_lists
from ..merging.ward import Ward, start_ward
from ..runtime.run import Run
from ..sources.coarsening import allowance, coarsen
from ..sources.differences import DifferenceWalks
from ..sources.gram import ALLOWED, DONE, Gram, first_distances
from ..sources.members import single_members
from ..sources.table import Table, tabulate
from ..walks.ordering import localize
from ..walks.panel import Walk
from ..walks.survey import edge_distances
from ..walks.transition import build_transition
from ..walks.twins import Twins
from . import plan
from .by_blocks import survey_all
from .plan import Trial


def merge_by_gram(
    run: Run,
    graph: Graph,
    walk: Walk,
    trial: Trial,
    twins: Twins,
    doubled_trial: Trial,
    room: int,
) -> Ward:
    """Merge with a table over the classes of twins."""
    folded = walk
    if len(twins.folded.degree) < len(graph.degree):
        folded = walk._replace(matrix=localize(build_transition(twins.folded)))
    stride, late = doubled_trial.stride(0), plan.late_steps(twins.folded, doubled_trial)
    source, squared = _start(
        graph, walk, twins, folded, tabulate(run, folded.doubled(), stride, late)
    )
    if np.count_nonzero(np.isnan(squared)) > len(graph.degree) // 2:
        # The walks have mixed. One pass of differences is quicker than a walk for each edge.
        squared = edge_distances(graph, walk.matrix, survey_all(run, walk, trial))
    ward = start_ward(graph, squared, run.settings.strict, False)
    walk_differences = DifferenceWalks(run, walk, source.members, ward)

    def feed() -> None:
        nonlocal source
        if source.look_ups[DONE] <= source.look_ups[ALLOWED]:
            walk_differences()
        else:
            source = coarsen(source, room)

    return merge_all(run, ward, lambda: source, feed)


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
    source = Gram(table, lists, members, allowance(table))
    squared = np.empty(len(graph.low))
    first_distances(source, graph, own, squared)
    return source, squared
