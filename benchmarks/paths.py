"""Each exact path beside its estimate, and beside the path that would take its place."""

import warnings
from unittest import mock

import graphs
from measure import timed
from report import ratio, seconds, table

from nx_walktrap import precompile, walktrap_dendrogram
from nx_walktrap._core.distances import offers, plan, work


def without(is_it):
    apply_rules = plan._apply_rules
    return mock.patch.object(
        plan, "_apply_rules", lambda *given: [p for p in apply_rules(*given) if not is_it(p)]
    )


def without_vectors():
    return mock.patch.object(offers, "stored_vectors", return_value=[])


# A path, a graph that it suits, the cap, and how to take the path away.
CASES = [
    ("stored vectors", "grid 60000", None, without_vectors),
    ("single coordinates", "nearest 60000", "800MB", without_vectors),
    ("table", "social 8000", "400MB", lambda: without(lambda p: p.path == "table")),
    (
        "slow modes",
        "shared generated 6000 20",
        "370MB",
        lambda: mock.patch.object(offers, "_MOST_MODE_BLOCKS", 0),
    ),
    (
        "late steps",
        "snn 10000",
        None,
        lambda: mock.patch.object(offers, "_LATE_STEP_ENTRIES", 10**12),
    ),
    (
        "BLAS",
        "correlations 2000",
        None,
        lambda: mock.patch.object(offers, "_dense", return_value=None),
    ),
    ("differences", "grid 100000", "165MB", lambda: without(lambda p: p.path == "differences")),
]


def run(files):
    def row(path, source, cap, take_away):
        matrix, choose, plans = graphs.make(source).to_matrix(), plan.choose, []

        def noting(*given):
            plans.append(choose(*given))
            return plans[-1]

        def call():
            return timed(lambda: walktrap_dendrogram(matrix, max_memory=cap, progress=False))[0]

        with mock.patch.object(plan, "choose", noting):
            time = call()
            with take_away():
                other = call()
        figures = (
            seconds(plans[0].work * work.SECONDS),
            seconds(time),
            plans[1].path,
            seconds(other),
        )
        return [path, source, cap or "", *figures, ratio(other / time, 2)]

    precompile()
    warnings.filterwarnings("ignore", ".* may take about")
    header = ["path", "graph", "max_memory", "estimate", "time", "in its place", "time", "gain"]
    table("Paths", header, (row(*case) for case in CASES))
