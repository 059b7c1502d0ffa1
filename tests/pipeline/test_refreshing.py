"""Levels that are walked again, kept whole, and refreshed."""

import pickle
from itertools import pairwise

import graphs
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DATA, no_walks

from nx_walktrap import walktrap_dendrogram, walktrap_levels

BEST = {"steps": "auto", "method": "balanced", "refine": "nodes", "split_evenly": False}
CHOICES = [{}, BEST | {"steps": 3}, {"refine": True}, {"split_evenly": False}, {"min_size": 3}]
CHOICES += [{"max_size": 15, "refine": "nodes"}, {"min_size": 2, "split_evenly": False}]


def members_by_id(levels):
    found = {}
    for row in levels.rows():
        found.setdefault(row["community"], set()).add(row["node"])
    return found


def check_promises(G, levels, leaf_size=10, min_size=1, max_size=None, split_evenly=True, **_):
    partitions, members, table = levels.partitions, members_by_id(levels), levels.table()
    assert all(nx.community.is_partition(G, each) for each in partitions)
    assert all(len(coarse) < len(fine) for coarse, fine in pairwise(partitions))
    assert sorted(members) == sorted(row["community"] for row in table)
    parents = {row["parent"] for row in table}
    for row in table:
        own = members[row["community"]]
        assert own in partitions[row["level"]]
        assert row["size"] == len(own) <= (max_size or len(G))
        assert own < members[row["parent"]] if row["level"] else row["parent"] == -1
        assert row["is_final"] == (row["community"] not in parents)
        assert row["is_final"] or len(own) > leaf_size
        if row["is_final"] and split_evenly:
            assert len(own) <= max(leaf_size, 2 * min_size - 1)
        if not split_evenly:
            assert nx.is_connected(G.subgraph(own))
        assert len(own) >= min_size or not any(nx.edge_boundary(G, own))
    for level, partition in enumerate(partitions):
        ids = levels.membership(level)
        assert all(members[ids[node]] == each for each in partition for node in each)


def change(G, rng, week):
    """Let nodes, edges and weights come, go and change; and shuffle the nodes."""
    nodes = list(G)
    H = nx.Graph()
    H.add_nodes_from(nodes[at] for at in rng.permutation(len(nodes)))
    H.add_edges_from(G.edges(data=True))
    for kind in rng.integers(6, size=rng.integers(1, 5)):
        nodes, edges = list(H), list(H.edges)
        some = [nodes[at] for at in rng.integers(len(nodes), size=12)]
        new = [f"{week}-{len(H)}-{at}" for at in range(rng.integers(1, 14))]
        if kind == 0:
            H.add_edges_from(zip(2 * new, some, strict=False))
        elif kind == 1:
            H.update(nx.complete_graph(new))
            H.add_edge(new[0], some[0])
        elif kind == 2 and len(H) > 12:
            H.remove_nodes_from(some[:3])
        elif kind == 3:
            H.add_edges_from(pairwise(some))
        elif edges:
            for u, v in (edges[at] for at in rng.integers(len(edges), size=8)):
                H.add_edge(u, v, weight=rng.choice([0, 0.1, 5]))
                if kind == 4:
                    H.remove_edge(u, v)
    return H


@pytest.mark.filterwarnings("ignore:the diagonal")
@settings(max_examples=120)
@given(st.integers(0, 2**32), st.sampled_from(CHOICES), st.sampled_from([1, 4, 10]))
def test_any_changes_keep_every_promise(seed, options, leaf_size):
    rng, options = np.random.default_rng(seed), options | {"leaf_size": leaf_size}
    G = nx.powerlaw_cluster_graph(70, 1 + seed % 3, 0.5, seed)
    levels = walktrap_levels(G, **options)
    check_promises(G, levels, **options)
    used = set()
    for week in range(3):
        before = members_by_id(levels)
        used |= before.keys()
        G = change(G, rng, week)
        levels = walktrap_levels(G, previous=pickle.loads(pickle.dumps(levels)), **options)
        check_promises(G, levels, **options)
        after = members_by_id(levels)
        for row in levels.table():
            id_ = row["community"]
            expected = "same" if before.get(id_) == after[id_] else "changed"
            assert row["status"] == (expected if id_ in before else "new")
            assert id_ in before or id_ not in used
        again = walktrap_levels(G, previous=levels, **options)
        assert again.rows() == levels.rows()
        assert {row["status"] for row in again.table()} == {"same"}


