"""From points to labels, beside scranpy, which serves as an oracle only."""

import os
import warnings
from pathlib import Path

import graphs
import knncolle
import numpy as np
import scranpy
from measure import peak_of, timed
from report import ratio, seconds, size, table
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from nx_walktrap import Walktrap, precompile, shared_neighbor_graph

SCHEMES = {"rank": "ranked", "number": "number", "jaccard": "jaccard"}


def their_graph(points, weighting="rank"):
    search = {"nn_parameters": knncolle.VptreeParameters(), "num_threads": 2}
    return scranpy.build_snn_graph(points.T, 10, SCHEMES[weighting], **search)


def their_labels(points):
    return np.array(scranpy.cluster_graph(their_graph(points), "walktrap")["membership"])


def differing_entries(points, weighting):
    theirs, n = their_graph(points, weighting), len(points)
    half = sparse.coo_array((theirs["weights"], np.reshape(theirs["edges"], (-1, 2)).T), (n, n))
    return (abs(half + half.T - shared_neighbor_graph(points, 10, weighting)) > 1e-12).nnz


def beside_scranpy(name, points, least=None):
    theirs, expected = timed(lambda: their_labels(points))
    mine, labels = timed(lambda: Walktrap(progress=False).fit_predict(points))
    differing = " / ".join(str(differing_entries(points, weighting)) for weighting in SCHEMES)
    times = seconds(theirs), seconds(mine), ratio(theirs / mine, least)
    return [
        name,
        f"{len(points):,}",
        *times,
        f"{adjusted_rand_score(expected, labels):.3f}",
        differing,
    ]


def run(files):
    def rows():
        for file in sorted(Path(os.environ.get("WALKTRAP_DATA", os.devnull)).glob("cells-*.npz")):
            yield beside_scranpy(file.stem, np.load(file)["points"].astype(float))
        yield beside_scranpy("generated", graphs.cells(20_000)[0], 8)

    def large(method):
        model = Walktrap(method=method, seed=0, progress=False)
        (time, labels), extra, _ = peak_of(lambda: timed(lambda: model.fit_predict(points)))
        return [method, seconds(time), size(extra), f"{adjusted_rand_score(truth, labels):.3f}"]

    precompile()
    warnings.filterwarnings("ignore", "exact Walktrap on this graph")
    header = ["cells", "points", "scranpy", "ours", "speed-up", "Rand index"]
    table("From points to labels", [*header, "entries that differ, by weighting"], rows())
    points, truth = graphs.cells(100_000)
    header = ["method", "time", "memory", "Rand index against the truth"]
    table("100,000 points", header, map(large, ["sketch", "exact"]))
