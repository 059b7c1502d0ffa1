"""What operations cost, for choosing among paths that give the same tree.

The unit of *work* is one entry of S times a lane. Costs are counts of it, so a choice depends on
the graph and the cap alone, and not on the clock or the threads. Only their order matters.
`python benchmarks/run.py paths` times each path beside its estimate.
"""

SECONDS = 1.3e-9  # for one unit, on two cores: used for warnings and task sizes, never for a plan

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


def panel_seconds(work: float) -> float:
    """Estimate a panel on one thread."""
    return 2 * SECONDS * work + 1e-6
