"""Exact runs of minutes, in 3 GB."""

import graphs
from measure import baseline, measure, ours
from report import seconds, size, table, versus

WEB_OPTIONS = {"max_memory": "3GB", "steps": 5}
POINTS, POINTS_CAP = "snn 48000", {"max_memory": "3GB"}


def run(files):
    def row(source, least, options):
        mine = measure(ours, source, **options)
        figures = seconds(mine.seconds), size(mine.peak), f"{mine.modularity:.4f}"
        gain = versus(measure(baseline, source, **options), mine, least)
        return [
            graphs.name_of(source),
            f"{mine.size[1]:,}",
            options.get("steps", 4),
            *figures,
            gain,
        ]

    runs = [(web, 1, WEB_OPTIONS) for web in graphs.pick(files, {"web-NotreDame-2core": None})]
    runs.append((POINTS, 1, {"n_jobs": 2, **POINTS_CAP}))
    header = ["graph", "edges", "steps", "time", "peak of the process", "modularity"]
    table("In 3 GB", [*header, "on the baseline"], (row(*each) for each in runs))
