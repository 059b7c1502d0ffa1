"""Large graphs under `max_memory`."""

import graphs
import numpy as np
from measure import igraph_walktrap, measure, ours
from report import ratio, seconds, size, table

WEB_OPTIONS = {"max_memory": "3GB", "steps": 5}


def run(files):
    named = {graphs.name_of(file): file for file in files}

    def row(source, result, options, versus=""):
        shown = ", ".join(f"{key}={value}" for key, value in options.items())
        figures = seconds(result.seconds), size(result.peak), f"{result.modularity:.4f}"
        return [graphs.name_of(source), f"{result.size[1]:,}", shown, *figures, versus]

    def rows():
        source, cap = named.get("email-Enron", "planted 20000"), {"max_memory": "1GB"}
        capped, theirs = measure(ours, source, **cap), measure(igraph_walktrap, source)
        assert np.array_equal(capped.labels, measure(ours, source, n_jobs=2).labels)
        yield row(source, capped, cap, ratio(theirs.seconds / capped.seconds, 1))
        cap = {"max_memory": "3GB"}
        yield row("snn 48000", measure(ours, "snn 48000", **cap), cap)
        if web := named.get("web-NotreDame-2core"):
            yield row(web, measure(ours, web, **WEB_OPTIONS), WEB_OPTIONS)

    header = ["graph", "edges", "options", "time", "peak of the process", "modularity", "speed-up"]
    table("Under a memory cap", header, rows())
