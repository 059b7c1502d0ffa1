"""An exact run of minutes, in 3 GB. The suite `spectral` has more of them."""

import graphs
from measure import baseline, measure, ours
from report import seconds, size, table, versus

WEB_OPTIONS = {"max_memory": "3GB", "steps": 5}


def run(files):
    def row(source):
        mine, before = (measure(call, source, **WEB_OPTIONS) for call in (ours, baseline))
        figures = seconds(mine.seconds), size(mine.peak), versus(before, mine)
        return [graphs.name_of(source), f"{mine.size[1]:,}", WEB_OPTIONS["steps"], *figures]

    header = ["graph", "edges", "steps", "time", "peak of the process", "on the baseline"]
    table("In 3 GB", header, map(row, graphs.pick(files, {"web-NotreDame-2core": None})))
