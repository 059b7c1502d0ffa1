"""Agreement with known communities, beside igraph's Leiden and Infomap; told the count, or not."""

import random
import statistics
import warnings

import graphs
import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from measure import leiden
from report import RESULTS, table, target
from scipy import sparse
from scipy.sparse import csgraph
from sklearn.metrics import adjusted_rand_score

from nx_walktrap import WalktrapWarning, precompile, walktrap_communities

BEST = {"steps": "auto", "method": "balanced", "refine": "nodes"}
TOLD = ["4 steps, told", "balanced, told", "Leiden, told"]
NAMES = [*TOLD, "balanced", "by description length", "Leiden", "Infomap"]
MIXINGS = 0.1, 0.2, 0.3, 0.4, 0.5
EXACT_WORK = 2e9  # Above so many vertices times edges, the four steps are sketched.
# What the balanced tree is to reach when told the count, and by description length.
TARGETS = {
    "labelled-lfr-10000-0.2": (0.87, 0.85),
    "labelled-lfr-50000-0.2": (0.86, 0.85),
    "labelled-cora-full": (0.21, None),
    "two-mode-cstr": (0.78, None),
    "email-Eu-core": (0.46, None),
    "cora": (0.36, None),
    "pubmed": (0.18, None),
}


def lfr(n, degree, mixing):
    options = {"average_degree": degree, "max_degree": 5 * degree, "seed": 0}
    made = nx.LFR_benchmark_graph(
        n, 2.5, 1.5, mixing, min_community=2 * degree, max_community=15 * degree, **options
    )
    labels = np.array([min(made.nodes[node]["community"]) for node in range(n)])
    return graphs.Graph(n, graphs.simple(n, *np.transpose(made.edges)), labels=labels)


def largest_component(made):
    labels = csgraph.connected_components(matrix := made.to_matrix())[1]
    kept = np.flatnonzero(labels == np.bincount(labels).argmax())
    half = sparse.triu(matrix[kept][:, kept], format="coo")
    weights = None if made.weights is None else half.data
    return graphs.Graph(
        len(kept), np.column_stack([half.row, half.col]), weights, made.labels[kept]
    )


def nearest_count(cluster, count, trials=12):
    """Bisect the resolution of `cluster(resolution)`, and return the labels nearest to a count."""
    low, high, found = -9.0, 7.0, []
    for _ in range(trials):
        middle = (low + high) / 2
        found.append(np.asarray(cluster(2**middle)))
        if (made := len(set(found[-1]))) == count:
            break
        low, high = (middle, high) if made < count else (low, middle)
    return min(found, key=lambda labels: abs(len(set(labels)) - count))


def compare(made):
    """Return each method's adjusted Rand index, over the vertices whose label is known."""
    made = largest_component(made)
    (graph, weights), matrix, known = made.to_igraph(), made.to_matrix(), made.labels >= 0
    count = len(set(made.labels[known]))

    def score(labels):
        return adjusted_rand_score(made.labels[known], np.asarray(labels)[known])

    def walktrap(**options):
        labels = np.empty(made.n, int)
        for label, members in enumerate(walktrap_communities(matrix, progress=False, **options)):
            labels[list(members)] = label
        return score(labels)

    def with_resolution(resolution):
        return graph.community_leiden("modularity", weights, resolution, n_iterations=2).membership

    random.seed(0)
    method = {"method": "sketch", "seed": 0} if made.n * len(made.edges) > EXACT_WORK else {}
    return [
        walktrap(n_communities=count, **method),
        walktrap(n_communities=count, **BEST),
        score(nearest_count(with_resolution, count)),
        walktrap(**BEST),
        walktrap(criterion="description_length", **BEST),
        statistics.median(score(leiden(graph, weights).membership) for _ in range(5)),
        score(graph.community_infomap(weights, trials=1).membership),
    ]


def report(title, cases):
    """Write a table, and return its figures."""
    results = []

    def row(name, made):
        results.append(compare(made))
        told, by_bits = TARGETS.get(name, (None, None))
        leasts = None, told, None, None, by_bits, None, None
        return [
            name,
            *(target(rand, ".2f", least) for rand, least in zip(results[-1], leasts, strict=True)),
        ]

    table(title, ["graph", *NAMES], (row(*case) for case in cases))
    return np.array(results)


def draw(shapes, rands):
    figure = Figure((8, 5.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for axes, (n, degree), some in zip(
        panels.flat, shapes, np.split(rands, len(shapes)), strict=True
    ):
        axes.plot(MIXINGS, some[:, len(TOLD) :], "-o", label=NAMES[len(TOLD) :], markersize=4)
        axes.set(title=f"{n:,} nodes of degree {degree}", xticks=MIXINGS)
    panels[0, 0].legend()
    figure.supxlabel("mixing, as given to NetworkX")
    figure.supylabel("adjusted Rand index with the truth")
    figure.savefig(RESULTS / "lfr.png", dpi=90)


def run(files):
    precompile()
    warnings.simplefilter("ignore", WalktrapWarning)  # Of a giant and dust, and of no evidence.
    shapes = [(2000, 10), (2000, 20), (10_000, 10), (10_000, 20)]
    cases = (
        (f"{n:,}, degree {d}, mixing {mu}", lfr(n, d, mu)) for n, d in shapes for mu in MIXINGS
    )
    rands = report("NetworkX's LFR graphs", cases)
    means = rands.mean(axis=0)
    lead = target(means[4] - means[5:].max(), "+.3f", least=0)
    header = [*NAMES, "lead of description length on the rivals"]
    table("Their means", header, [[*(f"{mean:.3f}" for mean in means), lead]])
    draw(shapes, rands)

    labelled = [
        *sorted(graphs.data().glob("labelled-*.npz")),
        *graphs.data().glob("two-mode-*.npz"),
        *graphs.pick(files, dict.fromkeys(["football", "email-Eu-core", "cora", "pubmed"])),
    ]
    cases = (
        (file.stem, made) for file in labelled if (made := graphs.load(file)).labels is not None
    )
    report("Labelled graphs", cases)
    sources = filter(
        graphs.has_points, ["cells-pbmc4k 4271", "cells-kidney 5685", "cytometry 10000"]
    )
    report("Labelled points", ((each, graphs.make(f"shared {each} 10")) for each in sources))
