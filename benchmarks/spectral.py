"""The spectral method beside the exact one, on shared neighbours."""

import logging
import re
import warnings
from unittest import mock

import graphs
from measure import in_new_process, peak_of, timed
from report import ratio, seconds, size, table
from sklearn.metrics import adjusted_rand_score

CAPPED = "generated 48000", 10, {"max_memory": "3GB"}
# The points, k, the options, and the least speed-up.
CASES = [
    ("cytometry 66215", 20, {}, 4),
    (*CAPPED, 5),
    ("cytometry 20000", 50, {}, 8),
    ("generated 20000", 50, {}, 8),
    ("cells-kidney 5685", 50, {}, None),
    ("cells-pbmc4k 4271", 10, {}, None),
]


def grow(source, k, options):
    """Return the tree, the seconds, the extra memory, and the rank."""
    from nx_walktrap import precompile, shared_neighbor_graph, walktrap_dendrogram

    precompile()
    warnings.filterwarnings("ignore", ".* may take about")
    matrix = shared_neighbor_graph(graphs.points(source), k)
    logger = logging.getLogger("nx_walktrap")
    logger.setLevel(logging.DEBUG)
    with mock.patch.object(logger, "handle") as log:
        (time, tree), extra, _ = peak_of(
            lambda: timed(lambda: walktrap_dendrogram(matrix, **options))
        )
    rank = re.search(
        r"spectral: rank (\d+)", " ".join(call.args[0].getMessage() for call in log.mock_calls)
    )
    return tree, time, extra, f"{int(rank[1]):,}" if rank else ""


def at_least(value, target):
    return f"{value:.3f}" + f" (at least {target}: missed)" * (value < target)


def run(files):
    def row(source, k, options, least):
        exact, before, *_ = in_new_process(grow, source, k, options)
        tree, time, extra, rank = in_new_process(grow, source, k, options | {"method": "spectral"})
        rands = [
            adjusted_rand_score(exact.labels(c), tree.labels(c))
            for c in (None, len(tree.nodes) // 20)
        ]
        figures = rank, seconds(before), seconds(time), ratio(before / time, least), size(extra)
        return [graphs.title(source), k, *figures, *map(at_least, rands, (0.99, 0.97))]

    header = [
        "points",
        "k",
        "rank",
        "exact",
        "spectral",
        "speed-up",
        "memory",
        "ARI, best cut",
        "ARI at n/20",
    ]
    table(
        "Spectral beside exact",
        header,
        (row(*case) for case in CASES if graphs.has_points(case[0])),
    )
