from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import BARBELL, GRAPHS, HALVES, MATRICES, TRIANGLES, as_igraph, as_networkx

from nx_walktrap import cluster_walktrap_py, walktrap, walktrap_communities, walktrap_dendrogram

HEAVY = [*TRIANGLES, (2, 3, 50.0)]
PAIRS = [{0, 1}, {2, 3}, {4, 5}]
BAD = [-1, float("nan"), float("inf"), "2,5", "heavy", "", 1j, [1], 10**400]


def named(graph):
    if isinstance(graph, igraph.Graph):
        graph.vs["name"] = list("abcdef")
        return graph
    return nx.relabel_nodes(graph, dict(enumerate("abcdef")))


@pytest.mark.parametrize("build", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize("kind", [int, bool, np.float32, np.uint8, Decimal, Fraction, str])
def test_weights_of_any_numeric_type_are_floats(build, kind):
    expected = walktrap_dendrogram(build(6, [(u, v, float(kind(w))) for u, v, w in HEAVY]))
    for plain in (0, 1):  # A float among them changes nothing.
        edges = HEAVY[:plain] + [(u, v, kind(w)) for u, v, w in HEAVY[plain:]]
        found = walktrap_dendrogram(build(6, edges))
        assert found.delta_sigma.tolist() == expected.delta_sigma.tolist()


def test_igraphs_result_takes_weights_given_as_text():
    graph = as_igraph(6, [(u, v, str(weight)) for u, v, weight in BARBELL])
    assert cluster_walktrap_py(graph, "weight").as_clustering().modularity == pytest.approx(5 / 14)


@pytest.mark.parametrize("build", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize("weight", BAD, ids=lambda weight: repr(weight)[:8])
def test_a_bad_weight_is_refused_at_the_call_by_its_edge(build, weight):
    with pytest.raises(ValueError, match=r"edge.*\('c', 'd'\) has the"):
        walktrap(named(build(6, [*TRIANGLES, (2, 3, weight)])))


def test_none_is_no_weight_in_networkx():
    with pytest.raises(ValueError, match=r"\(2, 3\) has the weight None"):
        walktrap(as_networkx(6, [*TRIANGLES, (2, 3, None)]))


@pytest.mark.parametrize("build", MATRICES.values(), ids=MATRICES)
@pytest.mark.parametrize("weight", BAD[:3])
def test_a_bad_entry_is_refused_by_its_place(build, weight):
    with pytest.raises(ValueError, match=r"entry \(2, 3\) has the"):
        walktrap(build(6, [*TRIANGLES, (2, 3, weight)]))


@pytest.mark.parametrize("build", (GRAPHS | MATRICES).values())
def test_a_negative_weight_suggests_clipping_or_absolute_values(build):
    with pytest.raises(ValueError, match=r"negative weight -0\.5.*clip\(0\).*absolute values"):
        walktrap(build(6, [*TRIANGLES, (2, 3, -0.5)]))


@pytest.mark.parametrize("weights", [[1] * 6 + [-1], [1] * 6 + [float("nan")], [1] * 6])
def test_igraphs_except_clause_catches_what_it_caught(weights):
    graph = as_igraph(6, BARBELL)
    with pytest.raises(igraph.InternalError):
        graph.community_walktrap(weights)
    with pytest.raises(igraph.InternalError) as caught:
        cluster_walktrap_py(graph, weights)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    "kind",
    [
        lambda _: "weight",
        list,
        tuple,
        np.array,
        iter,
        lambda w: pd.Series(w, index=range(7, 0, -1)),
    ],
    ids=["name", "list", "tuple", "array", "iterator", "series"],
)
def test_igraph_weights_come_in_any_container(kind):
    graph = as_igraph(6, HEAVY)
    by_position = cluster_walktrap_py(graph, kind(graph.es["weight"]))
    by_keyword = cluster_walktrap_py(graph, weights=kind(graph.es["weight"]))
    for dendrogram in (by_position, by_keyword):
        clustering = dendrogram.as_clustering()
        assert list(map(set, clustering)) == PAIRS
        assert clustering.modularity == graph.modularity(clustering.membership, "weight")


@pytest.mark.parametrize(
    ("weights", "error", "message"),
    [
        ([1, 2], ValueError, "2 values, but the graph has 7 edges"),
        ("wieght", ValueError, r"no edge attribute 'wieght'; it has \['weight'\]"),
        (3, TypeError, "one number for each edge"),
        (np.ones((7, 2)), ValueError, "edge 0"),
    ],
)
def test_igraph_weights_that_do_not_fit_are_refused(weights, error, message):
    with pytest.raises(error, match=message):
        cluster_walktrap_py(as_igraph(6, BARBELL), weights)


def test_an_edge_without_the_attribute_weighs_one():
    graph = nx.barbell_graph(3, 0)
    graph.edges[2, 3]["flow"] = 50
    assert walktrap_communities(graph, "flow") == PAIRS
    assert walktrap_communities(igraph.Graph.from_networkx(graph), "flow") == PAIRS
    assert walktrap_communities(graph) == HALVES


@pytest.mark.parametrize("build", GRAPHS.values(), ids=GRAPHS)
def test_an_attribute_that_no_edge_has_warns_at_the_callers_line(build):
    with pytest.warns(UserWarning, match="no edge has the attribute 'flow'") as caught:
        assert walktrap_communities(build(6, HEAVY), "flow") == HALVES
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("weight", [[1, 2], len, True])
def test_weight_must_name_an_attribute(weight):
    with pytest.raises(TypeError, match="name of an edge attribute"):
        walktrap(nx.path_graph(3), weight)
