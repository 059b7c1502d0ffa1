"""Shared neighbours, whose walks mix, under caps that their vectors do not fit."""

import graphs
from measure import baseline, measure, ours
from report import seconds, size, table, versus

# Each with its cap and the least gain: 2 where the baseline spends half its time on differences.
CASES = [
    ("shared generated 9000 25", "800MB", 2),
    ("shared generated 7000 20", "450MB", 2),
    ("shared cytometry 15000 30", "800MB", 1),
    ("shared cells-kidney 5685 50", "500MB", 1),
]


def run(files):
    def row(source, cap, least):
        before, mine = (
            measure(call, source, repeats=1, max_memory=cap) for call in (baseline, ours)
        )
        return [source, cap, seconds(mine.seconds), size(mine.extra), versus(before, mine, least)]

    cases = [case for case in CASES if graphs.has_points(case[0].split()[1])]
    header = ["graph", "max_memory", "time", "memory", "on the baseline"]
    table("Walks that mix, under a cap", header, (row(*case) for case in cases))
