"""Diagonals, distances and gaps, in every form that a matrix can reach us in."""

import warnings

import graphs
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.neighbors import KNeighborsTransformer
from support import blobs, files_in

from nx_walktrap import (
    Walktrap,
    WalktrapWarning,
    cluster_walktrap_py,
    shared_neighbor_graph,
    walktrap_communities,
    walktrap_distance,
)
from nx_walktrap._readers import read

BLOCKS = [set(range(first, first + 4)) for first in (0, 4, 8)]
CLEARED = (0.1 + 0.2 * np.kron(np.eye(3), np.ones((4, 4)))) * (1 - np.eye(12))
R = CLEARED + np.eye(12)


def as_igraph(matrix):
    arcs = np.argwhere(matrix != 0)
    weights = {"weight": matrix[tuple(arcs.T)].tolist()}
    return igraph.Graph(len(matrix), arcs.tolist(), True, edge_attrs=weights)


FORMS = {
    "numpy": np.asarray,
    "scipy": sparse.csr_array,
    "pandas": pd.DataFrame,
    "polars": lambda matrix: pl.DataFrame(matrix, [str(k) for k in range(len(matrix))]),
    "networkx": lambda matrix: nx.from_numpy_array(matrix, create_using=nx.DiGraph),
    "igraph": as_igraph,
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def communities(graph):
    return [set(map(int, each)) for each in walktrap_communities(graph)]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, pd.DataFrame, nx.from_numpy_array])
def test_correlations_with_their_diagonal_stay_singletons_and_warn(form):
    with pytest.warns(WalktrapWarning, match="diagonal counts as loops.*fill_diagonal") as caught:
        assert len(communities(form(R))) == 12
    assert [warning.filename for warning in caught] == [__file__]
    assert communities(form(CLEARED)) == BLOCKS


@every_form
@pytest.mark.parametrize(
    "matrix",
    [R + 1e-6 * np.eye(12, k=11), R * np.outer(*[np.arange(1, 13)] * 2)],
    ids=["rounded", "covariances"],
)
def test_any_matrix_of_inner_products_warns_in_every_function(form, matrix):
    for call in (walktrap_communities, lambda graph: read(graph, "weight")):
        with pytest.warns(WalktrapWarning, match="diagonal counts as loops"):
            call(form(matrix))
    with pytest.warns(WalktrapWarning, match="diagonal counts as loops"):
        cluster_walktrap_py(as_igraph(matrix), "weight")
    with pytest.warns(WalktrapWarning, match="diagonal counts as loops"):
        walktrap_distance(matrix, 0, 1)


def points(n, dimensions, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, dimensions)) + 3 * rng.normal(size=(3, dimensions))[np.arange(n) % 3]


@every_form
def test_distances_stay_one_community_and_warn(form):
    with pytest.warns(WalktrapWarning, match="weights as similarities"):
        assert len(communities(form(squareform(pdist(points(30, 2)))))) == 1


@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cityblock", "cosine", "chebyshev"])
@pytest.mark.parametrize(("n", "dimensions"), [(12, 3), (40, 50), (700, 10)])
def test_distances_of_any_kind_warn(metric, n, dimensions):
    for matrix in (squareform(pdist(points(n, dimensions, seed), metric)) for seed in range(3)):
        for given in (matrix, np.triu(matrix)):
            with pytest.warns(WalktrapWarning, match="look like distances"):
                read(given, "weight")


@pytest.mark.parametrize("n", [8, 12, 30, 200])
def test_complete_graphs_of_similarities_or_random_weights_do_not_warn(n):
    rng = np.random.default_rng(n)
    for seed in range(30):
        apart = pdist(points(n, 5, seed))
        ranges = (0, 1), (1, 2), (0.5, 2), (0.1, 3), (1, 1)
        drawn = [rng.uniform(low, high, len(apart)) for low, high in ranges]
        for weights in (np.exp(-apart / apart.mean()), 1 / (1 + apart), 99 - apart, *drawn):
            assert read(squareform(weights), "weight")[1].n == n


@every_form
@pytest.mark.parametrize("gaps", [np.eye(12), np.tri(12), np.tri(12).T, np.tri(12, k=-1)])
def test_gaps_on_the_diagonal_or_in_a_triangle_are_no_edges(form, gaps):
    matrix = np.where(gaps, np.nan, CLEARED)
    assert communities(form(matrix)) == BLOCKS
    found = cluster_walktrap_py(as_igraph(matrix), "weight").as_clustering()
    assert list(map(set, found)) == BLOCKS
    assert np.isfinite(found.modularity)


