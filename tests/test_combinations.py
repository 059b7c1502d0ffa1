"""The documented promises, wherever options meet."""

import warnings

import anndata
import networkx as nx
import numpy as np
from hypothesis import event, given, settings
from hypothesis import strategies as st
from support import as_networkx, random_graphs

import nx_walktrap as package
from nx_walktrap import Continuous, Series, Walktrap, WalktrapWarning, walktrap_dendrogram

METHODS = ["balanced", "exact", "spectral", "sketch", "sample"]
STEPS = [1, 2, 4, 9, "auto", Continuous(1.5), Series([0.5, 0, 1])]
# What a call may be refused with: options that exclude each other, or do not suit the graph.
REFUSALS = ("fixes the cut", "must be from", "must not be above", "resolution needs", "not fit G")


def optional(**choices):
    each = {name: st.sampled_from(values) for name, values in choices.items()}
    return st.fixed_dictionaries({}, optional=each)


CUTS = optional(n_communities=[1, 2, 5, 12], refine=[False, "nodes", True]) | optional(
    criterion=["modularity", "subtree", "eta", "description_length"],
    resolution=[0, 0.4, 3],
    max_size=[1, 4, 30],
    min_size=[2, 6],
    refine=["nodes", True],
)
RESOURCES = optional(n_jobs=[1, 2, 5], max_memory=["30kB", "2MB", "9MB", "1GB"])


@st.composite
def graphs(draw):
    """Small graphs of every kind; and several copies of one, which are large enough to plan for."""
    n, edges = draw(random_graphs(most=50) | random_graphs(weighted=False, most=50))
    copies = draw(st.sampled_from([1, 1, 1, 14]))
    bridges = [(k * n - 1, k * n, 1.0) for k in range(1, copies)]
    edges = [(u + k * n, v + k * n, w) for k in range(copies) for u, v, w in edges]
    return as_networkx(copies * n, edges + bridges)


def sets_of(labels):
    labels = np.asarray(labels, int)
    return [set(np.flatnonzero(labels == label).tolist()) for label in range(labels.max() + 1)]


def by_estimator(G, n_communities=None, **options):
    model = Walktrap(n_communities, affinity="precomputed", **options)
    return sets_of(model.fit_predict(nx.to_scipy_sparse_array(G)))


def by_anndata(G, **options):
    adata = anndata.AnnData(np.ones((len(G), 1)))
    package.cluster_anndata(adata, adjacency=nx.to_scipy_sparse_array(G), **options)
    return sets_of(adata.obs["walktrap"].cat.codes)


# Each gives a list whose first item is the partition, and whose others must be reproducible too.
CALLS = {
    "communities": lambda G, **options: [package.walktrap_communities(G, **options)],
    "overlapping": lambda G, **options: [
        package.walktrap_communities(G, **options),
        package.walktrap_overlapping(G, **options),
    ],
    "levels": lambda G, **options: package.walktrap_levels(G, leaf_size=4, **options).partitions,
    "stability": lambda G, **options: [
        (found := package.walktrap_stability(G, replicates=2, **options)).communities,
        dict(found.nodes),
    ],
    "estimator": lambda G, **options: [by_estimator(G, **options)],
    "anndata": lambda G, **options: [by_anndata(G, **options)],
}
OF_MATRICES = ("estimator", "anndata")


def outcome(name, G, options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WalktrapWarning)
        try:
            return CALLS[name](G, **options)
        except MemoryError as error:
            problem = str(error)
            assert "needs at least" in problem
            return "too little memory"
        except ValueError as error:
            problem = str(error)
    assert any(words in problem for words in (*REFUSALS, "more than the points")), problem
    return "refused"


def check_promises(name, G, found, cut):
    most = cut.get("max_size", len(G))
    assert nx.community.is_partition(G, found)
    assert list(map(len, found)) == sorted(map(len, found), reverse=True)
    assert all(len(each) <= most and nx.is_connected(G.subgraph(each)) for each in found)
    if "n_communities" in cut and name not in OF_MATRICES:
        assert len(found) == cut["n_communities"]
    for small in (each for each in found if len(each) < cut.get("min_size", 1)):
        around = {other for node in small for other in G[node] if other not in small}
        if name in OF_MATRICES:  # A matrix has no edges of weight zero.
            around = {other for other in around if nx.cut_size(G, small, {other}, "weight")}
        assert all(len(small) + len(each) > most for each in found if each & around)


@settings(max_examples=500)
@given(
    graphs(),
    st.sampled_from(list(CALLS)),
    st.sampled_from(METHODS),
    st.sampled_from(STEPS),
    st.booleans(),
    st.sampled_from([None, None, "its own", "an older one"]),
    CUTS,
    RESOURCES,
)
def test_a_call_keeps_its_promises_or_is_refused_whatever_its_resources(
    G, name, method, steps, strict, tree, cut, resources
):
    options = {"method": method, "steps": steps, "strict": strict, "seed": 3}
    if method in ("sketch", "sample") or (method == "balanced" and len(G) > 300):
        options["samples"] = 24
    if tree and name not in OF_MATRICES:
        options["tree"] = walktrap_dendrogram(G, **options)
        if tree == "an older one":
            G.remove_edges_from(list(G.edges(len(G) // 2)))
    expected = outcome(name, G, options | cut)
    found = outcome(name, G, options | cut | resources)
    event(found if isinstance(found, str) else "a result")
    assert found == expected or (found == "too little memory" and "max_memory" in resources)
    if expected != "refused":
        check_promises(name, G, expected[0], cut)
