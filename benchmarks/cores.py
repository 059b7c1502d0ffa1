"""The serial share of a one-thread call, and what Amdahl's law makes of it."""

import statistics
import time
from unittest import mock

import graphs
from measure import ours, timed
from report import ratio, seconds, table

from nx_walktrap import precompile
from nx_walktrap._runtime import threads

GRAPHS = {"pubmed": "social 12000", "planted10000": "planted 10000"}
GRAPHS |= {"email-Enron": None, "snn10000": "snn 10000"}


def serial_share(graph, weights):
    """Run the tasks of 32 threads on one. Of each pass, all but one task could be shared out."""
    shared, start = [], threads.Workers.__init__

    def watching(method):
        def watched(workers, task, items, *rest):
            def timed_task(item):
                started = time.perf_counter()
                result = task(item)
                shared.append((time.perf_counter() - started) * (1 - 1 / len(items)))
                return result

            return method(workers, timed_task, items, *rest)

        return watched

    with (
        mock.patch.object(threads.Workers, "__init__", lambda workers, _: start(workers, 1)),
        mock.patch.object(threads.Workers, "each", watching(threads.Workers.each)),
        mock.patch.object(threads.Workers, "map", watching(threads.Workers.map)),
    ):
        whole = timed(lambda: ours(graph, weights, n_jobs=32))[0]
    return whole, 1 - sum(shared) / whole


def run(files):
    def row(source):
        graph = graphs.make(source).to_igraph()
        runs = [serial_share(*graph) for _ in range(3)]
        whole, share = map(statistics.median, zip(*runs, strict=True))
        projected = [ratio(1 / (share + (1 - share) / cores)) for cores in (8, 32)]
        target = "(at most 15%" + ": missed" * (share > 0.15) + ")"
        return [graphs.name_of(source), seconds(whole), f"{share:.0%} {target}", *projected]

    precompile()
    header = ["graph", "1 thread", "serial", "projected on 8 cores", "on 32"]
    table("Cores", header, map(row, graphs.pick(files, GRAPHS)))
