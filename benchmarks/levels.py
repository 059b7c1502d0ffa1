"""Nested levels beside graspologic-native's hierarchical Leiden, an oracle only; and refreshes."""

import statistics

import graphs
import graspologic_native
import numpy as np
from measure import timed
from report import ratio, seconds, table, target

from nx_walktrap import precompile, walktrap_levels

BEST = {"steps": "auto", "method": "balanced", "refine": "nodes", "split_evenly": False}


def median_of(call, runs=3):
    results = [timed(call) for _ in range(runs)]
    return statistics.median(time for time, _ in results), results[0][1]


def leaves(source, leaf_size):
    made = graphs.make(source)
    matrix, weights = made.to_matrix(), np.ones(len(made.edges))
    edges = [(str(u), str(v), 1.0) for u, v in made.edges.tolist()]
    has_edges = np.bincount(made.edges.ravel(), minlength=made.n) > 0
    runs = 3 if made.n < 100_000 else 1
    # It splits communities of max_cluster_size nodes or more.
    their_time, found = median_of(
        lambda: graspologic_native.hierarchical_leiden(
            edges, max_cluster_size=leaf_size + 1, seed=1
        ),
        runs,
    )
    theirs = np.zeros(made.n, int)
    for entry in found:
        if entry.is_final_cluster:
            theirs[int(entry.node)] = entry.cluster
    time, levels = median_of(lambda: walktrap_levels(matrix, leaf_size=leaf_size, **BEST), runs)
    mine = np.array(list(levels.membership(-1).values()))

    def describe(labels):
        sizes = np.unique(labels[has_edges], return_counts=True)[1]
        return sizes, weights[np.equal(*labels[made.edges.T])].sum() / weights.sum()

    (sizes, inside), (their_sizes, their_inside) = describe(mine), describe(theirs)
    return [
        graphs.name_of(source),
        leaf_size,
        f"{len(sizes):,}",
        f"{np.median(sizes):g}, {sizes.max()}",
        target(np.count_nonzero(sizes == 1), "d", most=0),
        f"{inside:.3f}",
        seconds(time),
        ratio(len(sizes) / len(their_sizes), most=1.1),
        ratio(inside / their_inside, 0.96),
        ratio(their_time / time, 1 if made.n > 100_000 else None),
    ]


def refreshes(source):
    """Let the nodes come in a random order, so that each graph is a corner of the matrix."""
    made = graphs.make(source)
    order = np.random.default_rng(0).permutation(made.n)
    whole = made.to_matrix()[order][:, order]
    graph, weights = graphs.Graph(made.n, order.argsort()[made.edges], made.weights).to_igraph()

    def levels_of(share, **previous):
        n = round(share * made.n)
        return walktrap_levels(whole[:n, :n], **BEST, **previous)

    def modularity(levels):
        labels = np.unique(list(levels.membership().values()), return_inverse=True)[1]
        return graph.modularity(labels.tolist(), weights)

    runs = 3 if made.n < 100_000 else 1
    new_time, new = median_of(lambda: levels_of(1), runs)
    before = levels_of(1 / 1.05)
    time, after = median_of(lambda: levels_of(1, previous=before), runs)
    kept = len(before.membership(-1).items() & after.membership(-1).items())
    same = [row["status"] == "same" for row in after.table()]
    grown = levels_of(0.5)
    for week in range(1, 11):
        grown = levels_of(0.5 + week / 20, previous=grown)
    return [
        graphs.name_of(source),
        target(kept / len(before.membership()), ".1%", least=0.9),
        f"{np.mean(same):.0%}",
        f"{modularity(new):.3f}",
        target(modularity(after) - modularity(new), "+.3f", least=-0.01),
        target(modularity(grown) - modularity(new), "+.3f", least=-0.03),
        ratio(new_time / time, 1),
    ]


def run(files):
    precompile()
    files = [*files, *graphs.data().glob("dblp.npz")]
    stand_ins = {"cora": None, "ca-HepTh": None, "pubmed": "social 20000", "dblp": "social 300000"}
    header = [
        "graph",
        "leaf_size",
        "leaves",
        "median size, largest",
        "single nodes",
        "weight inside",
    ]
    header += ["time", "leaves on Leiden's", "weight on Leiden's", "speed-up"]
    rows = (leaves(source, size) for source in graphs.pick(files, stand_ins) for size in (10, 50))
    table("Leaves", header, rows)
    stand_ins = {"pubmed": "social 20000", "cond-mat-2005": None, "dblp": None}
    header = ["graph", "keep their leaf", "same communities", "modularity of a new run"]
    header += ["after 5%", "after ten refreshes", "speed-up"]
    table("Refreshes", header, map(refreshes, graphs.pick(files, stand_ins)))
