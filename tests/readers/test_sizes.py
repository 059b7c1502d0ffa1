"""A graph that cannot fit is refused before it is read."""

import sys

import pytest
from support import run_python

CAPPED = """
import resource, tracemalloc, psutil, igraph, networkx as nx, numpy as np
from scipy import sparse
from nx_walktrap import *
walktrap_distance(np.ones((2, 2)), 0, 1)
G = {}
limit = psutil.Process().memory_info().vms + 2**28
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
tracemalloc.start()
try:
    {}
except ValueError as error:
    print(tracemalloc.get_traced_memory()[1] < 10**6, error)
"""
EMPTY = "sparse.{}_array((10**{k}, 10**{k}))"


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")
@pytest.mark.parametrize(
    ("graph", "call", "message"),
    [
        (EMPTY.format("coo", k=8), 'walktrap(G, max_memory="10MB")', "max_memory is 10MB"),
        (EMPTY.format("dok", k=9), "walktrap(G, n_communities=2)", "free memory"),
        (EMPTY.format("coo", k=9), "walktrap_distance(G, 0, 1)", "free memory"),
        (EMPTY.format("coo", k=12), "walktrap_dendrogram(G)", "too large"),
        ("np.broadcast_to(1.0, (10**5, 10**5))", "walktrap(G)", "free memory"),
        ("np.ones((4000, 4000), bool)", 'walktrap(G, max_memory="50MB")', "max_memory is 50MB"),
        ("igraph.Graph.Full(2000)", 'cluster_walktrap_py(G, max_memory="9MB")', "1,999,000 edges"),
        ("igraph.Graph(10**7)", "walktrap_distance(G, 0, 1)", "10,000,000 nodes"),
        ("nx.empty_graph(300_000)", 'walktrap(G, max_memory="9MB")', "300,000 nodes"),
    ],
)
def test_a_refusal_comes_before_the_allocation(graph, call, message):
    found = run_python(CAPPED.format(graph, call))
    assert found.startswith("True")
    assert message in found
