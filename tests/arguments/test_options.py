import networkx as nx
import numpy as np
import pytest
from support import BARBELL, HALVES, as_bytes, as_igraph

from nx_walktrap import (
    cluster_walktrap_py,
    shared_neighbor_graph,
    walktrap,
    walktrap_communities,
    walktrap_dendrogram,
    walktrap_distance,
    walktrap_partitions,
)

GRAPH = as_igraph(6, BARBELL)


@pytest.mark.parametrize("call", [walktrap, walktrap_partitions, cluster_walktrap_py])
@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        *(({"steps": bad}, ValueError, "steps must be .* 1 to 10,000") for bad in (0, -1, 10_001)),
        *(({"steps": bad}, TypeError, "steps must be .* 1 to") for bad in (2.5, None, True, "4")),
        (
            {"method": "fast"},
            ValueError,
            "'balanced', 'exact', 'spectral', 'sketch', 'sample', not 'fast'",
        ),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"n_jobs": 1.5}, TypeError, "n_jobs must be"),
        *(({"max_memory": bad}, ValueError, '"2GB"') for bad in ("lots", "0GB", "-1GB", 0, np.nan)),
        ({"strict": "yes"}, TypeError, "True or False"),
        ({"progress": "bar"}, TypeError, "None, True or False"),
        ({"samples": 10}, ValueError, "samples needs method"),
        ({"method": "sketch", "samples": 0}, ValueError, "samples must be an integer from 1"),
        ({"method": "sample", "seed": "x"}, ValueError, "seed must be"),
        ({"njobs": 2}, TypeError, "'njobs'; the options are .*n_jobs"),
    ],
)
def test_a_bad_option_is_told_the_valid_values(call, options, error, message):
    with pytest.raises(error, match=message):
        call(GRAPH, **options)


@pytest.mark.parametrize(
    ("cut", "error", "message"),
    [
        ({"criterion": "best"}, ValueError, "'modularity', 'eta', 'subtree'"),
        ({"resolution": -1}, ValueError, "not negative"),
        ({"resolution": "1"}, TypeError, "resolution must be"),
        ({"n_communities": 2.5}, TypeError, "an integer or None"),
        ({"n_communities": 2, "criterion": "eta"}, ValueError, "leave out criterion"),
        ({"criterion": "eta", "resolution": 2}, ValueError, "resolution needs criterion"),
    ],
)
def test_a_bad_cut_is_told_the_valid_values(cut, error, message):
    with pytest.raises(error, match=message):
        walktrap(GRAPH, **cut)
    with pytest.raises(error, match=message):
        walktrap_dendrogram(GRAPH).labels(**cut)


@pytest.mark.parametrize(
    ("call", "keyword", "hint"),
    [
        (walktrap, "n_clusters", "Did you mean 'n_communities'"),
        (walktrap_communities, "k", "Did you mean 'n_communities'"),
        (walktrap, "weights", "Did you mean 'weight'"),
        (walktrap, "random_state", "Did you mean 'seed'"),
        (walktrap, "resoluton", "Did you mean 'resolution'"),
        (walktrap_partitions, "weights", "Did you mean 'weight'"),
        (walktrap_dendrogram, "n_clusters", "pass 'n_communities' to walktrap_communities"),
        (walktrap_dendrogram, "resolution", "pass 'resolution' to walktrap_communities"),
        (lambda G, **k: walktrap_distance(G, 0, 1, **k), "weights", "Did you mean 'weight'"),
        (lambda G, **k: walktrap_dendrogram(G).labels(**k), "k", "Did you mean 'n_communities'"),
        (cluster_walktrap_py, "weight", "Did you mean 'weights'"),
        (cluster_walktrap_py, "n_clusters", r"as_clustering\(n\)"),
    ],
)
def test_a_wrong_keyword_is_told_the_right_one(call, keyword, hint):
    with pytest.raises(TypeError, match=f"'{keyword}'.*{hint}"):
        call(GRAPH, **{keyword: 3})


@pytest.mark.parametrize("steps", [np.int8(4), np.uint64(3), 100])
def test_numpy_integers_and_long_walks_work(steps):
    assert walktrap_communities(GRAPH, steps=steps, n_communities=np.int32(2)) == HALVES


def test_the_longest_walk_ends():
    assert len(walktrap_dendrogram(nx.karate_club_graph(), steps=10_000).merges) == 33


@pytest.mark.parametrize(
    ("size", "count"),
    [
        ("2GB", 2 * 10**9),
        (" 1.5 gib", 3 * 2**29),
        ("500M", 5 * 10**8),
        (4e9, 4 * 10**9),
        ("77", 77),
    ],
)
def test_sizes_are_read_as_written(size, count):
    assert as_bytes(size) == count


@pytest.mark.parametrize(
    ("call", "keyword"),
    [
        *(
            (walktrap, name)
            for name in ("n_iterations", "metric", "restrict_to", "directed", "tol")
        ),
        (walktrap_dendrogram, "n_neighbors"),
        (shared_neighbor_graph, "n_clusters"),
        (shared_neighbor_graph, "weights"),
        (lambda G, **k: walktrap_distance(G, 0, 1, **k), "resolution"),
    ],
)
def test_a_keyword_that_we_have_nothing_like_gets_no_hint(call, keyword):
    with pytest.raises(TypeError, match=r"the options are [\w, ]+$"):
        call(GRAPH, **{keyword: 3})
