"""The functions in `nx.community`. Also run on the oldest and newest NetworkX."""

import copy
import inspect
import pickle
import subprocess
import sys

import networkx as nx
import pytest

import nx_walktrap

NAMES = [
    "walktrap",
    *(f"walktrap_{x}" for x in ("communities", "dendrogram", "distance", "partitions")),
    "walktrap_overlapping",
    "walktrap_stability",
]
HALVES, PAIRS = [{0, 1, 2}, {3, 4, 5}], [{0, 1}, {2, 3}, {4, 5}]
CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


def output_of(code):
    done = subprocess.run([sys.executable, "-Werror", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return (done.stdout + done.stderr).strip()


@pytest.mark.parametrize(
    "imports",
    [
        "import networkx",
        "import networkx, nx_walktrap",
        "import nx_walktrap, networkx",
        "from nx_walktrap import walktrap",
        "from nx_walktrap import Dendrogram, Series",
        "from networkx.algorithms.community import walktrap",
        "import networkx.algorithms.community.louvain",
    ],
)
def test_any_import_order_attaches_the_functions_and_leaves_no_finder(imports):
    code = f"""
{imports}
import sys, networkx as nx, nx_walktrap
print(all(getattr(nx.community, name) is getattr(nx_walktrap, name) for name in {NAMES}))
print([finder for finder in sys.meta_path if "walktrap" in repr(finder)])
"""
    assert output_of(code).split() == ["True", "[]"]


def test_importing_networkx_alone_is_enough():
    code = "import networkx as nx; print(list(nx.community.walktrap(nx.barbell_graph(3, 0))))"
    assert output_of(code) == str(HALVES)


def test_importing_networkx_loads_nothing_heavy():
    code = "import sys, networkx; print({'numpy', 'scipy', 'numba', 'igraph'} & set(sys.modules))"
    assert output_of(code) == "set()"


@pytest.mark.parametrize("module", ["nx_walktrap._api.networkx", "nx_walktrap._arguments.options"])
def test_a_fault_of_ours_does_not_break_networkx(module):
    code = f"import sys; sys.modules[{module!r}] = None\n"
    code += "import networkx as nx; print(nx.path_graph(2))"
    assert output_of(code).startswith("Graph with 2 nodes")


def test_a_walktrap_of_networkxs_own_would_be_left_alone():
    code = """
import importlib, networkx as nx
@nx._dispatchable
def walktrap(G): return "theirs"
nx.community.walktrap = walktrap
importlib.reload(importlib.import_module("nx_walktrap"))
print(nx.community.walktrap(nx.Graph()))
"""
    assert output_of(code) == "theirs"


@pytest.mark.parametrize("name", NAMES)
def test_functions_are_documented_and_pickle(name):
    function = getattr(nx.community, name)
    assert next(iter(inspect.signature(function).parameters)) == "G"
    assert "The length of the random walks" in function.__doc__
    assert "walktrap" in function.backends
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize("backend", [None, "walktrap", "networkx"])
def test_a_second_call_sees_an_edited_weight(backend):
    graph = nx.barbell_graph(3, 0)
    assert list(nx.community.walktrap(graph, backend=backend)) == HALVES
    graph.edges[2, 3]["weight"] = 50
    assert list(nx.community.walktrap(graph, backend=backend)) == PAIRS
    assert list(nx.community.walktrap(graph, weight=None, backend=backend)) == HALVES
    assert not graph.__networkx_cache__.get("backends", {}).get("walktrap")


def test_backend_priority_takes_our_functions_and_leaves_the_rest():
    graph = nx.barbell_graph(3, 0)
    with nx.config(backend_priority=["walktrap"]):
        for _ in range(2):
            assert nx.community.walktrap_communities(graph) == HALVES
        graph.edges[2, 3]["weight"] = 50
        assert nx.community.walktrap_dendrogram(graph).communities() == PAIRS
        assert nx.community.walktrap_distance(graph, 0, 0) == 0
        assert nx.shortest_path(graph, 0, 3) == [0, 2, 3]


@pytest.mark.parametrize("kind", CLASSES)
def test_results_are_in_the_callers_labels_and_the_graph_is_unchanged(kind):
    labels = ["a", (1, 2), frozenset({3}), 4.5, 0, ("x", ("y",))]
    graph = kind([(labels[u], labels[v]) for u, v in nx.barbell_graph(3, 0).edges])
    before = copy.deepcopy(graph)
    assert nx.community.walktrap_communities(nx.freeze(graph)) == [set(labels[:3]), set(labels[3:])]
    assert nx.community.walktrap_dendrogram(graph).nodes == tuple(labels)
    assert nx.utils.graphs_equal(graph, before)


@pytest.mark.parametrize("kind", CLASSES)
def test_a_view_gives_what_a_copy_in_the_graphs_order_gives(kind):
    graph = kind(nx.karate_club_graph())
    views = [graph.subgraph([33, 32, 8, 2, 0, 1, 13, 30]), nx.restricted_view(graph, [0], [])]
    views.append(
        graph.to_undirected(as_view=True)
        if graph.is_directed()
        else graph.to_directed(as_view=True)
    )
    for view in views:
        copy = type(view)()
        copy.add_nodes_from(node for node in graph if node in view)
        copy.add_edges_from(view.edges(data=True))
        found, expected = map(nx.community.walktrap_dendrogram, (view, copy))
        assert (found.nodes, found.merges.tolist()) == (expected.nodes, expected.merges.tolist())


def test_communities_come_largest_first_and_then_by_first_node():
    graph = nx.Graph([("z", "y"), ("a", "b"), ("p", "q"), ("q", "r"), ("r", "p")])
    assert list(nx.community.walktrap(graph)) == [set("pqr"), set("zy"), set("ab")]


def test_partitions_have_the_shape_of_girvan_newman():
    graph = nx.disjoint_union(nx.barbell_graph(3, 0), nx.path_graph(2))
    ours = list(nx.community.walktrap_partitions(graph))
    assert list(map(len, ours)) == list(map(len, nx.community.girvan_newman(graph)))
    assert ours[0] == (*HALVES, {6, 7})


@pytest.mark.parametrize("name", ["walktrap", "walktrap_partitions"])
def test_generators_check_at_the_call(name):
    with pytest.raises(ValueError, match="steps"):
        getattr(nx_walktrap, name)(nx.path_graph(3), steps=0)


def test_everything_but_the_igraph_functions_works_without_igraph():
    code = """
import sys; sys.modules["igraph"] = sys.modules["matplotlib"] = None
import networkx as nx
from nx_walktrap import *
tree = walktrap_dendrogram(nx.to_scipy_sparse_array(nx.barbell_graph(3, 0)))
print(tree.communities())
for call in (patch_igraph, lambda: cluster_walktrap_py(None), tree.plot):
    try: call()
    except ImportError as error: print(error)
"""
    communities, *errors = output_of(code).splitlines()
    assert communities == str(HALVES)
    assert ["pip install igraph" in error for error in errors] == [True, True, False]
    assert "pip install matplotlib" in errors[2]
