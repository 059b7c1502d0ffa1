import math
import os
import random
import statistics
from unittest import mock

import graphs
import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score
from support import (
    as_networkx,
    files_in,
    labels_of,
    no_walks,
    random_graphs,
    run_python,
)

from nx_walktrap import walktrap_communities
from nx_walktrap._core.refining import rounds
from nx_walktrap._core.refining.passes import Limits
from nx_walktrap._core.refining.rounds import Refinement
from nx_walktrap._readers import read
from nx_walktrap._runtime.resources import Resources


@given(random_graphs(most=80) | random_graphs(weighted=False), st.none() | st.integers(2, 9))
def test_python_and_the_kernels_refine_alike(graph, max_size):
    expected = walktrap_communities(as_networkx(*graph), refine=True, max_size=max_size)
    with mock.patch.object(Refinement, "run", lambda job: job.plain(math.inf)):
        assert walktrap_communities(as_networkx(*graph), refine=True, max_size=max_size) == expected


@pytest.mark.parametrize("scale", [2.0**-1000, 1, 2.0**1000])
def test_the_karate_club_gets_its_best_partition_at_any_scale(scale):
    G = nx.karate_club_graph()
    found = walktrap_communities(nx.to_numpy_array(G, weight=None) * scale, refine=True)
    assert nx.community.modularity(G, found, None) == pytest.approx(0.4198, abs=1e-4)


def shortfall(graph, resolution=1, **options):
    """Return by how much the median of five runs of igraph's Leiden is ahead."""
    (g, weights), labels = graph.to_igraph(), np.empty(graph.n, int)
    found = walktrap_communities(graph.to_matrix(), refine=True, resolution=resolution, **options)
    for label, community in enumerate(found):
        labels[list(community)] = label
    igraph.set_random_number_generator(random.Random(0))
    runs = [g.community_leiden("modularity", weights, resolution, n_iterations=2) for _ in range(5)]
    igraph.set_random_number_generator(random)
    theirs = statistics.median(g.modularity(run.membership, weights, resolution) for run in runs)
    return theirs - g.modularity(labels, weights, resolution)


@pytest.mark.parametrize("resolution", [0.3, 1, 3])
@pytest.mark.parametrize("recipe", ["grid 2500", "small_world 2000", "snn 1000", "planted 2000"])
def test_it_is_as_good_as_leiden(recipe, resolution):
    assert shortfall(graphs.make(recipe), resolution) < 0.01


def test_it_is_as_good_as_leiden_on_public_graphs_from_a_sketch_too(graph_folder):
    loaded = {file.stem: graphs.load(file) for file in files_in(graph_folder, "*.npz")}
    shortfalls = {
        name: shortfall(graph, **({"method": "sketch", "seed": 0} if graph.n > 5000 else {}))
        for name, graph in loaded.items()
        if len(graph.edges) < 200_000
    }
    assert max(shortfalls.values()) < 0.01, shortfalls


def test_a_small_graph_does_not_wait_for_compiling(tmp_path):
    code = """
        import sys, networkx as nx
        found = nx.community.walktrap_communities(nx.karate_club_graph(), refine=True)
        print(len(found), "nx_walktrap._runtime.jit" in sys.modules)
    """
    assert run_python(code, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) == "4 False"


def check_moved_nodes(graph, **cut):
    G = as_networkx(*graph)
    before, after = (walktrap_communities(G, refine=refine, **cut) for refine in (False, "nodes"))
    assert nx.community.is_partition(G, after)
    assert len(after) <= len(before)
    assert all(nx.is_connected(G.subgraph(each)) for each in after)
    assert max(map(len, after)) <= (cut.get("max_size") or len(G))
    if G.size("weight"):
        old, new = (
            nx.community.modularity(G, each, resolution=cut["resolution"])
            for each in (before, after)
        )
        assert new >= old - 1e-12
    return before, after


@settings(max_examples=300)
@given(
    random_graphs(most=80) | random_graphs(weighted=False, most=80),
    st.sampled_from([0.3, 1, 3]),
    st.none() | st.integers(1, 12),
    st.integers(1, 3),
)
def test_moving_single_nodes_keeps_its_promises(graph, resolution, max_size, steps):
    after = check_moved_nodes(graph, resolution=resolution, max_size=max_size, steps=steps)[1]
    with mock.patch.object(rounds.Refinement, "run", lambda job: job.plain(math.inf)):
        assert (
            check_moved_nodes(graph, resolution=resolution, max_size=max_size, steps=steps)[1]
            == after
        )


@pytest.mark.parametrize("max_size", [None, 30])
def test_moving_single_nodes_mends_a_sparse_planted_graph(max_size):
    made = graphs.planted(3000, 25, 3, 1)
    graph = made.n, [(u, v, 1.0) for u, v in made.edges.tolist()]
    before, after = (
        adjusted_rand_score(made.labels, labels_of(range(3000), found))
        for found in check_moved_nodes(graph, resolution=1, max_size=max_size)
    )
    assert after > before + 0.03


def test_moving_single_nodes_joins_no_communities():
    ring = nx.ring_of_cliques(40, 4)
    cut = {"max_size": None, "criterion": "eta"}
    assert len(walktrap_communities(ring, refine="nodes", **cut)) == 40
    assert len(walktrap_communities(ring, refine=True, **cut)) < 40


def test_another_word_for_refine_is_refused_before_any_walk():
    with no_walks(), pytest.raises(ValueError, match='"nodes", True or False'):
        walktrap_communities(nx.path_graph(5), refine="node")


def test_moving_single_nodes_ends_even_from_a_cut_that_is_not_connected():
    edges = read(nx.Graph([(0, 0), (1, 2), (2, 3), (3, 4), (4, 5), (3, 5)]), None)[1]
    merges = np.array([[0, 1], [2, 6], [3, 4], [5, 8], [7, 9]])
    job = Refinement(edges, merges, np.arange(5) < 4, Limits(1.0, 6, False), Resources(), True)
    assert job.run().tolist() == [0, 0, 0, 1, 1, 1]
