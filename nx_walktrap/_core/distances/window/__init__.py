"""Distances from a table of inner products, over a window of the communities.

The window holds the whole graph if that fits. Where walks mix, the table leaves out the slow modes,
which each community keeps as a few coordinates instead (see `walks/modes.py`).

Five kinds of index meet here:

    vertex --Members.first--> row --Slots.class_of--> class
                               |                        ^
                         Slots.slot_of              Means.row
                               v                        |
    community --Window.lists--> slot -------------------+
                                 |
                                 +--place(high, low)--> an entry of the table

- A *vertex* is the graph's. A *community* is a vertex or a merge, as in the Ward loop.
- A *row* is a vertex's place in the reordered S. `Members` and `Slots` name vertices by their rows.
- A *class* is a row of the folded S, in which twins share one. The table's walks run on that.
- A *slot* is a row and a column of the table T. It stands for the mean vector of some rows.

One merge, without slow modes. The community A, of 3 vertices, came in as slot 0. The vertices B and
C have the slots 1 and 2. So their lists of (slot, vertices) are [(0, 3)], [(1, 1)] and [(2, 1)].

1. The loop asks for r squared between A and B: T[0, 0] + T[1, 1] - 2 T[1, 0] (`table.py`).
2. They merge into D, whose list is [(0, 3), (1, 1)]. Nothing is walked, and T does not change.
3. The loop asks for D and C. Their inner product is (3 T[2, 0] + T[2, 1]) / 4, in two look-ups.
4. Once such look-ups have cost enough, slots 0 and 1 are folded into one (`compaction.py`).
5. The loop asks for D and E, whose list is empty: E is outside. The loop stops, `sliding.py` gives
   slots to E and to those that are due next (`slots.py`), `rows.py` walks them, and it goes on.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from nx_walktrap._runtime.arrays import Floats, Ints
from nx_walktrap._runtime.lanes import WIDTH

from ...merging.driver import begin, merge_all
from ...merging.pairs import UNKNOWN
from ...merging.result import Merges
from ...walks.ordering import centrality
from ...walks.panel import panel_count
from ...walks.transition import Transition
from ...walks.walker import Walker
from ..members import single_members
from ..problem import MOST_OF_THE_GRAPH, Plan, Problem, Table
from .dense import fill_dense
from .edges import Vertices, look_up_edges, walk_edges
from .rows import Products, fill_whole
from .sliding import Slider
from .slots import NONE, describe, empty_slots
from .table import empty_window

_FIRST_SHARE = 0.85  # A window that holds most of the graph starts so full.


def merge(problem: Problem, plan: Plan) -> Merges:
    """Fill the table as far as the plan says, and run the Ward loop on it."""
    assert plan.table
    run, graph, walk = problem.run, problem.graph, problem.walk
    table = plan.table
    twins = table.twins
    n = graph.n
    classes = len(twins.size)
    folded = walk._replace(matrix=twins.matrix)
    # f(eigenvalue)^2 is what the walk leaves of the squared differences within a class of twins.
    within = polyval(twins.eigenvalue, walk.coefficients) ** 2 * (twins.size > 1)
    excess = np.empty(classes)
    class_of = np.empty(n, np.int32)
    excess[twins.matrix.row_of] = within / twins.folded.degree
    class_of[walk.matrix.row_of] = row = twins.matrix.row_of[twins.class_of]
    vertices = Vertices(row, within[twins.class_of] / graph.degree, excess[row])
    products = Products(
        folded if len(table.basis) else folded.doubled(), table.basis, excess, table.panel_work
    )
    members = single_members(walk.matrix.row_of, np.zeros(n))
    window = empty_window(
        members, vertices.own, _coordinates(problem, table, class_of), table.slots
    )
    slots = empty_slots(class_of, classes, table.slots)

    needs_first_pass = table.slots < MOST_OF_THE_GRAPH * classes
    if not needs_first_pass:
        slot = _first_slots(twins.matrix, table.slots)
        blocks = range(panel_count(int(slot.max()) + 1))
        slots.slot_of[:] = slot[class_of]
        slots.community_of[walk.matrix.row_of] = np.arange(n)
        size = np.repeat(np.array([1, 0], np.int32), n)
        describe(slots, window.lists, size, WIDTH * blocks.stop, np.empty(n, np.int32))
        if table.is_dense:
            fill_dense(run, folded, table.basis, excess, window.lanes)
        else:
            fill_whole(run, products, slots.means, window.lanes, blocks, table.late_steps)
        window.counts[0]["filled"] = WIDTH * blocks.stop
        squared = look_up_edges(problem, products, window, slot, vertices)
        # If many edges cancel, one pass of differences is faster than a walk for each.
        needs_first_pass = bool(np.count_nonzero(squared == UNKNOWN) > n // 2)
    if needs_first_pass:
        squared, members.square[:n] = walk_edges(problem, twins, vertices)
    ward = begin(graph, squared, problem.recipe, members.square[:n].min())
    del squared
    return merge_all(run, ward, window, Slider(problem, ward, window, slots, products))


def _coordinates(problem: Problem, table: Table, class_of: Ints) -> Floats:
    """Return each row's slow coordinates, D^-1/2 f(S) Q, as (n * blocks, 16)."""
    matrix = table.twins.matrix
    blocks = len(table.basis)
    coordinates = np.empty((len(class_of), blocks, WIDTH))
    if blocks:
        walker = Walker(problem.run, problem.walk._replace(matrix=matrix), np.float64)
        for index, block in enumerate(table.basis):
            walker.start[:] = block
            coordinates[:, index] = walker.walk()[class_of] * matrix.scale[class_of, None]
    return coordinates.reshape(-1, WIDTH)


def _first_slots(matrix: Transition, capacity: int) -> Ints:
    """Give each row a slot. If not all fit, those far from the graph's core stay outside."""
    is_inside = np.ones(len(matrix.scale), bool)
    if capacity < len(is_inside):
        first = int(capacity * _FIRST_SHARE)
        is_inside[np.argpartition(-centrality(matrix), first)[first:]] = False
    return np.where(is_inside, is_inside.cumsum() - 1, NONE).astype(np.int32)
