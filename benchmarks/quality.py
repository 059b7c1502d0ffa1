"""Refining beside Leiden; overlap and stability beside known answers."""

import os
import statistics
from pathlib import Path

import graphs
import networkx as nx
import numpy as np
from measure import leiden, timed
from report import ratio, seconds, table
from scores import circles, overlapping_nmi
from speed import GENERATED, sized

from nx_walktrap import (
    precompile,
    walktrap_communities,
    walktrap_dendrogram,
    walktrap_overlapping,
    walktrap_stability,
)


def refining(source):
    graph, weights = graphs.make(source).to_igraph()
    n, labels = graph.vcount(), np.empty(graph.vcount(), int)
    if weights:
        graph.es["weight"] = weights
    is_sketched, repeats = n > 50_000, 1 if n > 500_000 else 5
    tree = walktrap_dendrogram(graph, **({"method": "sketch", "seed": 0} if is_sketched else {}))
    rivals = [timed(lambda: leiden(graph, weights)) for _ in range(repeats)]
    runs = [timed(lambda: walktrap_communities(graph, refine=True, tree=tree)) for _ in rivals]
    for label, community in enumerate(runs[0][1]):
        labels[list(community)] = label
    mine, time = graph.modularity(labels, weights), statistics.median(t for t, _ in runs)
    theirs = statistics.median(graph.modularity(each.membership, weights) for _, each in rivals)
    return [
        graphs.name_of(source) + ", sketch" * is_sketched,
        *(f"{each:.3f}" for each in (tree.modularities.max(), mine, theirs)),
        f"{mine - theirs:+.4f}" + " (at least -0.01: missed)" * (mine < theirs - 0.01),
        seconds(time),
        ratio(time / statistics.median(t for t, _ in rivals), most=2 if n >= 10_000 else None),
    ]


def overlap(data):
    cases = [(f.stem, graphs.load(f), circles(f)) for f in sorted(data.glob("ego-*.npz"))]
    cases.append(("planted", *graphs.planted_overlaps()))
    scores = {
        name: [
            overlapping_nmi(graph.n, call(graph.to_matrix()), truth)
            for call in (walktrap_communities, walktrap_overlapping)
        ]
        for name, graph, truth in cases
    }
    rows = [[name, *(f"{score:.3f}" for score in pair)] for name, pair in scores.items()]
    if egos := list(scores.values())[:-1]:
        disjoint, mean = np.mean(egos, axis=0)
        target = "(at least 0.38" + ": missed" * bool(mean < 0.38) + ")"
        rows.append(["mean of the ego networks", f"{disjoint:.3f}", f"{mean:.3f} {target}"])
    table("Overlapping NMI", ["graph", "disjoint", "overlapping"], rows)


def stability(files, data):
    def row(name, graph, replicates):
        time, found = timed(lambda: walktrap_stability(graph, replicates=replicates, seed=0))
        shares = np.array(list(found.nodes.values()))
        return [name, len(found.counts), f"{shares.mean():.3f}", seconds(time)], shares

    (small,) = graphs.pick(files, {"bfi": "correlations 25"})
    rows = [
        row("planted, 500 vertices", graphs.planted(500, 50, 10, 2).to_matrix(), 100)[0],
        row("random, as many edges", nx.gnm_random_graph(500, 2800, seed=0), 100)[0],
        row(graphs.name_of(small), graphs.make(small).to_matrix(), 500)[0],
    ]
    for file in data.glob("ega-bootstrap.npz"):
        with np.load(file) as known:
            cells, shares = row("EGAnet", abs(known["network"]), abs(known["networks"]))
            gap = abs(shares - known["item_stability"]).max()
        rows = [*([*each, ""] for each in rows), [*cells, f"{gap:.3f}"]]
    header = ["graph", "replicates", "mean share", "time", "largest gap to theirs"]
    table("Stability", header[: len(rows[0])], rows)


def run(files):
    precompile()
    data = Path(os.environ.get("WALKTRAP_DATA", os.devnull))
    overlap(data)
    stability(files, data)
    header = ["graph", "best level", "refined", "Leiden", "difference", "time", "of Leiden's"]
    sources = [*sized(files or GENERATED, 0, np.inf), "planted 1000000"]
    table("Refining", header, map(refining, sources))
