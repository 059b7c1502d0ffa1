"""How the spectral method's rank, time and memory grow with the points."""

from measure import in_new_process
from report import seconds, size, table
from spectral import grow


def run(files):
    def row(n):
        tree, time, extra, rank = in_new_process(grow, f"smooth {n}", 20, {"method": "spectral"})
        return [f"{n:,}", tree.method, rank, seconds(time), size(extra)]

    header = ["points", "method that ran", "rank", "time", "memory"]
    table("Spectral: 8 dimensions, k = 20", header, map(row, (25_000, 50_000, 100_000, 200_000)))
