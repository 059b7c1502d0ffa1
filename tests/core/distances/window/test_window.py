from unittest import mock

import graphs
import numpy as np
import paper_graphs
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHAPES, assert_same_tree, forced, from_networkx, grow, random_graphs, window_of

from nx_walktrap import Series, walktrap_dendrogram
from nx_walktrap._core.distances import blocks, window
from nx_walktrap._core.distances.window import differences, sliding


@pytest.mark.parametrize(("late", "is_mixed"), [(1, False), (3, False), (3, True), (6, True)])
@pytest.mark.parametrize("shape", SHAPES)
def test_steps_over_the_whole_table_give_the_same_tree(shape, late, is_mixed):
    graph, terms = from_networkx(SHAPES[shape], seed=1), [0.1, 0.2, 0, 1]
    with forced(window_of(lambda n: n, late, is_mixed=is_mixed), threaded=True):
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
        mock.patch.object(sliding, "_LOOK_UP", 1e5),
        mock.patch.object(sliding, "_COMPACTION", compaction * 1e4),
    ):
        found = grow(graph)
    assert_same_tree(found, reference.walktrap(*graph))


@settings(max_examples=150)
@given(random_graphs(most=90) | random_graphs(weighted=False, most=90), st.integers(2, 7))
def test_dropping_the_stationary_part_changes_no_merge(graph, steps):
    with (
        forced(window_of(lambda n: n + 32, steps, is_mixed=True)),
        mock.patch.object(sliding, "_LOOK_UP", 1e5),
        mock.patch.object(sliding, "_COMPACTION", 6e3),
    ):
        found = grow(graph, steps=steps)
    assert_same_tree(found, reference.walktrap(*graph, steps))


def count_differences(matrix, **options):
    choose = mock.Mock(wraps=differences.next_estimates)
    with mock.patch.object(differences, "next_estimates", choose):
        return walktrap_dendrogram(matrix, **options), choose.call_count


def test_the_table_of_a_graph_whose_walks_mix_does_not_cancel():
    matrix = paper_graphs.homogeneous(4000, 0.42, 8, 0.3).to_matrix()
    with forced(window.estimate):
        tree, batches = count_differences(matrix, steps=5)
    with forced("blocks"):
        assert_same_tree(tree, walktrap_dendrogram(matrix, steps=5))
    assert batches == 0


def test_a_table_that_cancels_against_its_estimate_gives_way_to_stored_vectors():
    matrix = paper_graphs.homogeneous(1500, 0.42, 4, 0.3).to_matrix()
    with forced("whole table"):
        expected, unlimited = count_differences(matrix, steps=8)
    with (
        mock.patch.object(window, "_seconds", return_value=0.0),
        mock.patch.object(blocks, "_merge", wraps=blocks._merge) as stored,
    ):
        tree, batches = count_differences(matrix, steps=8)
    assert_same_tree(tree, expected)
    assert stored.call_count == 1
    assert 0 < batches < unlimited / 2


def test_a_large_local_graph_under_a_tight_cap_walks_differences():
    with (
        mock.patch.object(window, "merge", side_effect=InterruptedError) as merge,
        pytest.raises(InterruptedError),
    ):
        walktrap_dendrogram(graphs.grid(150_000).to_matrix(), max_memory="250MB")
    assert merge.call_args.args[1].slots == 0


def test_differences_search_no_farther_than_they_find_work():
    matrix, choose = graphs.grid(20_000).to_matrix(), mock.Mock(wraps=differences.next_estimates)
    with forced("differences"), mock.patch.object(differences, "next_estimates", choose):
        tree = walktrap_dendrogram(matrix)
    assert_same_tree(tree, walktrap_dendrogram(matrix))
    searched = [call.args[3] for call in choose.call_args_list]
    assert np.median(searched) == min(searched) < max(searched)
