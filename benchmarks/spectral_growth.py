"""How the spectral method's rank, time and memory grow with the points."""

import graphs
from measure import in_new_process
from report import seconds, size, table
from spectral import grow

SIZES = 25_000, 50_000, 100_000, 200_000
PATIENCE_SECONDS = 900


def run(files):
    def row(source):
        found = in_new_process(grow, source, 20, {"method": "spectral"}, timeout=PATIENCE_SECONDS)
        if not found:
            return [graphs.title(source), "", "", f"over {PATIENCE_SECONDS} s", ""]
        tree, time, extra, rank = found
        return [graphs.title(source), tree.method, rank, seconds(time), size(extra)]

    header = ["points", "method that ran", "rank", "time", "memory"]
    table("Spectral: 8 dimensions, k = 20", header, (row(f"smooth {n}") for n in SIZES))
