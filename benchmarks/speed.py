"""The whole call beside igraph's: large graphs, small graphs, and a first call."""

import os
import statistics
import subprocess
import sys
import tempfile
from functools import partial

import graphs
from measure import igraph_walktrap, measure, ours, timed
from report import ratio, seconds, size, table
from sklearn.metrics import adjusted_rand_score

from nx_walktrap import cluster_walktrap_py
from nx_walktrap._readers import read

TARGETS = {"snn10000": 15, "facebook_combined": 8, "planted10000": 8, "road-bremen": 25}
TARGETS |= dict.fromkeys(
    ["ca-HepTh", "pubmed", "as-22july06", "email-Enron", "cond-mat-2005", "power"], 4
)
GENERATED = ["planted 100", "planted 5000", "snn 3000", "small_world 5000", "grid 20000"]


def large_graphs(files):
    speedups = []

    def row(source):
        name, theirs = graphs.name_of(source), measure(igraph_walktrap, source)
        two, one = measure(ours, source, n_jobs=2), measure(ours, source, n_jobs=1)
        if name in TARGETS:
            speedups.append(theirs.seconds / two.seconds)
        convert = partial(read, graphs.make(source).to_networkx(), "weight")
        return [
            name,
            *(f"{count:,}" for count in two.size),
            seconds(theirs.seconds),
            seconds(two.seconds),
            ratio(theirs.seconds / two.seconds, TARGETS.get(name, 1)),
            ratio(theirs.seconds / one.seconds),
            size(theirs.extra),
            size(two.extra),
            f"{adjusted_rand_score(theirs.labels, two.labels):.3f}",
            seconds(statistics.median(timed(convert)[0] for _ in range(3))),
        ]

    def rows():
        yield from map(row, sized(files or GENERATED, 2000, 50_000))
        if speedups:
            mean = ratio(statistics.geometric_mean(speedups), 10)
            yield [f"geometric mean of {len(speedups)}", *[""] * 4, mean, *[""] * 5]

    header = ["graph", "vertices", "edges", "igraph", "ours", "speed-up", "on 1 thread"]
    header += ["igraph's memory", "ours", "Rand index", "reading NetworkX"]
    table("Speed", header, rows())


def small_graphs(files):
    def row(source):
        graph, weights = graphs.make(source).to_igraph()
        calls = (
            partial(graph.community_walktrap, weights),
            partial(cluster_walktrap_py, graph, weights),
        )
        times = [
            [timed(call)[0] for call in calls] for _ in range(1000 if graph.vcount() < 200 else 20)
        ]
        theirs, mine = map(statistics.median, zip(*times, strict=True))
        rand = adjusted_rand_score(*(call().as_clustering().membership for call in calls))
        milliseconds = [f"{1000 * each:.3g} ms" for each in (theirs, mine)]
        return [
            graphs.name_of(source),
            f"{graph.vcount():,}",
            *milliseconds,
            ratio(theirs / mine, 1),
            f"{rand:.3f}",
        ]

    header = ["graph", "vertices", "igraph", "ours", "speed-up", "Rand index"]
    table("Small graphs", header, map(row, sized(files or GENERATED, 0, 1999)))


def first_call():
    def process(code, cache):
        command, environment = [sys.executable, "-c", code], os.environ | {"NUMBA_CACHE_DIR": cache}
        return timed(lambda: subprocess.run(command, env=environment, check=True))[0]

    karate = "import networkx as nx; nx.community.walktrap(nx.karate_club_graph())"
    imports = "import networkx, numba, scipy.sparse"
    with tempfile.TemporaryDirectory() as cache:
        times = [(process(imports, cache), process(karate, cache)) for _ in range(5)]
        base, fresh = map(statistics.median, zip(*times, strict=True))
        compiling = process(karate.replace("nx.karate_club_graph()", "nx.path_graph(5000)"), cache)
    row = [seconds(base), seconds(fresh), ratio(fresh / base, most=3), seconds(compiling)]
    header = ["imports", "karate club", "ratio", "5,000 vertices, with compiling"]
    table("A process in a fresh install", header, [row])


def sized(sources, least, most):
    sizes = {source: graphs.make(source).n for source in sources}
    return [source for source in sorted(sources, key=sizes.get) if least <= sizes[source] <= most]


def run(files):
    small_graphs(files)
    first_call()
    large_graphs(files)
