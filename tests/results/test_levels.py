import json
import math
import pickle
import sqlite3
from contextlib import closing
from itertools import pairwise

import graphs
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score
from support import ADAPTERS, BARBELL, DATA, HALVES, as_networkx, labels_of, no_walks, random_graphs

from nx_walktrap import walktrap_communities, walktrap_dendrogram, walktrap_levels

CHOICES = [{}, {"refine": True}, {"refine": "nodes"}, {"min_size": 4}, {"max_size": 9}]
CHOICES += [{"method": "sketch", "seed": 0, "samples": 32}, {"method": "spectral", "steps": "auto"}]
MISERABLES = nx.les_miserables_graph()


@settings(max_examples=200)
@given(
    random_graphs(most=90) | random_graphs(weighted=False, most=90),
    st.integers(1, 12),
    st.sampled_from(CHOICES),
)
def test_levels_are_nested_partitions_down_to_the_leaf_size(graph, leaf_size, options):
    G = as_networkx(*graph)
    levels = walktrap_levels(G, leaf_size=leaf_size, **options)
    partitions = levels.partitions
    assert partitions[0] == walktrap_communities(G, **options)
    most = max(leaf_size, 2 * options.get("min_size", 1) - 1)  # A smaller one cannot be split.
    assert max(map(len, partitions[-1])) <= most
    for coarse, fine in pairwise(partitions):
        assert nx.community.is_partition(G, fine)
        assert all(any(part <= whole for whole in coarse) for part in fine)
        assert all((whole in fine) == (len(whole) <= most) for whole in coarse)

    rows = pd.DataFrame(levels.rows())
    assert (
        rows.groupby("node")["is_final"]
        .agg(list)
        .map(lambda each: each[-1] and sum(each) == 1)
        .all()
    )
    members = rows.groupby("community")["node"].agg(frozenset)
    for row in rows.drop_duplicates("community").itertuples():
        assert members[row.community] in partitions[row.level]
        assert members[row.community] < members[row.parent] if row.level else pd.isna(row.parent)


def test_natural_parts_are_the_best_cut_of_the_subtree_in_its_own_graph():
    tree, (first, second, *_) = (
        walktrap_dendrogram(MISERABLES),
        walktrap_levels(MISERABLES).partitions,
    )
    for whole in first[:2]:
        cuts = [[part for part in cut if part <= whole] for cut in tree.partitions()]
        best = max(
            (cut for cut in cuts if cut),
            key=lambda cut: nx.community.modularity(MISERABLES.subgraph(whole), cut),
        )
        assert len(best) > 1
        assert [part for part in second if part <= whole] == best


@pytest.mark.parametrize(
    "G", [nx.complete_graph(300), nx.star_graph(5000), nx.windmill_graph(1500, 3)]
)
def test_a_graph_without_natural_parts_is_split_evenly(G):
    assert len(walktrap_levels(G, leaf_size=4).partitions) <= math.log2(len(G))


