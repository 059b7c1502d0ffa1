"""Two single-threaded Dask workers beside two local threads, and a projection to more."""

import time
import warnings
from collections import Counter
from functools import partial
from unittest import mock

import graphs
import numpy as np
from distributed import Client, LocalCluster
from measure import in_new_process, measure, ours, timed
from report import ratio, seconds, size, table
from spectral import CAPPED, grow

from nx_walktrap import precompile, shared_neighbor_graph, walktrap_dendrogram
from nx_walktrap._runtime import cluster, pickles

GRAPHS = {"snn10000": "snn 10000", "email-Enron": None}
BYTES_PER_SECOND = 1e9  # a network of 10 Gbit


def on_cluster(client, call):
    """Return the result, and what the call took: seconds of each kind, round trips and bytes."""
    spent, pack, fetch = Counter(), pickles.pack, cluster.Cluster._fetch

    def packing(value, kept):
        pickled = pack(value, kept)
        spent["out"] += len(pickled) * (1 if kept else len(client.nthreads()))
        return pickled

    def fetching(self, future):
        waited, result = timed(lambda: fetch(self, future))
        arrays = [result] if isinstance(result, np.ndarray) else [*result[0], *result[1]]
        spent.update(trips=1, waited=waited, back=sum(np.asarray(each).nbytes for each in arrays))
        return result

    def clocks():
        return np.array([time.process_time(), sum(client.run(time.process_time).values())])

    with (
        mock.patch.object(pickles, "pack", packing),
        mock.patch.object(cluster.Cluster, "_fetch", fetching),
    ):
        before = clocks()
        spent["wall"], result = timed(lambda: call(client=client))
        spent["caller"], spent["workers"] = clocks() - before
    return result, spent


def projected(spent, cores, scale=1.0):
    """Walks and rows grow with the square of the points; so, to be safe, does the caller's part."""
    own = spent["wall"] - spent["waited"] + (spent["out"] + spent["back"]) / BYTES_PER_SECOND
    return seconds(scale**2 * (own + spent["workers"] / cores))


def run(files):
    def row(name, local_seconds, spent):
        share = spent["workers"] / (spent["workers"] + spent["caller"])
        has_target, figures[name] = not name.startswith("email"), spent
        return [
            name,
            seconds(local_seconds),
            seconds(spent["wall"]),
            ratio(spent["wall"] / local_seconds, most=1.5 if has_target else None),
            f"{share:.0%}" + f" (at least 80%{': missed' * bool(share < 0.8)})" * has_target,
            seconds(spent["wall"] - spent["waited"]),
            f"{spent['trips']:,}",
            size(spent["out"]),
            size(spent["back"]),
        ]

    def rows():
        for source in graphs.pick(files, GRAPHS):
            local = measure(ours, source, n_jobs=2)
            call = partial(ours, *graphs.make(source).to_igraph())
            runs = [on_cluster(client, call) for _ in range(3)]
            result, spent = sorted(runs, key=lambda each: each[1]["wall"])[1]
            assert np.array_equal(result.as_clustering().membership, local.labels)
            yield row(graphs.name_of(source), local.seconds, spent)
        for source, k, options in (("generated 9000", 25, {"max_memory": "800MB"}), CAPPED):
            tree, local_seconds, *_ = in_new_process(grow, source, k, options)
            matrix = shared_neighbor_graph(graphs.points(source), k)
            result, spent = on_cluster(client, partial(walktrap_dendrogram, matrix, **options))
            assert np.array_equal(result.labels(), tree.labels())
            yield row(graphs.title(source), local_seconds, spent)

    precompile()
    warnings.filterwarnings("ignore", "exact Walktrap on this graph")
    figures, settings = {}, {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as two, Client(two) as client:
        client.run(precompile)
        header = ["graph", "2 threads", "2 workers", "ratio", "CPU time on the workers"]
        table("On a cluster", [*header, "caller's own time", "round trips", "sent", "back"], rows())
    cases = [(name, spent, 1) for name, spent in figures.items()]
    cases.append(("generated, 250,000", figures[graphs.title(CAPPED[0])], 250 / 48))
    rows = [[name, *(projected(spent, k, scale) for k in (16, 64))] for name, spent, scale in cases]
    table("A projection", ["graph", "16 cores", "64 cores"], rows)