@pytest.mark.parametrize("gap", [None, pd.NA, "", "-"])
def test_gaps_may_be_of_any_kind(gap):
    matrix = CLEARED.astype(object)
    matrix[np.tril_indices(12)] = gap
    assert communities(pd.DataFrame(matrix)) == BLOCKS
    matrix[5, 2] = "high"
    with pytest.raises(ValueError, match="not a finite number"):
        communities(pd.DataFrame(matrix))


@every_form
@pytest.mark.parametrize("gaps", [CLEARED < 0.2, np.eye(12, k=11), np.tri(12, k=1)])
def test_other_gaps_are_refused_with_the_way_to_fill_them(form, gaps):
    with pytest.raises(ValueError, match=r"nan, not a finite number\. .*fill"):
        communities(form(np.where(gaps, np.nan, CLEARED)))


def test_an_edge_that_a_gml_file_left_unweighted_is_refused_with_the_way_to_fill_it(tmp_path):
    graph = nx.barbell_graph(3, 0)
    graph.edges[2, 3]["weight"] = 2.5
    nx.write_gml(graph, tmp_path / "graph.gml")
    g = igraph.Graph.Read_GML(str(tmp_path / "graph.gml"))
    with pytest.raises(ValueError, match="To fill such gaps") as refusal:
        cluster_walktrap_py(g, "weight")
    exec(str(refusal.value).rpartition(": ")[2], {"g": g})
    assert walktrap_communities(g) == walktrap_communities(graph)


def assert_silent(graph, g=None, matrix=None):
    if g is None:
        g, matrix = igraph.Graph.from_networkx(graph), nx.to_scipy_sparse_array(graph)
    forms = [graph, g, matrix, sparse.triu(matrix)]
    if len(graph) < 3000:
        array, names = matrix.toarray(), list(map(str, graph))
        forms += [array, pd.DataFrame(array, names, names), pl.DataFrame(array, names)]
    with warnings.catch_warnings(action="error"):
        assert {read(form, "weight")[1].n for form in forms} == {len(graph)}


def test_networkxs_own_graphs_draw_no_warning_in_any_form():
    names = [*nx.generators.small.__all__, *nx.generators.social.__all__]
    for name in set(names) - {"LCF_graph", "generalized_petersen_graph"}:
        assert_silent(getattr(nx, name)())
    for graph in nx.graph_atlas_g()[1::40]:
        assert_silent(graph)
    assert_silent(nx.complete_graph(30))
    assert_silent(nx.random_internet_as_graph(300, seed=0))


def test_the_shared_graphs_draw_no_warning_in_any_form(graph_folder):
    for file in files_in(graph_folder, "*.npz"):
        graph = graphs.load(file)
        g, weights = graph.to_igraph()
        if weights:
            g.es["weight"] = weights
        assert_silent(graph.to_networkx(), g, graph.to_matrix())


@pytest.mark.parametrize("form", ["as made", "sorted", "csc", "pipeline"])
def test_distances_to_nearest_neighbours_draw_a_warning(form):
    points = blobs()[0]
    matrix = KNeighborsTransformer(n_neighbors=10).fit_transform(points)
    matrix = {"sorted": matrix.sorted_indices(), "csc": matrix.tocsc()}.get(form, matrix)
    call = Walktrap(affinity="precomputed").fit if form == "pipeline" else walktrap_communities
    with pytest.warns(WalktrapWarning, match="distances to nearest neighbours"):
        call(matrix)
    assert walktrap_communities(matrix, weight=None)


@pytest.mark.parametrize("weighting", ["rank", "jaccard", "random"])
def test_similarities_with_stored_zeros_on_the_diagonal_draw_none(weighting):
    graph = shared_neighbor_graph(blobs()[0], 5, weighting.replace("random", "rank")).tocoo()
    weights = np.random.default_rng(0).random(graph.nnz) if weighting == "random" else graph.data
    ends = [np.append(each, np.arange(300)) for each in (graph.row, graph.col)]
    assert walktrap_communities(sparse.csr_array((np.append(weights, np.zeros(300)), ends)))