def groups(count=6, size=8):
    return nx.ring_of_cliques(count, size)


def test_new_nodes_join_and_a_new_dense_group_gets_a_new_id():
    G = groups()
    before = walktrap_levels(G, **BEST)
    G.add_edges_from(("new", node) for node in (9, 10, 11))
    G.update(nx.complete_graph("abcdefg"))
    G.add_edge("a", 20)
    after = walktrap_levels(G, previous=before, **BEST)
    ids, statuses = after.membership(), {row["community"]: row["status"] for row in after.table()}
    assert before.membership().items() <= ids.items()
    assert (ids["new"], statuses[ids[9]]) == (ids[9], "changed")
    assert ({ids[node] for node in "abcdefg"}, statuses[6]) == ({6}, "new")
    assert list(statuses.values()).count("same") == 5


def test_those_that_grow_together_join_and_one_that_outgrows_the_size_splits():
    G = groups()
    before = walktrap_levels(G, **BEST)
    G.update(nx.complete_graph(16))
    G.add_edges_from((u, v) for u in range(100, 104) for v in (24, 25, 26, 27, 100, 101) if u != v)
    after = walktrap_levels(G, previous=before, **BEST)
    ids, rows = after.membership(), {row["community"]: row for row in after.table()}
    assert len({ids[node] for node in range(16)}) == 1
    assert ids[0] in (before.membership()[0], before.membership()[8])
    assert ids[100] == ids[31] == before.membership()[31]
    assert not rows[ids[31]]["is_final"]


def test_scaled_weights_and_a_pickle_of_format_1_give_the_same_levels():
    G = nx.les_miserables_graph()
    scaled = nx.Graph((u, v, {"weight": 0.3 * w}) for u, v, w in G.edges(data="weight"))
    for number in (1, 2):
        stored = pickle.loads((DATA / f"levels_format_{number}.pickle").read_bytes())
        for same in (G, scaled):
            with no_walks():
                assert members_by_id(walktrap_levels(same, previous=stored)) == members_by_id(
                    stored
                )


def test_a_large_graph_keeps_its_leaves_as_it_grows():
    matrix = graphs.social(21_000).to_matrix()
    order = np.random.default_rng(0).permutation(21_000)
    matrix = matrix[order][:, order]
    before = walktrap_levels(matrix[:20_000, :20_000], **BEST)
    after = walktrap_levels(matrix, previous=before, **BEST)
    assert len(before.membership(-1).items() & after.membership(-1).items()) > 18_000
    assert min(map(len, after.partitions[-1])) > 1


@pytest.mark.parametrize("options", [{}, {"refine": "nodes"}])
@pytest.mark.parametrize("G", [nx.star_graph(40), nx.complete_graph(40)])
def test_a_star_or_a_clique_can_stay_whole(G, options):
    whole = walktrap_levels(G, split_evenly=False, **options)
    assert (whole.partitions, whole.table()[0]["is_final"]) == ([[set(G)]], True)
    check_promises(G, walktrap_levels(G, previous=whole, **options))


def test_no_leaf_size_gives_one_level_that_can_be_refreshed():
    levels = walktrap_levels(groups(3, 30), leaf_size=None)
    after = walktrap_levels(groups(4, 30), leaf_size=None, previous=levels)
    assert [list(map(len, each)) for each in after.partitions] == [[30] * 4]


def test_a_bad_previous_is_refused():
    G = groups()
    levels, tree = walktrap_levels(G), walktrap_dendrogram(G)
    with pytest.raises(TypeError, match="previous must be the Levels"):
        walktrap_levels(G, previous=levels.partitions)
    with pytest.raises(ValueError, match="no node in common, such as '0' and 0"):
        walktrap_levels(nx.relabel_nodes(G, str), previous=levels)
    for other in ({"tree": tree}, {"n_communities": 3}):
        with pytest.raises(ValueError, match="leave out tree and n_communities"):
            walktrap_levels(G, previous=levels, **other)
