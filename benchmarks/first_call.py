"""Whole processes with one call, with an empty cache and a filled one; and compiling ahead."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import graphs
import numpy as np
from measure import BASELINE, timed
from report import ratio, seconds, table

GRAPHS = {
    "dolphins": "small_world 62",
    "cora": "grid 2700",
    "ca-HepTh": "social 10000",
}
CODE = """
import sys, igraph, numpy
{}
with numpy.load(sys.argv[1]) as data:
    graph = igraph.Graph(int(data["n"]), data["edges"].tolist())
    walktrap(graph, data["weights"].tolist() or None).as_clustering()
"""
THEIRS = CODE.format("walktrap = igraph.Graph.community_walktrap")
OURS = CODE.format("from nx_walktrap import cluster_walktrap_py as walktrap")
PUBLIC_ONLY = (
    "import nx_walktrap._runtime.numba_hooks as h; h.register_unoptimised = lambda *_: False\n"
)


def process(cache, *arguments, path=""):
    """Time a process that uses this cache, or else an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        variables = os.environ | {"NUMBA_CACHE_DIR": cache or empty, "PYTHONPATH": str(path)}
        options = {"env": variables, "cwd": empty, "stdout": subprocess.DEVNULL, "check": True}
        return timed(lambda: subprocess.run([sys.executable, *arguments], **options))[0]


def median_of(*arguments, **keywords):
    first = process(*arguments, **keywords)
    return statistics.median(
        [first, *(process(*arguments, **keywords) for _ in range(4 * (first < 5)))]
    )


def run(files):
    def row(source):
        graph, name, file = graphs.make(source), graphs.name_of(source), Path(cache, "graph.npz")
        np.savez(file, n=graph.n, edges=graph.edges, weights=graph.to_igraph()[1] or [])
        theirs, filled = (median_of(cache, "-c", code, file) for code in (THEIRS, OURS))
        cold, gain = median_of(None, "-c", OURS, file), ""
        if name == "ca-HepTh" and BASELINE.exists():
            gain = ratio(cold / process(None, "-c", OURS, file, path=BASELINE), most=0.67)
        against = ratio(filled / theirs, most=1.5 if graph.n < 5000 else None)
        return [name, seconds(theirs), seconds(filled), against, seconds(cold), gain]

    with tempfile.TemporaryDirectory() as cache:
        compiling = process(cache, "-m", "nx_walktrap")
        header = [
            "graph",
            "igraph",
            "filled cache",
            "of igraph's",
            "empty cache",
            "of the baseline's",
        ]
        table("A whole process", header, map(row, graphs.pick(files, GRAPHS)))
    public = process(None, "-c", PUBLIC_ONLY + "import nx_walktrap; nx_walktrap.precompile()")
    row = [seconds(compiling), seconds(public), ratio(public / compiling)]
    table("Compiling every kernel", ["time", "by Numba's public overload", "ratio"], [row])
