"""The balanced call on large sparse graphs, beside two Leidens and Paris, another whole tree."""

import statistics

import graphs
from measure import balanced, leiden, measure, ours, parallel_leiden, paris
from report import ratio, seconds, size, table
from sklearn.metrics import adjusted_rand_score

SPARSE = dict.fromkeys(["pubmed", "as-22july06", "labelled-cora-full", "email-Enron"])
SPARSE |= dict.fromkeys(["cond-mat-2005", "road-bremen", "labelled-lfr-50000-0.2"])
SPARSE |= {"web-NotreDame-2core": None}
LARGE = {"dblp": "social 300000", "million": "planted 1000000"}
PATIENCE_SECONDS = 60


def beside_leiden(sources):
    ratios = []

    def rows():
        for source in sources:
            mine, theirs = measure(balanced, source, repeats=3), measure(leiden, source, repeats=3)
            ratios.append(mine.seconds / theirs.seconds)
            times = seconds(mine.seconds), seconds(theirs.seconds), ratio(ratios[-1])
            modularities = (f"{each.modularity:.3f}" for each in (mine, theirs))
            yield [graphs.name_of(source), f"{mine.size[0]:,}", *times, *modularities]
        yield [
            "geometric mean",
            "",
            "",
            "",
            ratio(statistics.geometric_mean(ratios), most=2.5),
            "",
            "",
        ]

    header = ["graph", "vertices", "balanced", "Leiden", "ratio", "modularity", "Leiden's"]
    table("The balanced call", header, rows())


def large(source):
    truth, unit = graphs.make(source).labels, measure(leiden, source, repeats=3).seconds
    rival = {"timeout": PATIENCE_SECONDS, "repeats": 1}
    for name, call, options in [
        ("balanced", balanced, {"repeats": 3}),
        ("balanced, 16 steps", balanced, {"repeats": 3, "steps": 16}),
        ("sketch", ours, {"repeats": 3, "method": "sketch", "seed": 0}),
        ("igraph's Leiden", leiden, {"repeats": 3}),
        ("NetworKit's Leiden", parallel_leiden, rival),
        ("Paris", paris, rival),
    ]:
        if not (result := measure(call, source, **options)):
            yield [graphs.name_of(source), name, f"over {PATIENCE_SECONDS} s", *[""] * 4]
            continue
        rand = "" if truth is None else f"{adjusted_rand_score(truth, result.labels):.3f}"
        against = ratio(result.seconds / unit, most=1 if "steps" in options else None)
        figures = seconds(result.seconds), against, size(result.extra), f"{result.modularity:.3f}"
        yield [graphs.name_of(source), name, *figures, rand]


def run(files):
    files = [*files, *graphs.data().glob("*.npz")]
    beside_leiden(graphs.pick(files, SPARSE | LARGE))
    header = [
        "graph",
        "method",
        "time",
        "of Leiden's",
        "memory",
        "modularity",
        "ARI with the truth",
    ]
    table(
        "Large graphs", header, (row for each in graphs.pick(files, LARGE) for row in large(each))
    )
