"""What the steps of an exact run cost, for choosing among paths that give the same tree.

The unit of *work* is one entry of S times a lane. Each number here was fitted to timings, which
`python benchmarks/run.py paths` repeats. A choice depends on the graph, on the room that the
threads leave under the cap, and on whether there is a cluster; never on the clock.
"""

from nx_walktrap._runtime.arrays import Floats

SECONDS = 1.3e-9  # for one unit, on two cores: used for warnings and task sizes, never for a plan

# Single operations.
NEW_BYTE = 0.4  # the first touch of memory
TABLE_BYTE = 0.6  # the same, with a share of the table's look-ups and compactions
TABLE_ENTRY = 1.5  # gathering one entry of a new row
LOOK_UP = 24.0  # reading one entry of the table, in the serial Ward loop
COMPACTION = 0.2  # one entry of the table
STORED_LANE = 9.0  # reading one lane of a stored vector, in the serial Ward loop
STORED_COORDINATE = 20.0  # the same for one coordinate, with those that merging adds to a vector
RANKING = 8.0  # one vertex or pair, when the window ranks all communities
MODE = 2.0  # taking one slow mode out of one row of a panel
DISPATCH = 15_000.0  # one distance's share of handing a batch to the threads
BLAS_PRODUCT = 0.017  # one multiplication in a product of float64 matrices; half that in float32
BLAS_ENTRY = 3.0  # one entry of such a product's result
BLAS_START = 1.5e6  # finding the BLAS libraries, and limiting their threads

# Whole passes, as multiples of the work that the survey counted in their panels.
FIRST_PASS = 0.7
WHOLE_TABLE = 0.8  # filling it once: a row needs only its products with earlier rows
WHOLE_TABLE_LATE_STEPS = 0.45  # the same where symmetry halves the late steps
LEFT_OUT_ROWS = 1.2  # what a row that is left out adds: a walk for its edges, and one to come in
WALK_WITHOUT_MODES = 1.2  # a panel that is stopped in the middle, to take the slow modes out

# The Ward loop stays on one machine, while a cluster shortens the walks by about this factor.
CLUSTER_SPEED_UP = 4


def panel_seconds(work: float) -> float:
    """Estimate a panel on one thread."""
    return 2 * SECONDS * work + 1e-6


def table_survey(n: int) -> float:
    """Estimate finding the twins of n vertices, and trying the table's longer walks."""
    return 1.5e7 + 1500 * n


def distance_count(n: int, m: int, is_scattered: bool) -> int:
    """Estimate how many distances the Ward loop asks for, beyond those across the m edges."""
    return 2 * m if is_scattered else min(m + 2 * n, 6 * n)


def leaf_distances(leaves: Floats) -> float:
    """Estimate those for hubs: when one gains a leaf, each unequal leaf left needs a new one."""
    return float(((leaves / 4) ** 2).sum())


def difference(panel: float, entries: int, width: int) -> float:
    """Estimate one distance that is walked, given a `panel` of the first pass and S's `entries`.

    A panel of `width` communities reaches farther than one of neighbouring vertices.
    """
    return min(32 * panel, 4 * panel + 4 * entries) / width + DISPATCH


def cancelled_distances(nearest: float, typical: float, count: int) -> float:
    """Estimate how many of `count` cancel, from the shares of the vertices in `Cancelling`.

    Where most edges lead out of their cluster, only the shortest tell of the distances inside it.
    """
    return max(nearest, typical) * count / 8


def cancelled_first_pass(share: float) -> float:
    """Estimate the part of a first pass that is needed if that `share` of shortest edges cancel."""
    return min(10 * share, 1)


def entrances(classes: int, slots: int) -> float:
    """Estimate how often a community comes into a window: the smaller that is, the more often."""
    return min(1 + classes / (8 * slots), 6)


def batches(classes: int, slots: int) -> float:
    """Estimate the batches in which every class comes into a window once."""
    return classes / (slots / 16 + 1)


def slide_work(communities: int, pairs: int) -> float:
    """Estimate ranking the communities and describing the slots, as each move of a window does."""
    return 10 * communities + 2 * pairs + 400_000
