"""The benchmarks' generators and counts."""

import graphs
import numpy as np
import paper_graphs
import paper_tables
import pytest


@pytest.mark.parametrize("wanted", [0.2, 0.4, 0.6])
@pytest.mark.parametrize(
    ("make", "shape"),
    [(paper_graphs.homogeneous, [4]), (paper_graphs.heterogeneous, [(3, 9), 2.1])],
)
def test_the_papers_graphs_have_the_wanted_modularity(make, shape, wanted):
    made = make(3000, 0.42, *shape, wanted)
    graph, _ = made.to_igraph()
    assert (graph.vcount(), made.labels.max() + 1, graph.is_simple()) == (3000, 29, True)
    assert graph.modularity(made.labels) == pytest.approx(wanted, abs=0.02)


def test_a_planted_graph_has_its_degrees():
    graph = graphs.planted(20_000)
    inside = np.equal(*graph.labels[graph.edges.T]).sum()
    assert np.array([inside, len(graph.edges) - inside]) / 10_000 == pytest.approx([8, 2], rel=0.04)


def test_a_star_needs_a_distance_for_every_leaf_left():
    assert paper_tables.count_distances(graphs.star(10))[:6] == [10, 10, 200, 200, 55, 55]
