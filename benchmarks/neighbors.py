"""The search for 10 neighbours alone, beside the baseline; and faiss, an oracle only."""

import statistics

import graphs
import numpy as np
from measure import in_new_process, timed
from report import ratio, seconds, table, target

K = 10
# The points, and the least speed-ups of the exact and of the approximate search.
CASES = [("cytometry 66215", 5, 10), ("atlas 200000", 4, 20), ("noise 50000 50", 1, 1)]
CASES += [(f"noise {shape}", 1, 1) for shape in ("2000 50", "100000 3", "50000 8", "20000 15")]
CASES += [("repeats 100000 20", 1, 1)]


def make(source):
    kind, *shape = source.split()
    if kind not in ("noise", "repeats"):
        return graphs.points(source).astype(float)
    points = np.random.default_rng(0).normal(size=tuple(map(int, shape)))
    return points if kind == "noise" else points[np.arange(len(points)) // 20]


def median_of(call):
    runs = [timed(call)]
    while len(runs) < 7 and sum(time for time, _ in runs) < 3:
        runs.append(timed(call))
    return statistics.median(time for time, _ in runs), runs[0][1]


def searching(source, search):
    import nx_walktrap

    points = make(source)
    if nx_walktrap.__version__ < "0.4":
        from nx_walktrap._api.point_graphs import read_search

        finder = read_search("euclidean", 2, None)
    else:
        from nx_walktrap._points.search import read_search
        from nx_walktrap._runtime.resources import Resources

        nx_walktrap.precompile()
        finder = read_search("euclidean", search, Resources(2, progress=False))
    finder.lists(points[:100], K + 1)  # Import what it needs.
    return median_of(lambda: finder.lists(points, K + 1))


def by_faiss(source):
    """Probe 16 of the square root of n lists."""
    import faiss

    points = make(source).astype(np.float32)

    def search():
        index = faiss.index_factory(points.shape[1], f"IVF{round(len(points) ** 0.5)},Flat")
        index.train(points)
        index.add(points)
        index.nprobe = 16
        return index.search(points, K + 1)[1]

    return median_of(search)


def recall(exact, found):
    return (exact[:, 1:, None] == found[:, None]).any(axis=2).mean()


def row(source, least_exact, least_approximate):
    (exact, lists), (approximate, found) = (
        in_new_process(searching, source, search) for search in ("exact", "approximate")
    )
    gains = ["", "", ""]
    if before := in_new_process(searching, source, "exact", is_baseline=True):
        is_same = np.array_equal(before[1], lists)
        gains = [
            ratio(before[0] / exact, least_exact),
            ratio(before[0] / approximate, least_approximate),
        ]
        gains.append("yes" if is_same else "no: missed")
    theirs, their_lists = in_new_process(by_faiss, source)
    ours = seconds(exact), seconds(approximate), target(recall(lists, found), ".3f", 0.98)
    return [source, *ours, *gains, seconds(theirs), f"{recall(lists, their_lists):.3f}"]


def run(files):
    header = ["points", "exact", "approximate", "recall", "exact on the baseline"]
    header += ["approximate on the baseline", "the baseline's lists", "faiss", "its recall"]
    cases = [
        case
        for case in CASES
        if case[0].startswith(("noise", "repeats")) or graphs.has_points(case[0])
    ]
    table("Neighbours", header, (row(*case) for case in cases))
