"""The exact method: survey the graph, plan, and follow the plan."""

import math

from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import CrowdedOutError, Run

from ..distances import blocks, differences, offers, plan, window, work
from ..distances.survey import LONG_ROWS, Survey
from ..graph import Graph
from ..merging.result import Merges
from ..records import Recipe
from ..walks.panel import BYTES_PER_ROW

_PATHS = {"vectors": blocks.merge, "table": window.merge, "differences": differences.merge}
_LOCAL_WORK = 1.5e8  # With a shorter first pass, a job stays here even with a client.
_THREADED_WORK = 6e6  # A shorter job is done before threads would pay.


def bytes_per_thread(n: int, m: int) -> int:
    """Count a panel, and the sums of a first pass."""
    return BYTES_PER_ROW * n + 16 * m


def claim_memory(run: Run, n: int, m: int, recipe: Recipe) -> int:
    """Refuse a cap that no path fits in, or return the bytes for distances."""
    return run.claim(
        (16 * WIDTH + 40) * n, bytes_per_thread(n, m), wanted=0 if run.quick else math.inf
    )


def merge(run: Run, graph: Graph, recipe: Recipe, room: int) -> tuple[Merges, Recipe]:
    """Build the tree with `room` bytes for distances."""
    return follow_plan(Survey(run, graph, recipe, room), room), recipe


def follow_plan(survey: Survey, room: int) -> Merges:
    """Plan and run. A plan that runs out of memory gives way to one that takes a quarter of it."""
    problem = survey.problem
    run = survey.problem.run
    if run.resources.client and offers.first_pass_work(problem) > _LOCAL_WORK:
        room = run.connect(room)
    while True:
        chosen = plan.choose(survey, room)
        run.warn_if_long(
            chosen.work * work.SECONDS * 2 / run.width, "exact Walktrap", lambda: _remedy(survey)
        )
        run.quick |= chosen.work < _THREADED_WORK
        try:
            return _PATHS[chosen.path](problem, chosen)
        except (CrowdedOutError, MemoryError):
            if not chosen.memory:
                raise
            run.halt_tasks()
            room = chosen.memory // 4


def _remedy(survey: Survey) -> str:
    """Name the approximation that suits.

    Where adjacent vertices share most of their neighbours, a low rank is enough.
    """
    problem = survey.problem
    degree = len(problem.walk.matrix.column) / problem.graph.n
    is_smooth = degree >= LONG_ROWS and problem.walk.steps > 2 and survey.reach(2) < degree**2 / 4
    if is_smooth and problem.recipe.method == "exact":
        return 'method="spectral" should find the same clusters much sooner'
    return (
        'method="sketch" finds an approximate tree much sooner; so does method="balanced", whose '
        "tree is not igraph's, but mostly has better communities"
    )
