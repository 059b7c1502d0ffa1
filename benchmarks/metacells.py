"""Metacells beside igraph's Walktrap on the same graph; and placing new nodes."""

import warnings
from functools import partial
from unittest import mock

import graphs
import numpy as np
from measure import in_new_process, peak_of, timed
from report import seconds, size, table
from scipy import sparse


def summing(source):
    """Return a row for the search, and one for the rest of the call by each method."""
    import anndata

    from nx_walktrap import metacells, precompile
    from nx_walktrap._api.point_graphs import Search

    def row(name, call):
        (time, result), extra, _ = peak_of(lambda: timed(call))
        rows.append([source, name, seconds(time), size(extra)])
        return result

    precompile()
    warnings.filterwarnings("ignore", ".*(may take about|components)")
    points, rows = graphs.points(source), []
    counts = sparse.random(len(points), 2000, 0.02, "csr", np.float32, np.random.default_rng(0))
    adata = anndata.AnnData(counts, obsm={"X_pca": points})
    lists = row("finding neighbours", lambda: Search("euclidean", None, None).lists(points, 5))
    with mock.patch.object(Search, "lists", return_value=lists):
        for method in ("sketch", "exact"):
            row(f"the rest, {method}", partial(metacells, adata, method=method))
        row("another gamma", partial(metacells, adata, 50))
    if len(points) < 100_000:
        ends = graphs.simple(len(points), lists[:, :1].repeat(4), lists[:, 1:].ravel())
        row(
            "igraph's Walktrap alone",
            graphs.Graph(len(points), ends).to_igraph()[0].community_walktrap,
        )
    return rows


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
    sources = filter(graphs.has_points, ["smooth 500000", "cytometry 66215"])
    rows = (row for source in sources for row in in_new_process(summing, source))
    table("Metacells", ["cells", "part", "time", "memory"], rows)
