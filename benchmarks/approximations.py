"""The sketch and the paper's sampling, against exact runs."""

import graphs
import numpy as np
from measure import igraph_walktrap, measure, ours, timed
from report import ratio, seconds, table
from sklearn.metrics import adjusted_rand_score
from speed import GENERATED, sized

from nx_walktrap import precompile, walktrap_dendrogram, walktrap_distance

HUNDREDFOLD = ("snn10000", "email-Enron", "cond-mat-2005")


def five_seeds(matrix, exact_labels, **options):
    """Return the medians of time, modularity and Rand index."""

    def figures(seed):
        time, tree = timed(
            lambda: walktrap_dendrogram(matrix, seed=seed, progress=False, **options)
        )
        return time, tree.modularities.max(), adjusted_rand_score(exact_labels, tree.labels())

    return np.median([figures(seed) for seed in range(5)], axis=0)


def choosing(files):
    def row(source):
        name, graph = graphs.name_of(source), graphs.make(source)
        exact = measure(ours, source, n_jobs=2)
        sketch, sample = (
            measure(ours, source, repeats=3, method=m, seed=0) for m in ("sketch", "sample")
        )
        _, modularity, rand = five_seeds(graph.to_matrix(), exact.labels, method="sketch")
        speedup = measure(igraph_walktrap, source).seconds / sketch.seconds
        return [
            name,
            " / ".join(f"{each.seconds:.2g}" for each in (exact, sketch, sample)),
            " / ".join(f"{each.extra / 1e6:,.0f}" for each in (exact, sketch, sample)),
            f"{exact.modularity:.3f} / {modularity:.3f} / {sample.modularity:.3f}",
            f"{rand:.2f} / {adjusted_rand_score(exact.labels, sample.labels):.2f}",
            ratio(speedup, 100 if name in HUNDREDFOLD else None),
        ]

    header = [
        "graph",
        "seconds",
        "MB",
        "modularity",
        "Rand index against exact",
        "sketch against igraph",
    ]
    table("Exact / sketch / sample", header, map(row, sized(files or GENERATED, 2000, 50_000)))


def small_graphs(files):
    def row(source):
        matrix = graphs.make(source).to_matrix()
        exact = walktrap_dendrogram(matrix)
        _, modularity, rand = five_seeds(matrix, exact.labels(), method="sketch")
        return [
            graphs.name_of(source),
            f"{exact.modularities.max():.3f} / {modularity:.3f}",
            f"{rand:.2f}",
        ]

    table(
        "Small graphs, exact / sketch",
        ["graph", "modularity", "Rand index"],
        map(row, sized(files or GENERATED, 0, 1999)),
    )


def distance_errors(matrix, tree, checked=100):
    """Return the median relative errors of r and of the vectors, over a spread of merges.

    Sampling noise is independent of the true vectors, so its square adds to r squared.
    """
    n = len(tree.nodes)
    members, ratios = [[vertex] for vertex in range(n)], []
    for step, (a, b) in enumerate(tree.merges.tolist()):
        one, other = members[a], members[b]
        members.append(one + other)
        if step % (n // checked) == 0 and (truth := walktrap_distance(matrix, one, other)) > 1e-12:
            ratios.append(tree.delta_sigma[step] * n * (1 / len(one) + 1 / len(other)) / truth**2)
    return np.median(abs(np.sqrt(ratios) - 1)), np.median(np.sqrt(abs(np.array(ratios) - 1)))


def convergence():
    matrix = graphs.planted(2000, 100, 6, 4).to_matrix()
    exact = walktrap_dendrogram(matrix)

    def row(method, samples):
        time, modularity, rand = five_seeds(matrix, exact.labels(), method=method, samples=samples)
        tree = walktrap_dendrogram(matrix, method=method, samples=samples, seed=0)
        of_r, of_vectors = distance_errors(matrix, tree)
        scaled = (of_r if method == "sketch" else of_vectors) * samples**0.5
        errors = f"{of_r:.3f}", "" if method == "sketch" else f"{of_vectors:.2f}", f"{scaled:.2f}"
        return [method, f"{samples:,}", seconds(time), *errors, f"{modularity:.3f}", f"{rand:.2f}"]

    runs = [("sketch", 4**k) for k in range(3, 7)] + [("sample", 4**k) for k in range(3, 8)]
    header = [
        "method",
        "samples",
        "time",
        "error of r",
        "of the vectors",
        "times √samples",
        "modularity",
        "Rand index against exact",
    ]
    table(
        f"Error against samples (exact modularity {exact.modularities.max():.3f})",
        header,
        (row(*each) for each in runs),
    )


def run(files):
    precompile()
    choosing(files)
    small_graphs(files)
    convergence()
