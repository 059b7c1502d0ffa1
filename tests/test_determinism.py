"""One result, whatever the threads, the cap, the cache, the hash seed or the storage."""

import os
import re

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import SOURCES, as_array, forced, from_networkx, run_python

from nx_walktrap import Continuous, Walktrap, walktrap_dendrogram


@st.composite
def tied_graphs(draw):
    """Lattices and other symmetric graphs, unweighted or with small integer weights."""
    a, b = draw(st.integers(3, 16)), draw(st.integers(3, 16))
    graph = draw(
        st.sampled_from(
            [
                nx.grid_2d_graph(a, b),
                nx.grid_2d_graph(a, b, periodic=True),
                nx.ladder_graph(a * b // 2),
                nx.circular_ladder_graph(a * b // 2),
                nx.balanced_tree(2, a // 2),
                nx.ring_of_cliques(a, b),
            ]
        )
    )
    matrix, rng = as_array(*from_networkx(graph)), np.random.default_rng(a * b)
    matrix = np.triu(matrix) * rng.integers(1, draw(st.integers(2, 4)), matrix.shape)
    return matrix + matrix.T


@settings(max_examples=60)
@given(tied_graphs(), st.sampled_from([1, 2, 4, 8, 16, 32, Continuous(6)]))
def test_a_tied_graph_has_one_tree(matrix, steps):
    def merges(form=np.asarray, **options):
        return walktrap_dendrogram(form(matrix), steps=steps, **options).merges.tolist()

    with forced("plain"):  # as with an empty cache
        expected = merges()
    with pytest.raises(MemoryError) as refusal:
        merges(max_memory=1)
    assert merges(max_memory=re.search(r"at least (\S+),", str(refusal.value))[1]) == expected
    assert merges(sparse.coo_array) == expected
    for source in SOURCES:
        with forced(source, threaded=True):
            assert merges(n_jobs=1) == merges(n_jobs=3) == expected, source


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.integers(2, 5), st.sampled_from([4, 30]))
def test_tied_points_have_one_clustering(seed, levels, dimensions):
    rng = np.random.default_rng(seed)
    points = rng.integers(levels, size=(200, dimensions))[rng.integers(200, size=600)]
    forms = np.asarray, sparse.csr_array
    found = [
        Walktrap(n_jobs=n).fit_predict(form(points)).tolist() for form in forms for n in (1, 2)
    ]
    assert found == found[:1] * 4


def test_a_view_is_read_in_its_graphs_order_under_any_hash_seed():
    code = """
        import networkx as nx
        whole = nx.relabel_nodes(nx.grid_2d_graph(15, 15), str)
        some = list(whole)[:75]
        for kind in (nx.Graph, nx.MultiDiGraph):
            G = kind(whole)
            copy = G.copy()
            copy.remove_nodes_from(list(G)[75:])
            for view in (G.subgraph(some), nx.subgraph_view(G.subgraph(some)), copy):
                stability = nx.community.walktrap_stability(view, replicates=3, seed=0)
                tree = nx.community.walktrap_dendrogram(view)
                print(tree.merges.tolist(), tree.nodes)
        print(list(stability.nodes.items()))
    """
    printed = [run_python(code, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "123"]
    assert printed == printed[:1] * 3
    assert len(set(printed[0].splitlines()[:3])) == len(set(printed[0].splitlines()[3:6])) == 1


@pytest.mark.parametrize("seed", range(4))
def test_where_weights_span_many_decades_only_costs_equal_to_rounding_may_swap(seed):
    rng = np.random.default_rng(seed)
    ends = np.column_stack([np.arange(1, 860), rng.integers(np.arange(1, 860))])
    matrix = graphs.Graph(860, ends, 10 ** rng.uniform(-6, 6, 859)).to_matrix()
    free, capped = (walktrap_dendrogram(matrix, steps=64, max_memory=cap) for cap in (None, "6MB"))
    # The longest vector of a vertex is at most 1 / sqrt(its degree).
    longest = 1 / np.sqrt(matrix.sum(axis=1).min())
    roots = [np.sqrt(np.sort(tree.delta_sigma) * 860) for tree in (free, capped)]
    np.testing.assert_allclose(*roots, rtol=1e-9, atol=1e-13 * longest)
    assert free.communities() == capped.communities()
