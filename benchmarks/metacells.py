"""Metacells beside k-means and SEACells, an oracle only; and placing new nodes."""

import warnings
from functools import partial
from importlib.util import find_spec

import graphs
import numpy as np
from measure import in_new_process, peak_of, timed
from report import seconds, size, table, target
from scipy import sparse

GAMMA = 20
# The points, and by how much the balanced tree is to beat the default's purity and variance.
CASES = {
    "cytometry 66215": (0.02, 0.05),
    "cells-pbmc4k 4271": (-0.005, -0.005),
    "cells-kidney 5685": (-0.005, -0.005),
}


def as_anndata(points):
    import anndata

    return anndata.AnnData(np.ones((len(points), 1)), obsm={"X_pca": points})


def by_walktrap(method, points):
    from nx_walktrap import metacells

    metacells(adata := as_anndata(points), GAMMA, method=method)
    return adata.obs["metacell"].cat.codes.to_numpy()


def by_k_means(points):
    from sklearn.cluster import KMeans

    return KMeans(round(len(points) / GAMMA), random_state=0).fit_predict(points.astype(np.float32))


def by_seacells(points):
    from SEACells.core import SEACells

    model = SEACells(as_anndata(points), "X_pca", round(len(points) / GAMMA), verbose=False)
    model.construct_kernel_matrix()
    model.fit(max_iter=50)
    return model.get_hard_assignments()["SEACell"].factorize()[0]


METHODS = {
    "default": partial(by_walktrap, "exact"),
    "balanced": partial(by_walktrap, "balanced"),
    "k-means": by_k_means,
    "SEACells": by_seacells,
}


def judging(source, method):
    """Return the seconds, the sizes, the purity over cells and over types, and the variance."""
    from nx_walktrap import precompile

    precompile()
    warnings.simplefilter("ignore")
    points, types = graphs.labelled_points(source)
    by_walktrap("exact", points[:100])  # Import what it needs.
    time, labels = timed(lambda: METHODS[method](points))
    labels, types = (np.unique(each, return_inverse=True)[1] for each in (labels, types))
    sizes, members = (
        np.bincount(labels),
        sparse.csr_array((np.ones(len(labels)), (labels, range(len(labels))))),
    )
    is_pure = (members @ np.eye(types.max() + 1)[types]).argmax(axis=1)[labels] == types
    left = np.square(points - (members @ points / sizes[:, None])[labels]).sum()
    explained = 1 - left / np.square(points - points.mean(axis=0)).sum()
    return (
        time,
        sizes,
        is_pure.mean(),
        (np.bincount(types, is_pure) / np.bincount(types)).mean(),
        explained,
    )


def rows_for(source):
    default = in_new_process(judging, source, "default")
    for method in METHODS:
        if method == "SEACells" and not ("pbmc" in source and find_spec("SEACells")):
            continue
        time, sizes, purity, by_type, explained = in_new_process(judging, source, method)
        is_judged, leasts = method == "balanced", (None, None)
        if is_judged:
            leasts = np.add([default[2], default[4]], CASES[source]).round(4)
        yield [
            graphs.title(source),
            method,
            target(sizes.max(), ",", most=4 * GAMMA if is_judged else None),
            target((sizes < 3).mean(), ".1%", most=0.01 if is_judged else None),
            target(purity, ".3f", leasts[0]),
            f"{by_type:.3f}",
            target(explained, ".3f", leasts[1]),
            seconds(time),
        ]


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
    rows = (row for source in filter(graphs.has_points, CASES) for row in rows_for(source))
    header = ["cells", "method", "largest", "under three", "purity", "purity by type"]
    table("Metacells", [*header, "variance explained", "time"], rows)
