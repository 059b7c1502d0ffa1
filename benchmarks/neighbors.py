"""Building the graph of shared neighbours, beside the baseline."""

import statistics

import numpy as np
from measure import in_new_process, timed
from report import ratio, seconds, table


def building(n, dimensions):
    from nx_walktrap import shared_neighbor_graph

    rng = np.random.default_rng(0)
    points = rng.normal(size=(14, dimensions))[rng.integers(14, size=n)]
    points += rng.normal(size=points.shape)
    return statistics.median(timed(lambda: shared_neighbor_graph(points))[0] for _ in range(5))


def run(files):
    def row(*shape):
        mine, before = (in_new_process(building, *shape, is_baseline=b) for b in (False, True))
        gain = ratio(mine / before, most=1.2) if before else ""
        return [f"{shape[0]:,}", shape[1], seconds(mine), gain]

    shapes = (2000, 50), (20_000, 50), (20_000, 10), (100_000, 2)
    header = ["points", "dimensions", "time", "of the baseline's"]
    table("Shared neighbours", header, (row(*shape) for shape in shapes))
