"""Ward's method in sweeps, against the loop that takes one pair at a time."""

import graphs
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from support import core_tree

from nx_walktrap import Walktrap, walktrap_dendrogram
from nx_walktrap._readers import read

METHODS = [{"method": "balanced"}, {"method": "sketch", "seed": 0, "samples": 64}]


@pytest.mark.parametrize("options", METHODS)
def test_the_tree_is_about_the_strict_one(options):
    matrix = graphs.planted(10_000, 50, 8, 1).to_matrix()
    tree, strict = (walktrap_dendrogram(matrix, strict=s, **options) for s in (False, True))
    # The costs of any tree add up to the variance of its vectors.
    assert tree.delta_sigma.sum() == pytest.approx(strict.delta_sigma.sum(), rel=1e-4)
    assert tree.modularities.max() == pytest.approx(strict.modularities.max(), abs=0.01)
    assert adjusted_rand_score(tree.labels(), strict.labels()) > 0.9


def test_the_sketch_keeps_to_wards_order_where_no_groups_guide_it():
    matrix = graphs.make("nearest 10000").to_matrix()
    options = {"method": "sketch", "seed": 0, "samples": 256}
    tree, strict = (walktrap_dendrogram(matrix, strict=s, **options) for s in (False, True))
    assert adjusted_rand_score(tree.labels(2000), strict.labels(2000)) > 0.92


def hubs(shape, edges):
    if shape == "wide star":
        weights = 10 ** np.random.default_rng(0).uniform(-6, 6, edges)
        return graphs.Graph(edges + 1, graphs.star(edges).edges, weights)
    return graphs.unequal_star(edges) if shape == "star" else graphs.two_hubs(edges // 2)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize("shape", ["star", "wide star", "two hubs"])
def test_a_hub_takes_a_few_distances_for_each_edge(shape, options):
    edges = read(hubs(shape, 200_000).to_matrix(), "weight")[1]
    tree = core_tree(edges, **options)
    assert len(tree.merges) == edges.n - 1
    assert tree.distances < 30 * len(edges.tails)


def test_a_hundred_thousand_equal_points_are_clustered():
    model = Walktrap(affinity="nearest_neighbors", method="balanced", steps="auto")
    assert len(model.fit(np.ones((100_000, 5))).dendrogram_.merges) == 99_999
