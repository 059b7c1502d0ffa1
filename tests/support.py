"""Graphs for tests, as (n, [(u, v, weight), ...]), and ways to hand them over."""

import math
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import igraph
import networkx as nx
import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy import sparse

from nx_walktrap import cluster_walktrap_py, walktrap_dendrogram
from nx_walktrap._arguments.reading import read_recipe, read_resources
from nx_walktrap._core import build, compiled, length
from nx_walktrap._core.distances import plan, survey
from nx_walktrap._core.distances.problem import Plan, Table
from nx_walktrap._core.methods import balanced_whole

DATA = Path(__file__).parent / "data"


def unweighted(pairs):
    return [(u, v, 1.0) for u, v in pairs]


TRIANGLES = unweighted([(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)])
BARBELL = [*TRIANGLES, (2, 3, 1.0)]
HALVES = [{0, 1, 2}, {3, 4, 5}]


def from_networkx(graph, seed=None):
    """Number the nodes; with a `seed`, draw random weights."""
    graph, rng = nx.convert_node_labels_to_integers(graph), np.random.default_rng(seed)
    edges = graph.edges(data="weight", default=1.0)
    return len(graph), [(u, v, w if seed is None else rng.uniform(0.5, 2)) for u, v, w in edges]


def as_networkx(n, edges, kind=nx.MultiGraph):
    graph = nx.empty_graph(n, kind)
    graph.add_weighted_edges_from(edges)
    return graph


def as_igraph(n, edges, directed=False):
    weights = {"weight": [weight for _, _, weight in edges]}
    return igraph.Graph(n, [edge[:2] for edge in edges], directed, edge_attrs=weights)


def as_array(n, edges):
    array = np.zeros((n, n))
    for u, v, weight in edges:
        array[u, v] = array[v, u] = weight
    return array


GRAPHS = {"networkx": as_networkx, "igraph": as_igraph}
MATRICES = {
    "numpy": as_array,
    "scipy": lambda n, edges: sparse.csr_array(as_array(n, edges)),
    "pandas": lambda n, edges: pd.DataFrame(as_array(n, edges)),
}
ADAPTERS = GRAPHS | MATRICES


def grow(graph, **options):
    return walktrap_dendrogram(as_networkx(*graph), **options)


def core_tree(edges, **options):
    """Run the core on edges that have been read."""
    return build.build_tree(edges, read_recipe(options), read_resources(options))


def as_bytes(size):
    return read_resources({"max_memory": size}).max_memory


def igraph_merges(n, edges, steps=4):
    merges = as_igraph(n, edges).community_walktrap("weight", steps).merges
    return [list(merge) for merge in merges]


def best_cut(adapter, n, edges):
    """Return the communities and their modularity, through an adapter or igraph's result."""
    if adapter == "cluster_walktrap_py":
        clustering = cluster_walktrap_py(as_igraph(n, edges), "weight").as_clustering()
        communities = sorted(map(set, clustering), key=lambda each: (-len(each), min(each)))
        return communities, clustering.modularity
    dendrogram = walktrap_dendrogram(ADAPTERS[adapter](n, edges))
    return dendrogram.communities(), dendrogram.modularities.max()


@st.composite
def random_graphs(draw, weighted=True, most=40):
    """Simple, complete, with hubs, in pieces, or with loops, parallel edges and zero weights."""
    kind = draw(st.sampled_from(["simple", "complete", "hubs", "pieces", "multi"]))
    n, rng = draw(st.integers(3, most)), np.random.default_rng(draw(st.integers(0, 2**32)))
    if kind == "complete":
        n = min(n, 20)
        pairs = [(u, v) for u in range(n) for v in range(u)]
    else:
        # Each vertex gets an edge of positive weight: igraph refuses one with only zeros.
        pairs = [(v, int(v * rng.random() ** (4 if kind == "hubs" else 1))) for v in range(1, n)]
        pairs += rng.integers(n, size=(rng.integers(n if kind == "hubs" else 3 * n), 2)).tolist()
    if kind == "pieces":
        pairs = [(u, v) for u, v in pairs if u % 3 == v % 3]
    if kind != "multi":
        pairs = sorted({(min(u, v), max(u, v)) for u, v in pairs if u != v})
    pairs = [(u, v) for u, v in pairs if u != v or u % 2]  # A full diagonal would draw a warning.
    weights = rng.uniform(0.1, 3, len(pairs)) if weighted else np.ones(len(pairs))
    if kind == "multi":
        weights[n:] *= rng.random(len(weights[n:])) > 0.2
    return n, [(u, v, float(weight)) for (u, v), weight in zip(pairs, weights, strict=True)]


