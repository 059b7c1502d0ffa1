"""The sketch on large graphs, beside the two Leidens and Paris, the other full hierarchy."""

import graphs
from measure import baseline, leiden, measure, ours, parallel_leiden, paris
from report import seconds, size, table, versus
from sklearn.metrics import adjusted_rand_score

SKETCH = {"method": "sketch", "seed": 0}
RIVALS = {"igraph's Leiden": leiden, "NetworKit's Leiden": parallel_leiden, "Paris": paris}


def run(files):
    def rows(source, least):
        truth, name = graphs.make(source).labels, graphs.name_of(source)
        sketch = measure(ours, source, repeats=3, **SKETCH)
        gain = versus(measure(baseline, source, repeats=3, **SKETCH), sketch, least)
        rivals = (
            (rival, measure(call, source, timeout=90, repeats=1)) for rival, call in RIVALS.items()
        )
        for method, result in [("sketch", sketch), *rivals]:
            if not result:
                yield [name, method, "over 90 s", *[""] * 4]
                continue
            rand = "" if truth is None else f"{adjusted_rand_score(truth, result.labels):.3f}"
            figures = seconds(result.seconds), size(result.extra), f"{result.modularity:.3f}", rand
            yield [name, method, *figures, gain * (result is sketch)]

    cases = [
        ("shared generated 33000 15", 1.8),
        *((file, 1.3) for file in graphs.data().glob("dblp.npz")),
    ]
    header = [
        "graph",
        "method",
        "time",
        "memory",
        "modularity",
        "ARI with the truth",
        "on the baseline",
    ]
    table(
        "Large graphs",
        header,
        (row for case in [*cases, ("planted 1000000", 1.3)] for row in rows(*case)),
    )
