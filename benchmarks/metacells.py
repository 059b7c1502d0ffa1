"""Metacells beside igraph's Walktrap on the same graph; and placing new nodes."""

import warnings

import graphs
import numpy as np
from measure import in_new_process, peak_of, timed
from report import seconds, size, table
from scipy import sparse


def summing(source, method):
    """Return the time, that of another gamma, and the memory. igraph is given the graph."""
    import anndata
    import igraph
    from sklearn.neighbors import kneighbors_graph

    from nx_walktrap import metacells, precompile

    precompile()
    warnings.filterwarnings("ignore", ".*(may take about|components)")
    points = graphs.points(source)
    counts = sparse.random(len(points), 2000, 0.02, "csr", np.float32, np.random.default_rng(0))
    adata = anndata.AnnData(counts, obsm={"X_pca": points})
    if method == "igraph":
        arcs = kneighbors_graph(points, 4)
        graph = igraph.Graph(len(points), np.transpose(sparse.triu(arcs + arcs.T).nonzero()))
        (time, _), extra, _ = peak_of(lambda: timed(graph.community_walktrap))
        return seconds(time), "", size(extra)
    (time, _), extra, _ = peak_of(lambda: timed(lambda: metacells(adata, method=method)))
    return (
        seconds(time),
        seconds(timed(lambda: metacells(adata, 50, method=method))[0]),
        size(extra),
    )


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
    cases = [("cytometry 66215", method) for method in ("exact", "sketch", "igraph")]
    cases += [(f"generated {n}", method) for n in (500_000,) for method in ("exact", "sketch")]
    rows = (
        [*case, *in_new_process(summing, *case)] for case in cases if graphs.has_points(case[0])
    )
    table("Metacells", ["cells", "method", "time", "another gamma", "memory"], rows)
