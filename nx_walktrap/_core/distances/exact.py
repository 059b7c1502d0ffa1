"""The exact method: survey the graph, plan, and follow the plan."""

import math

from nx_walktrap._runtime.lanes import WIDTH
from nx_walktrap._runtime.run import CrowdedOutError, Run

from ..graph import Graph
from ..merging.state import Ward
from ..records import Settings
from ..walks.panel import BYTES_PER_ROW
from . import blocks, differences, plan, window, work
from .survey import LONG_ROWS, Survey

_PATHS = {"vectors": blocks.merge, "table": window.merge, "differences": differences.merge}
_LOCAL_WORK = 1.5e8  # With a shorter first pass, a job stays here even with a client.
_THREADED_WORK = 6e6  # A shorter job is done before threads would pay.


def bytes_per_thread(n: int, m: int) -> int:
    """Count a panel, and the sums of a first pass."""
    return BYTES_PER_ROW * n + 16 * m


def claim_memory(run: Run, n: int, m: int, settings: Settings) -> int:
    """Refuse a cap that no path fits in, or return the bytes for distances."""
    return run.claim(
        (16 * WIDTH + 40) * n, bytes_per_thread(n, m), wanted=0 if run.quick else math.inf
    )


def merge(run: Run, graph: Graph, settings: Settings, room: int) -> tuple[Ward, str]:
    """Build the tree with `room` bytes for distances. Return it, and the method that ran."""
    return follow_plan(Survey(run, graph, settings, room), room), "exact"


def follow_plan(survey: Survey, room: int) -> Ward:
    """Plan and run. A plan that runs out of memory gives way to one that takes a quarter of it."""
    problem, run = survey.problem, survey.problem.run
    if problem.settings.client and plan.first_pass_work(problem) > _LOCAL_WORK:
        room = run.connect(problem.settings.client, room)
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
    """Name the approximation that suits. Few modes do where neighbours share most neighbours."""
    problem = survey.problem
    degree = len(problem.walk.matrix.column) / len(problem.graph.degree)
    is_smooth = degree >= LONG_ROWS and problem.walk.steps > 2 and survey.reach(2) < degree**2 / 4
    if is_smooth and problem.settings.method == "exact":
        return 'method="spectral" should find the same clusters much sooner'
    return 'method="sketch" finds an approximate tree much sooner'
