"""The sketch beside the two Leidens, up to a million vertices."""

import graphs
from measure import baseline, leiden, measure, ours, parallel_leiden
from report import seconds, size, table, versus
from sklearn.metrics import adjusted_rand_score

SKETCH = {"method": "sketch", "seed": 0}


def run(files):
    def row(source):
        sketch, truth = measure(ours, source, **SKETCH), graphs.make(source).labels
        results = sketch, measure(leiden, source), measure(parallel_leiden, source)
        rands = [] if truth is None else [adjusted_rand_score(truth, r.labels) for r in results]
        return [
            graphs.name_of(source),
            " / ".join(seconds(each.seconds) for each in results),
            " / ".join(f"{each.modularity:.3f}" for each in results),
            " / ".join(f"{rand:.3f}" for rand in rands),
            size(sketch.extra),
            versus(measure(baseline, source, **SKETCH), sketch),
        ]

    sources = ["planted 100000", "planted 1000000"]
    sources += graphs.pick(files, {"web-NotreDame-2core": None})
    header = ["graph", "time", "modularity", "Rand index against the truth", "sketch's memory"]
    title = "The sketch / igraph's Leiden / NetworKit's ParallelLeiden"
    table(title, [*header, "on the baseline"], map(row, sources))
