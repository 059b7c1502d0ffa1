import io

import igraph
import networkx as nx
import pytest
from support import HALVES

from nx_walktrap import WalktrapWarning, walktrap_communities, walktrap_distance

adapters = pytest.mark.parametrize("adapt", [nx.Graph, nx.MultiGraph, igraph.Graph.from_networkx])


def barbell(name, inside=1, bridge=50):
    graph = nx.barbell_graph(3, 0)
    if inside is not None:
        nx.set_edge_attributes(graph, inside, name)
    graph.edges[2, 3][name] = bridge
    return graph


@adapters
@pytest.mark.parametrize(
    ("name", "inside", "bridge"),
    [
        *((name, 1, 50) for name in ("Weight", "weights", "value", " weight", "w", "n_count")),
        ("Weight", None, 50),
        ("Weight", "1", "50"),
        ("overlap", 0.1, 5.0),
    ],
)
def test_weights_under_another_name_draw_a_warning(adapt, name, inside, bridge):
    graph = adapt(barbell(name, inside, bridge))
    with pytest.warns(WalktrapWarning, match=f"Pass weight='{name}'") as caught:
        assert walktrap_communities(graph) == HALVES
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(WalktrapWarning, match=f"Pass weight='{name}'"):
        walktrap_distance(graph, 0, 1, "wieght")
    assert walktrap_communities(graph, weight=None) == HALVES
    assert len(walktrap_communities(graph, name)) == 3


@adapters
@pytest.mark.parametrize(
    ("name", "inside", "bridge"),
    [("colour", "red", "blue"), ("year", 2001, 2020), ("length", 0.5, 3.0), ("value", 2, 2)],
)
def test_other_attributes_draw_none(adapt, name, inside, bridge):
    assert walktrap_communities(adapt(barbell(name, inside, bridge))) == HALVES


@adapters
def test_weights_under_two_names_draw_a_warning_only_where_one_is_missed(adapt):
    graph = barbell("Weight", None)
    graph.edges[0, 1]["weight"] = 1
    with pytest.warns(WalktrapWarning, match="some of them have 'Weight'"):
        walktrap_communities(adapt(graph))
    graph.edges[2, 3]["weight"] = 1
    assert walktrap_communities(adapt(graph)) == HALVES


def test_a_default_weight_in_graphml_draws_a_warning_whose_remedy_works():
    written = barbell("weight", None, 5.0)
    written.graph["edge_default"] = {"weight": 100.0}
    graph = nx.read_graphml(io.StringIO("\n".join(nx.generate_graphml(written))), int)
    with pytest.warns(WalktrapWarning, match=r"not the 100\.0 that .*edge_default") as caught:
        assert len(walktrap_communities(graph)) == 3
    exec(str(caught[0].message).partition("run: ")[2], {"G": graph})
    assert walktrap_communities(graph) == HALVES
