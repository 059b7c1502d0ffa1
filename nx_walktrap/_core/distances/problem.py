"""What an exact source of distances is given: the problem, and the plan for it."""

from typing import Literal, NamedTuple

from nx_walktrap._runtime.arrays import Floats
from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import Run

from ..graph import Graph
from ..records import Recipe
from ..walks.panel import Walk
from ..walks.twins import Twins

# A squared distance below this share of the squared lengths has lost too many digits in an
# inner product, and is walked as a difference instead.
CANCELLATION = 1e-4
# With this share of the graph, a window gives the edges' distances; a smaller needs a first pass.
MOST_OF_THE_GRAPH = 0.45


class Problem(NamedTuple):
    """A graph, and the walk on it."""

    run: Run
    graph: Graph
    recipe: Recipe
    walk: Walk
    panel_work: float  # of one panel of the first pass


class Table(NamedTuple):
    """How to make a table of inner products."""

    twins: Twins
    basis: Floats  # (blocks, classes of twins, 16) the slow modes that the table leaves out
    slots: int
    panel_work: float  # of one panel of its rows
    late_steps: int = 0  # that are taken over the whole table at once
    is_dense: bool = False  # whether it comes from products of dense matrices


class Plan(NamedTuple):
    """The path that an exact run takes."""

    path: Literal["vectors", "table", "differences"]
    work: float  # estimated, in the unit of `work.py`
    memory: int  # bytes, beyond the least that every run needs
    blocks: int = 0  # the room for stored vectors
    width: int = WIDTH  # coordinates in each of those
    table: Table | None = None
    cancelled: float = 0.0  # the part of `work` that is for distances which cancel in the table

    def __str__(self) -> str:
        text = f"{self.path}, work {self.work:.2g}, {self.memory / 1e6:,.0f} MB"
        if self.path == "vectors":
            text += f", in blocks of {self.width}"
        if table := self.table:
            text += (
                f", {table.slots:,} slots for {len(table.twins.size):,} classes, "
                f"{table.basis.shape[0] * table.basis.shape[2]} slow modes, "
                + ("by BLAS" if table.is_dense else f"{table.late_steps} late steps")
            )
        return text
