"""From many cells to clusters and metacells, by part; and beside scanpy, an oracle only."""

import time
import warnings
from collections import Counter
from contextlib import ExitStack
from functools import partial
from unittest import mock

import graphs
import numpy as np
from measure import in_new_process, peak_of, timed
from report import ratio, seconds, size, table, target
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from truth import BEST, nearest_count

ATLAS = {"affinity": "nearest_neighbors", "n_neighbors": 15, "search": "approximate"} | BEST


def by_part(task, n):
    """Return the seconds of the search, the tree and all; the memory; and the agreement."""
    import anndata

    import nx_walktrap
    from nx_walktrap._pipeline import stages
    from nx_walktrap._points.search import Search

    def clocked(name, function):
        def call(*arguments):
            started = time.perf_counter()
            result = function(*arguments)
            spent[name] += time.perf_counter() - started
            return result

        return call

    nx_walktrap.precompile()
    spent, (points, groups) = Counter(), graphs.atlas(n)
    if task == "clusters":
        call = partial(nx_walktrap.Walktrap(progress=False, **ATLAS).fit_predict, points)
    else:
        counts = sparse.random(n, 2000, 0.01, "csr", np.float32, np.random.default_rng(0))
        adata = anndata.AnnData(counts, obsm={"X_pca": points})
        call = partial(nx_walktrap.metacells, adata, method="balanced", search="approximate")
    with ExitStack() as patches:
        for owner, name in ((Search, "lists"), (stages, "grow_tree")):
            patches.enter_context(
                mock.patch.object(owner, name, clocked(name, getattr(owner, name)))
            )
        (whole, result), extra, _ = peak_of(lambda: timed(call))
    rand = adjusted_rand_score(groups, result) if task == "clusters" else None
    return spent["lists"], spent["grow_tree"], whole, extra, rand


def import_scanpy():
    import scanpy

    # scanpy 1.11 calls this on the sparse array that a recent pynndescent gives it.
    sparse.csr_array.getnnz = lambda array, axis=None: sparse.csr_matrix(array).getnnz(axis)
    warnings.simplefilter("ignore")
    return scanpy


def scanpys_graph(sc, points):
    import anndata

    adata = anndata.AnnData(obsm={"X_pca": points.astype(np.float32)})
    sc.pp.neighbors(adata, 15, use_rep="X_pca")
    return adata


def scanpys_leiden(sc, adata, resolution=1.0):
    sc.tl.leiden(adata, resolution, flavor="igraph", n_iterations=2)
    return adata.obs["leiden"].cat.codes.to_numpy()


def by_scanpy(n):
    sc, (points, groups) = import_scanpy(), graphs.atlas(n)
    scanpys_leiden(sc, scanpys_graph(sc, points[:10_000]))  # Compile.
    whole, labels = timed(lambda: scanpys_leiden(sc, scanpys_graph(sc, points)))
    return whole, adjusted_rand_score(groups, labels)


def three_counts():
    """Cut scanpy's graph of the cytometry three times. Leiden's search for a count is not timed."""
    import nx_walktrap

    nx_walktrap.precompile()
    sc, (points, types) = import_scanpy(), graphs.labelled_points("cytometry 66215")
    adata, rows, totals = scanpys_graph(sc, points), [], np.zeros(2)
    for count in (8, 23, None):
        mine, _ = timed(partial(nx_walktrap.cluster_anndata, adata, n_communities=count, **BEST))
        labels = adata.obs["walktrap"]
        theirs, found = timed(lambda: scanpys_leiden(sc, adata))
        if count:
            found = nearest_count(
                lambda resolution: scanpys_leiden(sc, adata, resolution), count, 7
            )
        rands = [adjusted_rand_score(types, each) for each in (labels, found)]
        counts = f"{labels.nunique()}, {len(set(found))}"
        lead = target(rands[0] - rands[1], "+.3f", least=-0.03)
        rows.append([count or "default", counts, *(f"{each:.3f}" for each in rands), lead])
        totals += mine, theirs
    return [
        *rows,
        ["time for all three", "", *map(seconds, totals), ratio(totals[1] / totals[0], 1)],
    ]


def run(files):
    def row(task, n):
        search, tree, whole, extra, rand = in_new_process(by_part, task, n)
        times = map(seconds, (search, tree, whole - search - tree, whole))
        memory = size(extra) + " (above 6 GB: missed)" * (extra > 6e9)
        return [f"{n:,}", task, *times, memory, "" if rand is None else f"{rand:.3f}"]

    if not graphs.has_points("atlas"):
        return
    cases = [(task, n) for n in (100_000, 1_000_000) for task in ("clusters", "metacells")]
    header = ["cells", "to", "search", "tree", "the rest", "all", "memory", "ARI"]
    table("An atlas", header, (row(*case) for case in cases))
    *_, mine, _, rand = in_new_process(by_part, "clusters", 200_000)
    theirs, their_rand = in_new_process(by_scanpy, 200_000)
    figures = (
        seconds(mine),
        seconds(theirs),
        ratio(theirs / mine, 3),
        f"{rand:.3f}",
        f"{their_rand:.3f}",
    )
    table("200,000 cells", ["time", "scanpy's", "speed-up", "ARI", "scanpy's ARI"], [figures])
    header = ["asked for", "clusters", "balanced", "Leiden", "lead"]
    table("The gated types, on scanpy's graph", header, in_new_process(three_counts))
