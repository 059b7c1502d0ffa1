"""Time against `max_memory`."""

import graphs
import numpy as np
from matplotlib.figure import Figure
from measure import baseline, measure, ours
from report import RESULTS, seconds, size, table, versus

CAPS = {"email-Enron": (120, 250, 500, 1000, 2500), "snn10000": (170, 250, 350, 500, 800)}  # MB
STAND_INS = {"email-Enron": "social 20000", "snn10000": "snn 10000"}


def run(files):
    axes, rows = Figure((6, 3.6), layout="constrained").subplots(), []
    for source, caps in zip(graphs.pick(files, STAND_INS), CAPS.values(), strict=True):
        name, free = graphs.name_of(source), measure(ours, source, n_jobs=2)
        results = [measure(ours, source, repeats=2, max_memory=f"{cap}MB") for cap in caps]
        axes.plot(caps, [result.seconds for result in results], "-o", label=name)
        for cap, result in zip(caps, results, strict=True):
            assert np.array_equal(result.labels, free.labels)
            before = cap == 1000 and measure(baseline, source, repeats=2, max_memory="1GB")
            figures = seconds(result.seconds), size(result.extra), versus(before, result)
            rows.append([name, f"{cap:,} MB", *figures])
    table("Under a cap", ["graph", "max_memory", "time", "memory", "on the baseline"], rows)
    axes.set(xscale="log", xlabel="max_memory, MB", ylabel="seconds", ylim=(0, None))
    ticks = 125, 250, 500, 1000, 2000
    axes.set_xticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.legend()
    axes.figure.savefig(RESULTS / "caps.png", dpi=90)
