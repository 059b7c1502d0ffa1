import logging
import re
from unittest import mock

import graphs
import numpy as np
import paper_graphs
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHAPES, assert_same_tree, forced, from_networkx, grow, random_graphs, window_of

from nx_walktrap import Series, shared_neighbor_graph, walktrap_dendrogram
from nx_walktrap._core.distances import differences, offers
from nx_walktrap._core.distances.window import sliding


@pytest.mark.parametrize("late", [1, 3, 6])
@pytest.mark.parametrize("shape", SHAPES)
def test_steps_over_the_whole_table_give_the_same_tree(shape, late):
    graph, terms = from_networkx(SHAPES[shape], seed=1), [0.1, 0.2, 0, 1]
    with forced(window_of(lambda n: n, late), threaded=True):
        found = grow(graph, steps=Series(terms), n_jobs=3)

    def walk(P):
        return sum(c * np.linalg.matrix_power(P, k) for k, c in enumerate(terms))

    assert_same_tree(found, reference.walktrap(*graph, walk))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", [None, 1], ids=["ties", "weighted"])
def test_every_size_of_window_gives_the_references_tree(shape, seed):
    graph = from_networkx(SHAPES[shape], seed)
    expected = reference.walktrap(*graph)
    for slots in range(32, graph[0] + 48, 16):
        with forced(window_of(slots), threaded=True):
            assert_same_tree(grow(graph, n_jobs=2), expected)


@settings(max_examples=150)
@given(
    random_graphs(most=90) | random_graphs(weighted=False, most=90),
    st.sampled_from([32, 48, 96, 160]),
    st.sampled_from([0.01, 0.6, 1e9]),
)
def test_new_rows_and_compaction_at_every_chance_change_no_merge(graph, slots, compaction):
    with (
        forced(window_of(slots)),
        mock.patch.object(sliding, "LOOK_UP", 1e5),
        mock.patch.object(sliding, "COMPACTION", compaction * 1e4),
    ):
        found = grow(graph)
    assert_same_tree(found, reference.walktrap(*graph))


@settings(max_examples=150)
@given(random_graphs(most=90) | random_graphs(weighted=False, most=90), st.integers(2, 7))
def test_leaving_out_the_slow_modes_changes_no_merge(graph, steps):
    with (
        forced(window_of(lambda n: n + 32, mode_blocks=1 + steps % 2)),
        mock.patch.object(sliding, "LOOK_UP", 1e5),
        mock.patch.object(sliding, "COMPACTION", 6e3),
    ):
        found = grow(graph, steps=steps)
    assert_same_tree(found, reference.walktrap(*graph, steps))


def count_differences(matrix, **options):
    choose = mock.Mock(wraps=differences.next_estimates)
    with mock.patch.object(differences, "next_estimates", choose):
        return walktrap_dendrogram(matrix, **options), choose.call_count


@pytest.mark.parametrize("cap", ["95MB", "80MB"])
def test_under_a_cap_the_table_of_shared_neighbours_does_not_cancel(cap, caplog):
    matrix = shared_neighbor_graph(graphs.cells(2000)[0], 20)
    with forced("whole table"):
        expected, without_modes = count_differences(matrix)
    with (
        caplog.at_level(logging.DEBUG, "nx_walktrap"),
        mock.patch.object(offers, "stored_vectors", return_value=[]),
    ):
        tree, batches = count_differences(matrix, max_memory=cap)
    assert_same_tree(tree, expected)
    assert batches < without_modes / 10
    assert re.search(r"MB: table, [^;]* [1-9]\d+ slow modes.*least work", caplog.text)


def test_the_table_of_a_graph_whose_walks_mix_does_not_cancel():
    matrix = paper_graphs.homogeneous(2000, 0.35, 8, 0.3).to_matrix()
    with forced(window_of(lambda n: n + 32, mode_blocks=2)):
        tree, batches = count_differences(matrix, steps=7)
    with forced("blocks"):
        assert_same_tree(tree, walktrap_dendrogram(matrix, steps=7))
    assert batches == 0


def test_a_large_local_graph_under_a_tight_cap_walks_differences(caplog):
    with (
        caplog.at_level(logging.DEBUG, "nx_walktrap"),
        mock.patch.object(differences, "first_pass", side_effect=InterruptedError),
        pytest.raises(InterruptedError),
    ):
        walktrap_dendrogram(graphs.grid(150_000).to_matrix(), max_memory="250MB")
    assert "MB: differences, " in caplog.text


def test_differences_search_no_farther_than_they_find_work():
    matrix, choose = graphs.grid(20_000).to_matrix(), mock.Mock(wraps=differences.next_estimates)
    with forced("differences"), mock.patch.object(differences, "next_estimates", choose):
        tree = walktrap_dendrogram(matrix)
    assert_same_tree(tree, walktrap_dendrogram(matrix))
    searched = [call.args[3] for call in choose.call_args_list]
    assert np.median(searched) == min(searched) < max(searched)
