"""Public graphs, from the folder that WALKTRAP_GRAPHS names."""

import graphs
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from support import assert_same_tree

from nx_walktrap import cluster_walktrap_py, walktrap_dendrogram

QUICK_FOR_IGRAPH = [
    "bfi",
    "dolphins",
    "football",
    "yeast-jeong-2core",
    "pbmc700-knn",
    "email-Eu-core",
    "netscience",
    "cora",
    "facebook_combined",
    "power",
    "ca-HepTh",
]


@pytest.mark.parametrize("name", [*QUICK_FOR_IGRAPH, "planted10000", "pubmed"])
def test_the_best_cut_is_igraphs(graph_folder, name):
    graph, weights = graphs.load(graph_folder / f"{name}.npz").to_igraph()
    ours = cluster_walktrap_py(graph, weights).as_clustering()
    theirs = graph.community_walktrap(weights).as_clustering()
    assert adjusted_rand_score(ours.membership, theirs.membership) >= 0.99


@pytest.mark.parametrize(("name", "igraphs"), [("snn10000", 0.8441), ("as-22july06", 0.5862)])
def test_the_modularity_is_igraphs_where_igraph_is_too_slow_to_run(graph_folder, name, igraphs):
    dendrogram = walktrap_dendrogram(graphs.load(graph_folder / f"{name}.npz").to_matrix())
    assert dendrogram.modularities.max() == pytest.approx(igraphs, abs=5e-5)


def test_subtrees_beat_the_best_level(graph_folder):
    graph, _ = graphs.load(graph_folder / "ca-HepTh.npz").to_igraph()
    dendrogram = walktrap_dendrogram(graph)
    found = [graph.modularity(dendrogram.labels(criterion=c)) for c in ("modularity", "subtree")]
    assert found == pytest.approx([0.6632, 0.6940], abs=5e-5)


@pytest.mark.parametrize(
    ("name", "cap"), [("ca-HepTh", "30MB"), ("facebook_combined", "30MB"), ("road-bremen", "60MB")]
)
def test_a_tight_cap_gives_the_same_tree(graph_folder, name, cap):
    matrix = graphs.load(graph_folder / f"{name}.npz").to_matrix()
    assert_same_tree(walktrap_dendrogram(matrix, max_memory=cap), walktrap_dendrogram(matrix))


@pytest.mark.parametrize("name", QUICK_FOR_IGRAPH)
def test_the_sketch_keeps_the_modularity(graph_folder, name):
    matrix = graphs.load(graph_folder / f"{name}.npz").to_matrix()
    sketches = [walktrap_dendrogram(matrix, method="sketch", seed=seed) for seed in range(5)]
    median = np.median([sketch.modularities.max() for sketch in sketches])
    assert median == pytest.approx(walktrap_dendrogram(matrix).modularities.max(), abs=0.035)
