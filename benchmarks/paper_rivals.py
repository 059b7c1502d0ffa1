"""Quality and time on the paper's graphs (section 5.1), beside other methods."""

import itertools
import random
import warnings

import igraph
import numpy as np
import paper_graphs
from matplotlib.figure import Figure
from measure import ours, timed, warm_up
from report import RESULTS, seconds, table
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from nx_walktrap import cluster_walktrap_py

SIZES = (100, 300, 1000, 3000, 10_000, 30_000)
GAMMA, MODULARITIES = 0.42, (0.3, 0.5)


def homogeneous(n):
    grid = itertools.product((2, 4) if n <= 3000 else (2,), MODULARITIES)
    return [
        paper_graphs.homogeneous(n, GAMMA, alpha, q, seed) for seed, (alpha, q) in enumerate(grid)
    ]


def heterogeneous(n):
    return [
        paper_graphs.heterogeneous(n, GAMMA, (3, 9), 2.1, q, seed)
        for seed, q in enumerate(MODULARITIES)
    ]


def mcl(graph):
    import markov_clustering

    with warnings.catch_warnings(action="ignore"):
        flow = markov_clustering.run_mcl(
            sparse.csc_matrix(graph.get_adjacency_sparse(), dtype=float), inflation=1.6
        )
    return igraph.VertexClustering(graph, np.asarray(flow.argmax(axis=0)).ravel().tolist())


# Each with the largest size that it is run on.
METHODS = {
    "ours, 5 steps": (
        30_000,
        lambda g: cluster_walktrap_py(g, steps=5, progress=False).as_clustering(),
    ),
    "ours, 2 steps": (
        30_000,
        lambda g: cluster_walktrap_py(g, steps=2, progress=False).as_clustering(),
    ),
    "igraph, 5 steps": (10_000, lambda g: g.community_walktrap(steps=5).as_clustering()),
    "igraph, 2 steps": (10_000, lambda g: g.community_walktrap(steps=2).as_clustering()),
    "fast greedy": (10_000, lambda g: g.community_fastgreedy().as_clustering()),
    "Girvan-Newman": (100, lambda g: g.community_edge_betweenness().as_clustering()),
    "leading eigenvector": (30_000, lambda g: g.community_leading_eigenvector()),
    "MCL": (1000, mcl),
    "Leiden": (30_000, lambda g: g.community_leiden("modularity", n_iterations=2)),
    "Infomap": (30_000, lambda g: g.community_infomap(trials=1)),
}


def compare(family):
    """Return each method's rows of (size, mean corrected Rand index, mean seconds)."""
    results = {name: [] for name in METHODS}
    for n in SIZES:
        cases = [(graph.to_igraph()[0], graph.labels) for graph in family(n)]
        for name, (largest, method) in METHODS.items():
            if n <= largest:
                runs = [(*timed(lambda g=graph, m=method: m(g)), truth) for graph, truth in cases]
                rand = np.mean(
                    [adjusted_rand_score(truth, found.membership) for _, found, truth in runs]
                )
                results[name].append((n, rand, np.mean([time for time, _, _ in runs])))
    return results


def run(files):
    random.seed(0)  # igraph draws from Python's generator.
    warm_up(ours)
    figure = Figure((10, 7), layout="constrained")
    families = homogeneous, heterogeneous
    for (quality, time), family in zip(figure.subplots(2, 2), families, strict=True):
        results = compare(family)
        for title, write in (("Rand index", "{1:.2f}".format), ("Time", lambda *x: seconds(x[2]))):
            rows = (
                [name, *(write(*each) for each in found), *[""] * (len(SIZES) - len(found))]
                for name, found in results.items()
            )
            table(f"{title}, {family.__name__}", ["method", *(f"{n:,}" for n in SIZES)], rows)
        for name, found in results.items():
            n, rand, took = np.transpose(found)
            style = (
                {"label": name, "linewidth": 2.5}
                if "ours" in name
                else {"label": name, "linestyle": "--"}
            )
            quality.semilogx(n, rand, marker=".", **style)
            time.loglog(n, took, marker=".", **style)
        quality.set(title=family.__name__, xlabel="vertices", ylabel="corrected Rand index")
        time.set(title=family.__name__, xlabel="vertices", ylabel="seconds")
    figure.legend(*time.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(RESULTS / "rivals.png", dpi=90)
