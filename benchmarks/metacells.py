"""Metacells beside igraph's Walktrap on the same graph; and placing new nodes."""

import warnings
from functools import partial
from unittest import mock

import graphs
import numpy as np
from measure import STORE, igraph_walktrap, in_new_process, measure, peak_of, timed
from report import seconds, size, table
from scipy import sparse

PATIENCE_SECONDS = 180  # for igraph


def summing(source):
    """Return rows for the search and for the rest of the call; and the lists of nearest."""
    import anndata

    from nx_walktrap import metacells, precompile
    from nx_walktrap._points.search import Search
    from nx_walktrap._runtime.resources import Resources

    def row(name, call):
        (time, result), extra, _ = peak_of(lambda: timed(call))
        largest = f"{result.obs['size'].max():,}" if hasattr(result, "obs") else ""
        rows.append([graphs.title(source), name, seconds(time), size(extra), largest])
        return result

    precompile()
    warnings.filterwarnings("ignore", ".*(may take about|components)")
    points, rows = graphs.points(source), []
    counts = sparse.random(len(points), 2000, 0.02, "csr", np.float32, np.random.default_rng(0))
    adata = anndata.AnnData(counts, obsm={"X_pca": points})
    lists = row(
        "finding neighbours", lambda: Search("euclidean", True, Resources()).lists(points, 5)
    )
    with mock.patch.object(Search, "lists", return_value=lists):
        row("the rest, sketch", partial(metacells, adata, method="sketch", seed=0))
        row("the rest, exact", partial(metacells, adata))
        row("again, with `max_size=100`", partial(metacells, adata, max_size=100))
    return rows, lists


def rows_for(source):
    rows, lists = in_new_process(summing, source)
    yield from rows
    file = STORE / f"nearest {source}.npz"
    graph = graphs.join_nearest(lists)
    np.savez(file, n=graph.n, edges=graph.edges)
    found = measure(igraph_walktrap, file, timeout=PATIENCE_SECONDS, repeats=1)
    figures = (
        (seconds(found.seconds), size(found.extra)) if found else (f"over {PATIENCE_SECONDS} s", "")
    )
    yield [graphs.title(source), "igraph's Walktrap alone", *figures, ""]


def assigning(n, members):
    from nx_walktrap import walktrap_assign

    graph, is_new = graphs.planted(n, members, 12, 2), np.random.default_rng(1).random(n) < 0.3
    old = np.flatnonzero(~is_new)
    old = old[graph.labels[old].argsort(kind="stable")]
    communities = [
        set(each.tolist()) for each in np.split(old, np.bincount(graph.labels[old]).cumsum()[:-1])
    ]
    matrix = graph.to_matrix()
    (time, found), extra, _ = peak_of(lambda: timed(lambda: walktrap_assign(matrix, communities)))
    home = np.mean([place == graph.labels[node] for node, (place, _) in found.items()])
    return f"{len(found):,}", f"{len(communities):,}", seconds(time), size(extra), f"{home:.2%}"


def run(files):
    header = ["new nodes", "communities", "time", "memory", "placed in their own group"]
    table(
        "New nodes",
        header,
        (in_new_process(assigning, *each) for each in [(10_000, 100), (333_000, 33)]),
    )
    sources = filter(graphs.has_points, ["cytometry 66215", "smooth 500000"])
    rows = (row for source in sources for row in rows_for(source))
    table("Metacells", ["cells", "part", "time", "memory", "largest metacell"], rows)
