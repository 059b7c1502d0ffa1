"""The whole call beside igraph's: large graphs and small ones."""

import statistics
from functools import partial

import graphs
from measure import baseline, igraph_walktrap, measure, ours, timed
from report import ratio, seconds, size, table, versus
from sklearn.metrics import adjusted_rand_score

from nx_walktrap import cluster_walktrap_py, precompile

GENERATED = ["planted 100", "planted 5000", "snn 3000", "small_world 5000", "grid 20000"]
OTHERS = ["social 4000", "social 12000", "planted 15000", "small_world 15000"]


def large_graphs(title, sources):
    speedups, gains = [], []

    def row(source):
        name, theirs = graphs.name_of(source), measure(igraph_walktrap, source)
        before, two = (measure(call, source, n_jobs=2) for call in (baseline, ours))
        one = measure(ours, source, repeats=3, n_jobs=1)
        speedups.append(theirs.seconds / two.seconds)
        gains.append(before and before.seconds / two.seconds)
        is_above = two.extra > theirs.extra > 1e8
        return [
            name,
            *(f"{count:,}" for count in two.size),
            seconds(theirs.seconds),
            seconds(two.seconds),
            versus(theirs, two, 1 if name in ("power", "cora") else 8),
            ratio(theirs.seconds / one.seconds),
            versus(before, two, 0.9),
            size(theirs.extra),
            size(two.extra) + " (above igraph's: missed)" * is_above,
            f"{adjusted_rand_score(theirs.labels, two.labels):.3f}",
        ]

    def rows():
        yield from map(row, sources)
        if speedups:
            mean = ratio(statistics.geometric_mean(speedups), 16)
            gain = ratio(statistics.geometric_mean(gains), 1) if all(gains) else ""
            yield [f"geometric mean of {len(speedups)}", *[""] * 4, mean, "", gain, *[""] * 3]

    header = ["graph", "vertices", "edges", "igraph", "ours", "speed-up", "on 1 thread"]
    table(title, [*header, "on the baseline", "igraph's memory", "our memory", "ARI"], rows())


def special_graphs():
    def row(source, least, **options):
        before, mine = (measure(call, source, **options) for call in (baseline, ours))
        figures = seconds(mine.seconds), size(mine.extra), versus(before, mine, least)
        return [source, options.get("steps", 4), f"{mine.size[1]:,}", *figures]

    def rows():
        yield row("correlations 4000", 1)
        yield row("dense_planted 30000", 0.9, steps=2)
        # These are to stay within 1.1 times the time of version 0.2, as the baseline d24168b.
        yield row("small_world 20000", 0.91)
        yield row("heterogeneous 30000 30", 0.91, steps=5)
        yield row("heterogeneous 30000 50", 0.91, steps=5)

    header = ["graph", "steps", "edges", "time", "memory", "on the baseline"]
    table("Dense graphs, short walks and mixed walks", header, rows())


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

    header = ["graph", "vertices", "igraph", "ours", "speed-up", "ARI"]
    table("Small graphs", header, map(row, sized(files or GENERATED, 0, 1999)))


def sized(sources, least, most):
    sizes = {source: graphs.make(source).n for source in sources}
    return [source for source in sorted(sources, key=sizes.get) if least <= sizes[source] <= most]


def run(files):
    precompile()
    small_graphs(files)
    large_graphs("Speed", sized(files or GENERATED, 2000, 50_000))
    large_graphs("Generated social and planted graphs", OTHERS)
    special_graphs()