SHAPES = {
    "grid": nx.grid_2d_graph(9, 11),
    "cycle": nx.cycle_graph(70),
    "star": nx.star_graph(80),
    "cliques": nx.ring_of_cliques(9, 8),
    "bipartite": nx.complete_bipartite_graph(7, 50),
    "hubs": nx.barabasi_albert_graph(150, 1, seed=0),
    "small world": nx.powerlaw_cluster_graph(150, 3, 0.5, seed=0),
    "pieces": nx.disjoint_union_all(
        [nx.karate_club_graph(), nx.empty_graph(3), nx.path_graph(21), nx.karate_club_graph()]
    ),
}


def window_of(slots, late_steps=0, is_dense=False, mode_blocks=0):
    """Plan a table of so many slots, or of `slots(classes)`."""

    def choose(given, room):
        classes = len(given.twins.size)
        count = 16 * math.ceil(slots(classes) / 16) if callable(slots) else slots
        *_, (basis, _) = (
            given.slow_modes(mode_blocks) if mode_blocks else [(np.empty((0, classes, 16)), 0)]
        )
        table = Table(given.twins, basis, count, given.table_rows.work, late_steps, is_dense)
        return Plan("table", 1e9, 0, table=table)

    return choose


def vectors_in_blocks_of(width):
    def choose(given, room):
        n = len(given.problem.graph.degree)
        return Plan("vectors", 1e9, 0, n * math.ceil(n / width), width)

    return choose


SOURCES = {
    "blocks": vectors_in_blocks_of(16),
    "coordinates": vectors_in_blocks_of(1),
    "whole table": window_of(lambda n: n + 32),
    "window": window_of(lambda n: max(n // 3, 32)),
    "window with modes": window_of(lambda n: max(n // 3, 32), mode_blocks=2),
    "most of the table": window_of(lambda n: max(2 * n // 3, 32)),
    "most of the table with modes": window_of(lambda n: max(2 * n // 3, 32), mode_blocks=1),
    "dense": window_of(lambda n: n, is_dense=True),
    "dense with modes": window_of(lambda n: n, is_dense=True, mode_blocks=1),
    "differences": lambda given, room: Plan("differences", 1e9, 0),
}


@contextmanager
def forced(source, threaded=False):
    """Follow one plan, a name or a stand-in for `plan.choose`, however small the graph."""
    if source == "plain":
        with mock.patch.object(build._Walktrap, "run", lambda job: job.plain(math.inf)):
            yield
        return
    with (
        mock.patch.object(plan, "choose", SOURCES.get(source, source)),
        mock.patch.object(survey, "SMALL", 0),
        mock.patch.object(compiled, "SMALL", 0),
        mock.patch.object(compiled, "_QUICK_WORK", 0 if threaded else compiled._QUICK_WORK),
    ):
        yield


@contextmanager
def no_walks():
    fail = {"side_effect": AssertionError("it walked")}
    with (
        mock.patch.object(build._Walktrap, "run", **fail),
        mock.patch.object(balanced_whole, "WholeVectors", **fail),
        mock.patch.object(length._Search, "run", **fail),
    ):
        yield


def assert_same_tree(dendrogram, expected):
    assert dendrogram.merges.tolist() == np.asarray(expected.merges).tolist()
    np.testing.assert_allclose(dendrogram.delta_sigma, expected.delta_sigma, rtol=1e-6, atol=1e-22)


def run_python(code, *flags, **options):
    """Run code in a new interpreter, in which warnings are errors, and return its output."""
    command = [sys.executable, "-W", "error", *flags, "-c", textwrap.dedent(code)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def files_in(folder, pattern):
    """List the files that a test loops over. There must be some, or it would test nothing."""
    files = sorted(folder.glob(pattern))
    assert files, f"{folder} has no {pattern}"
    return files


def blobs():
    """300 points in three clear groups of 20 dimensions, shuffled, and the group of each."""
    rng = np.random.default_rng(0)
    group = rng.permutation(300) % 3
    return rng.normal(size=(300, 20)) + 6 * rng.normal(size=(3, 20))[group], group


def labels_of(nodes, communities):
    place = {node: at for at, community in enumerate(communities) for node in community}
    return [place[node] for node in nodes]
