"""Nested levels beside graspologic-native's hierarchical Leiden, which serves as an oracle only."""

import statistics

import graphs
import graspologic_native
import numpy as np
from measure import timed
from report import ratio, seconds, table

from nx_walktrap import precompile, walktrap_levels


def run(files):
    precompile()
    (source,) = graphs.pick(graphs.data().glob("dblp.npz"), {"dblp": "social 300000"})
    made = graphs.make(source)
    matrix, graph = made.to_matrix(), made.to_igraph()[0]
    edges = [(str(u), str(v), 1.0) for u, v in made.edges.tolist()]

    def theirs():
        found = graspologic_native.hierarchical_leiden(edges, max_cluster_size=10, seed=1)
        return found, max(entry.level for entry in found) + 1

    def their_labels(found, level):
        labels = np.zeros(made.n, int)
        for entry in sorted(
            (entry for entry in found if entry.level <= level), key=lambda entry: entry.level
        ):
            labels[int(entry.node)] = entry.cluster
        return labels

    def ours(**options):
        found = walktrap_levels(
            matrix, method="sketch", seed=0, progress=False, **options
        ).partitions
        return found, len(found)

    def our_labels(found, level):
        labels = np.zeros(made.n, int)
        for label, members in enumerate(found[level]):
            labels[list(members)] = label
        return labels

    def row(name, call, labels):
        runs = [timed(call) for _ in range(3)]
        times[name], (found, depth) = statistics.median(time for time, _ in runs), runs[0][1]
        speedup = ratio(times["hierarchical_leiden"] / times[name], 1 if call is ours else None)
        modularities = (f"{graph.modularity(labels(found, level)):.3f}" for level in (0, 1))
        return [name, seconds(times[name]), speedup, depth, *modularities]

    times, calls = {}, [("hierarchical_leiden", theirs, their_labels), ("sketch", ours, our_labels)]
    calls.append(("sketch, refine=True", lambda: ours(refine=True), our_labels))
    header = ["method", "time", "speed-up", "levels", "modularity, first", "second"]
    table(f"Levels of {graphs.name_of(source)}", header, (row(*each) for each in calls))
