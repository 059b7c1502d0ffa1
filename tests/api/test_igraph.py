import pickle

import igraph
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from support import BARBELL, HALVES, TRIANGLES, as_igraph, from_networkx, unweighted

from nx_walktrap import cluster_walktrap_py, patch_igraph, unpatch_igraph, walktrap_dendrogram

ORIGINAL = igraph.Graph.community_walktrap


def test_the_result_is_igraphs_own():
    graph = as_igraph(*from_networkx(nx.karate_club_graph(), seed=0))
    ours, theirs = cluster_walktrap_py(graph, "weight"), graph.community_walktrap("weight")
    assert type(ours) is igraph.VertexDendrogram
    assert {type(end) for merge in ours.merges for end in merge} == {int}
    assert ours.optimal_count == theirs.optimal_count
    for count in (None, 1, 2, 34):
        one, other = ours.as_clustering(count), theirs.as_clustering(count)
        assert (one.membership, one.modularity) == (other.membership, other.modularity)


def test_the_result_pickles():
    dendrogram = cluster_walktrap_py(as_igraph(7, BARBELL), "weight")
    loaded = pickle.loads(pickle.dumps(dendrogram))
    assert list(map(set, loaded.as_clustering())) == [*HALVES, {6}]
    assert str(loaded) == str(dendrogram)


@pytest.mark.parametrize(
    ("n", "edges"), [(6, BARBELL), (6, TRIANGLES), (4, unweighted([(0, 1), (2, 3)])), (7, BARBELL)]
)
def test_every_vertex_is_printed_and_plotted(n, edges):
    dendrogram = cluster_walktrap_py(as_igraph(n, edges))
    vertices = [str(vertex) for vertex in range(n)]
    assert dendrogram.summary().startswith(f"Dendrogram, {n} elements")
    assert sorted(str(dendrogram).splitlines()[2].split()) == vertices
    axes = Figure().subplots()
    igraph.plot(dendrogram, target=axes)
    assert sorted(text.get_text() for text in axes.get_yticklabels()) == vertices


def test_the_graph_is_unchanged():
    graph = as_igraph(6, [*BARBELL, (0, 1, "2"), (4, 4, 1)], directed=True)
    before = pickle.dumps(graph)
    cluster_walktrap_py(graph, "weight")
    assert pickle.dumps(graph) == before


def test_names_label_the_nodes_if_they_are_distinct():
    graph = as_igraph(6, BARBELL)
    graph.vs["name"] = list("abcdef")
    assert walktrap_dendrogram(graph).nodes == tuple("abcdef")
    graph.vs["name"] = list("aabbcc")
    assert nx.community.walktrap_communities(graph) == HALVES


def test_a_networkx_graph_is_told_where_to_go():
    with pytest.raises(TypeError, match=r"call nx\.community\.walktrap"):
        cluster_walktrap_py(nx.path_graph(3))


def test_a_patch_lasts_until_it_is_undone():
    patch_igraph()
    patch_igraph()
    try:
        tiny = as_igraph(6, [(u, v, 1e-200) for u, v, _ in BARBELL])  # igraph finds one group.
        assert tiny.community_walktrap(weights="weight", steps=4).optimal_count == 2
    finally:
        unpatch_igraph()
    assert igraph.Graph.community_walktrap is ORIGINAL
    unpatch_igraph()
    assert igraph.Graph.community_walktrap is ORIGINAL


def test_patches_nest_and_end_on_an_error():
    def fail_inside():
        with patch_igraph():
            with patch_igraph():
                pass
            assert igraph.Graph.community_walktrap is cluster_walktrap_py
            raise KeyError

    with pytest.raises(KeyError):
        fail_inside()
    assert igraph.Graph.community_walktrap is ORIGINAL


@pytest.mark.parametrize("directed", [False, True])
def test_a_dense_graph_with_loops_and_parallel_edges_is_read_whole(directed):
    rng = np.random.default_rng(0)
    ends, weights = rng.integers(1, 199, size=(12_000, 2)), rng.random(12_000).tolist()
    graph = igraph.Graph(200, ends.tolist(), directed=directed)
    assert (any(graph.is_loop()), graph.has_multiple()) == (True, True)
    assert cluster_walktrap_py(graph, weights).merges == graph.community_walktrap(weights).merges


def test_a_bad_weight_in_a_dense_graph_is_named_with_its_direction():
    graph = igraph.Graph(10, [(0, 1)] * 12_000 + [(7, 3)], directed=True)
    with pytest.raises(ValueError, match=r"edge 12000 \(7, 3\) has the negative weight"):
        cluster_walktrap_py(graph, [1] * 12_000 + [-1])
