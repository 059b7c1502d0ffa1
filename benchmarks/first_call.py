"""Whole processes with an empty cache, and the time that compiling takes."""

import os
import pickle
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import graphs
from measure import timed
from report import ratio, seconds, table

# Each graph, what stands in for it, and how often the script clusters it.
SCRIPT = {
    "dolphins": ("small_world 62", 3),
    "bfi": ("correlations 25", 100),
    "pbmc700-knn": ("small_world 700", 1),
    "netscience": ("triangles 530", 1),
    "cora": ("grid 2700", 1),
}
CODE = """
import pickle, sys, igraph, numpy
{}
for n, edges, weights, times in pickle.load(open(sys.argv[1], "rb")):
    graph = igraph.Graph(n, edges)
    for _ in range(times):
        walktrap(graph, weights).as_clustering()
"""
THEIRS = "walktrap = igraph.Graph.community_walktrap"
OURS = "from nx_walktrap import cluster_walktrap_py as walktrap"


def process(cache, *arguments):
    """Return the wall-clock and the processor seconds."""

    def spent():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command, before = [sys.executable, *arguments], spent()
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": cache}, "stdout": subprocess.DEVNULL}
    return timed(lambda: subprocess.run(command, check=True, **options))[0], spent() - before


def run(files):
    sources = graphs.pick(files, {name: recipe for name, (recipe, _) in SCRIPT.items()})
    jobs = []
    for graph, (_, times) in zip(map(graphs.make, sources), SCRIPT.values(), strict=True):
        jobs.append((graph.n, graph.edges.tolist(), graph.to_igraph()[1], times))
    with tempfile.TemporaryDirectory() as cache:
        file = Path(cache, "graphs")
        file.write_bytes(pickle.dumps(jobs))

        def script(line):
            return process(cache, "-c", CODE.format(line), file)[0]

        pairs = [(script(THEIRS), script(OURS)) for _ in range(5)]
        theirs, cold = map(statistics.median, zip(*pairs, strict=True))
        compiling = process(cache, "-m", "nx_walktrap")[1]
        warm = statistics.median(script(OURS) for _ in range(3))
    row = [seconds(theirs), seconds(cold), ratio(cold / theirs, most=4), seconds(warm)]
    header = ["igraph", "ours, empty cache", "ratio", "ours, filled cache", "compiling all, CPU"]
    table("A script of small graphs", header, [[*row, seconds(compiling)]])