@pytest.mark.parametrize("options", [{}, {"refine": True}, {"method": "sketch", "seed": 0}])
def test_two_planted_levels_are_the_first_two(options):
    inner, outer = graphs.planted(2000, 25, 10, 0), np.random.default_rng(0)
    tails = outer.integers(2000, size=6000)
    by_group = np.argsort(inner.labels, kind="stable")
    heads = np.where(
        np.arange(6000) < 5500, tails // 200 * 200 + outer.integers(200, size=6000), tails[::-1]
    )
    edges = np.vstack([inner.edges, graphs.simple(2000, by_group[tails], by_group[heads])])
    partitions = walktrap_levels(graphs.Graph(2000, edges).to_matrix(), **options).partitions
    for truth, found in zip([inner.labels // 8, inner.labels], partitions, strict=False):
        assert adjusted_rand_score(truth, labels_of(range(2000), found)) > 0.9


def test_a_given_tree_is_not_walked_again_in_any_order_of_the_nodes():
    tree, expected, turned = (
        walktrap_dendrogram(MISERABLES),
        walktrap_levels(MISERABLES),
        nx.Graph(),
    )
    turned.add_nodes_from(sorted(MISERABLES))
    turned.update(MISERABLES)
    with no_walks():
        found = walktrap_levels(turned, tree=tree)
    assert list(map(set, found.partitions)) == list(map(set, expected.partitions))


@given(random_graphs(), st.sampled_from([0, -1]))
def test_a_levels_graph_holds_the_weights_and_modularitys_ratios(graph, level):
    G = as_networkx(*graph)
    levels = walktrap_levels(G, leaf_size=3)
    H, parts, total = levels.graph(level), levels.partitions[level], G.size("weight")
    assert [H.nodes[i]["size"] for i in H] == list(map(len, parts))
    assert H.size("weight") == pytest.approx(total)
    for a, b, edge in H.edges(data=True):
        weight = (
            G.subgraph(parts[a]).size("weight")
            if a == b
            else nx.cut_size(G, parts[a], parts[b], "weight")
        )
        expected = (
            nx.volume(G, parts[a], "weight")
            * nx.volume(G, parts[b], "weight")
            / total
            / (4 if a == b else 2)
        )
        assert (edge["weight"], edge["ratio"]) == pytest.approx((weight, weight / expected))


@pytest.mark.parametrize("adapter", ADAPTERS)
def test_it_takes_every_kind_of_graph(adapter):
    assert walktrap_levels(ADAPTERS[adapter](6, BARBELL)).partitions == [HALVES]


@pytest.mark.parametrize("n", [0, 1, 30])
def test_a_graph_without_edges_has_one_level(n):
    levels = walktrap_levels(nx.empty_graph(n))
    assert (len(levels.partitions), len(levels.rows()), len(levels.graph())) == (1, n, n)
    assert len(levels.explore().data[0].ids) == n + 1


def test_it_is_immutable_and_a_stored_pickle_opens_whole():
    levels = walktrap_levels(MISERABLES)
    levels.partitions[0].clear()
    for each in (
        pickle.loads(pickle.dumps(levels)),
        pickle.loads((DATA / "levels_format_1.pickle").read_bytes()),
        pickle.loads((DATA / "levels_format_2.pickle").read_bytes()),
    ):
        assert (each.partitions, each.rows()) == (levels.partitions, levels.rows())
        assert nx.utils.graphs_equal(each.graph(1), levels.graph(1))
        assert (each.explore(), each.table()) == (levels.explore(), levels.table())
        with pytest.raises(AttributeError, match="immutable"):
            each.partitions = []


def test_a_bad_leaf_size_or_level_is_refused():
    with no_walks(), pytest.raises(ValueError, match="leaf_size must be a positive integer"):
        walktrap_levels(MISERABLES, leaf_size=0)
    with pytest.raises(ValueError, match="level must be from 0 to"):
        walktrap_levels(MISERABLES).graph(99)


def test_one_kind_of_id_serves_every_method():
    levels = walktrap_levels(MISERABLES)
    for row in levels.table():
        ids, H = levels.membership(row["level"]), levels.graph(row["level"])
        members = {node for node in MISERABLES if ids[node] == row["community"]}
        (place,) = (at for at, id_ in H.nodes(data="id") if id_ == row["community"])
        assert levels.partitions[row["level"]][place] == members >= set(row["hubs"])
        inside = 2 * MISERABLES.subgraph(members).size("weight")
        assert row["inside"] == pytest.approx(inside / nx.volume(MISERABLES, members, "weight"))
        assert levels.explore(community=row["community"]).data[0].values[0] == row["size"]
    with pytest.raises(ValueError, match="the id of a community"):
        levels.explore(community=len(levels.table()))


def test_the_table_goes_to_polars_and_sqlite_and_the_levels_to_gexf(tmp_path):
    G = nx.ring_of_cliques(12, 12)
    levels = walktrap_levels(G)
    table = pl.DataFrame(levels.table())
    assert table.to_dicts() == levels.table()
    assert pl.DataFrame(levels.rows(), infer_schema_length=None).to_dicts() == levels.rows()
    with closing(sqlite3.connect(":memory:")) as database:
        frame = pd.DataFrame(levels.table())
        frame.assign(hubs=frame["hubs"].map(json.dumps)).to_sql("communities", database)
        assert database.execute("select sum(size) from communities where is_final").fetchone() == (
            144,
        )
    nx.set_node_attributes(G, levels.membership(-1), "leaf")
    nx.write_gexf(G, tmp_path / "levels.gexf")
    assert dict(nx.read_gexf(tmp_path / "levels.gexf", int).nodes("leaf")) == levels.membership(-1)
