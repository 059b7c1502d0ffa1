"""From points to labels, beside scranpy, which serves as an oracle only."""

import graphs
import knncolle
import numpy as np
import scranpy
from measure import in_new_process, timed
from report import ratio, seconds, table
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

SCHEMES = {"rank": "ranked", "number": "number", "jaccard": "jaccard"}
# The points, k, our method, and the least speed-up.
CASES = [
    ("cells-kidney 5685", 10, "exact", None),
    ("cells-pbmc4k 4271", 10, "exact", None),
    ("generated 20000", 10, "exact", 8),
    ("cytometry 20000", 50, "spectral", None),
    ("generated 20000", 50, "spectral", None),
]
PATIENCE_SECONDS = {"exact": 600, "spectral": 300}  # for scranpy, by our method


def their_graph(points, k, weighting="rank"):
    search = {"nn_parameters": knncolle.VptreeParameters(), "num_threads": 2}
    return scranpy.build_snn_graph(points.T, k, SCHEMES[weighting], **search)


def their_labels(source, k):
    points = graphs.points(source)
    time, found = timed(lambda: scranpy.cluster_graph(their_graph(points, k), "walktrap"))
    return time, np.array(found["membership"])


def our_labels(source, k, method):
    from nx_walktrap import Walktrap, precompile

    precompile()
    points, model = graphs.points(source), Walktrap(n_neighbors=k, method=method, progress=False)
    return timed(lambda: model.fit_predict(points))


def differing_entries(source, k):
    """Count them over all weightings."""
    from nx_walktrap import shared_neighbor_graph

    points, count = graphs.points(source), 0
    for weighting in SCHEMES:
        theirs, n = their_graph(points, k, weighting), len(points)
        half = sparse.coo_array((theirs["weights"], np.reshape(theirs["edges"], (-1, 2)).T), (n, n))
        count += (abs(half + half.T - shared_neighbor_graph(points, k, weighting)) > 1e-12).nnz
    return count


def run(files):
    def row(source, k, method, least):
        mine, labels = in_new_process(our_labels, source, k, method)
        found = in_new_process(their_labels, source, k, timeout=PATIENCE_SECONDS[method])
        if found:
            figures = seconds(found[0]), seconds(mine), ratio(found[0] / mine, least)
        else:
            limit = PATIENCE_SECONDS[method] - 10  # It also had to import, and make the points.
            figures = f"over {limit} s", seconds(mine), f"over {ratio(limit / mine, least)}"
        rand = f"{adjusted_rand_score(found[1], labels):.3f}" if found else ""
        differing = in_new_process(differing_entries, source, k) if method == "exact" else ""
        return [graphs.title(source), k, method, *figures, rand, differing]

    header = ["points", "k", "method", "scranpy", "ours", "speed-up", "ARI", "entries that differ"]
    rows = (row(*case) for case in CASES if graphs.has_points(case[0]))
    table("From points to labels", header, rows)
