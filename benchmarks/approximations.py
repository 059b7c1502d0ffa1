"""The sketch and the paper's sampling, against exact runs."""

import graphs
import numpy as np
from measure import igraph_walktrap, measure, ours, timed
from report import ratio, seconds, size, table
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
    """Write one table of time and memory, and one of quality, which has the small graphs too."""

    def costs(source):
        name, exact = graphs.name_of(source), measure(ours, source, n_jobs=2)
        results = exact, *(approximate(source, method) for method in ("sketch", "sample"))
        speedup = measure(igraph_walktrap, source).seconds / results[1].seconds
        return [
            name,
            *(seconds(each.seconds) for each in results),
            *(size(each.extra) for each in results),
            ratio(speedup, 100 if name in HUNDREDFOLD else None),
        ]

    def quality(source):
        exact, sample = measure(ours, source, n_jobs=2), approximate(source, "sample")
        matrix = graphs.make(source).to_matrix()
        _, modularity, rand = five_seeds(matrix, exact.labels, method="sketch")
        modularities = (f"{each:.3f}" for each in (exact.modularity, modularity, sample.modularity))
        rands = f"{rand:.2f}", f"{adjusted_rand_score(exact.labels, sample.labels):.2f}"
        return [graphs.name_of(source), *modularities, *rands]

    methods, sources = ["exact", "sketch", "sample"], files or GENERATED
    header = ["graph", *methods, *(f"{each}'s memory" for each in methods), "sketch against igraph"]
    table("Approximations: cost", header, map(costs, sized(sources, 2000, 50_000)))
    header = ["graph", "exact modularity", "sketch's", "sample's", "sketch's ARI", "sample's ARI"]
    table("Approximations: quality", header, map(quality, sized(sources, 100, 50_000)))


def approximate(source, method):
    return measure(ours, source, repeats=3, method=method, seed=0)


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
        "ARI",
    ]
    table(
        f"Error against samples (exact modularity {exact.modularities.max():.3f})",
        header,
        (row(*each) for each in runs),
    )


def run(files):
    precompile()
    choosing(files)
    convergence()
