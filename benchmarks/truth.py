"""Agreement with known communities, beside igraph's Leiden and Infomap."""

import random
import statistics

import graphs
import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from measure import leiden, timed
from report import RESULTS, table
from sklearn.metrics import adjusted_rand_score

from nx_walktrap import precompile, walktrap_communities

NAMES = ["4 steps", "auto", "auto, nodes", "Leiden", "Infomap"]
MIXINGS = 0.1, 0.2, 0.3, 0.4, 0.5
EXACT_WORK = 2e9  # Above so many vertices times edges, Walktrap is sketched.


def lfr(n, degree, mixing):
    options = {"average_degree": degree, "max_degree": 5 * degree, "seed": 0}
    made = nx.LFR_benchmark_graph(
        n, 2.5, 1.5, mixing, min_community=2 * degree, max_community=15 * degree, **options
    )
    labels = np.array([min(made.nodes[node]["community"]) for node in range(n)])
    return graphs.Graph(n, graphs.simple(n, *np.transpose(made.edges)), labels=labels)


def compare(made):
    """Return each method's seconds and adjusted Rand index."""
    (graph, weights), matrix = made.to_igraph(), made.to_matrix()
    method = {"method": "sketch", "seed": 0} if made.n * len(made.edges) > EXACT_WORK else {}

    def walktrap(**options):
        time, found = timed(
            lambda: walktrap_communities(matrix, progress=False, **method, **options)
        )
        labels = np.empty(made.n, int)
        for label, members in enumerate(found):
            labels[list(members)] = label
        return time, adjusted_rand_score(made.labels, labels)

    def rival(call, runs):
        results = [timed(call) for _ in range(runs)]
        rands = [adjusted_rand_score(made.labels, each.membership) for _, each in results]
        return statistics.median(time for time, _ in results), statistics.median(rands)

    random.seed(0)
    results = [walktrap(), walktrap(steps="auto"), walktrap(steps="auto", refine="nodes")]
    results.append(rival(lambda: leiden(graph, weights), 5))
    return [*results, rival(lambda: graph.community_infomap(weights, trials=1), 1)], bool(method)


def report(title, cases, margin=lambda name: None):
    """Write a table of agreement and one of time, and return the Rand indices."""
    results = {}

    def row(name, made):
        found, is_sketched = compare(made)
        results[name + ", sketch" * is_sketched] = found
        lead, least = found[2][1] - found[3][1], margin(name)
        target = "" if least is None else f" (at least {least}{': missed' * (lead < least)})"
        return [
            name + ", sketch" * is_sketched,
            *(f"{rand:.2f}" for _, rand in found),
            f"{lead:+.2f}{target}",
        ]

    table(title, ["graph", *NAMES, "lead on Leiden"], (row(*case) for case in cases))
    times = ([name, *(f"{time:.2g}" for time, _ in found)] for name, found in results.items())
    table(f"{title}: seconds", ["graph", *NAMES], times)
    return np.array([[rand for _, rand in found] for found in results.values()])


def run(files):
    precompile()
    shapes = [(2000, 10), (2000, 20), (10_000, 10), (10_000, 20)]
    cases = (
        (f"{n:,}, degree {d}, mixing {mu}", lfr(n, d, mu)) for n, d in shapes for mu in MIXINGS
    )
    rands = report("NetworkX's LFR graphs", cases)
    table("Their means", NAMES, [[f"{mean:.3f}" for mean in rands.mean(axis=0)]])
    figure = Figure((8, 5.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for axes, (n, degree), some in zip(
        panels.flat, shapes, np.split(rands, len(shapes)), strict=True
    ):
        axes.plot(MIXINGS, some, "-o", label=NAMES, markersize=4)
        axes.set(title=f"{n:,} nodes of degree {degree}", xticks=MIXINGS)
    panels[0, 0].legend()
    figure.supxlabel("mixing, as given to NetworkX")
    figure.supylabel("adjusted Rand index with the truth")
    figure.savefig(RESULTS / "lfr.png", dpi=90)

    labelled = [
        *sorted(graphs.data().glob("labelled-*.npz")),
        *graphs.pick(files, dict.fromkeys(["football", "email-Eu-core", "cora", "pubmed"])),
    ]
    cases = (
        (file.stem, made) for file in labelled if (made := graphs.load(file)).labels is not None
    )
    report("Labelled graphs", cases, lambda name: 0.05 if name[-4:] in ("-0.1", "-0.2") else None)
    sources = ["cells-pbmc4k 4271", "cells-kidney 5685", "cytometry 10000", "generated 5000"]
    report(
        "Labelled points",
        ((each, graphs.make(f"shared {each} 10")) for each in sources if graphs.has_points(each)),
    )
