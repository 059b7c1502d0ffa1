import re
import tracemalloc
from unittest import mock

import graphs
import pytest
from support import as_bytes, assert_same_tree, core_tree

from nx_walktrap import walktrap_dendrogram
from nx_walktrap._readers import read
from nx_walktrap._runtime import memory, run

SHAPES = {
    "planted": graphs.planted(3000, 100).to_matrix(),
    "dense": graphs.snn(1500).to_matrix(),
    "grid": graphs.grid(20_000).to_matrix(),
    "star": graphs.star(3000).to_matrix(),
}


def least_bytes(matrix, **options):
    with pytest.raises(MemoryError) as refusal:
        walktrap_dendrogram(matrix, max_memory=1, **options)
    size = re.search(r"at least (\S+),", str(refusal.value))[1]
    return as_bytes(size)


def traced(matrix, **options):
    """Return the tree, and the most bytes that were allocated at once."""
    _, edges = read(matrix, "weight")
    core_tree(edges, **options)  # Loading the kernels is not working memory.
    tracemalloc.start()
    try:
        return core_tree(edges, **options), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("factor", [1, 2, 10])
def test_a_cap_is_honoured_and_gives_the_same_tree(shape, factor):
    matrix = SHAPES[shape]
    cap = factor * least_bytes(matrix)
    tree, peak = traced(matrix, max_memory=cap, n_jobs=4)
    assert peak <= cap
    assert_same_tree(tree, walktrap_dendrogram(matrix))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_sketch_honours_the_least_cap(shape):
    cap = least_bytes(SHAPES[shape], method="sketch")
    assert traced(SHAPES[shape], method="sketch", max_memory=cap, n_jobs=4)[1] <= cap


def test_sampling_honours_the_cap_that_it_asks_for():
    options = {"method": "sample", "seed": 0, "n_jobs": 4}
    with pytest.raises(MemoryError) as refusal:
        walktrap_dendrogram(SHAPES["planted"], max_memory="15MB", **options)
    size = re.search(r"at least (\S+),", str(refusal.value))[1]
    cap = as_bytes(size)
    assert traced(SHAPES["planted"], max_memory=cap, **options)[1] <= cap


def test_a_cap_too_small_for_the_graph_is_refused_with_the_size_needed():
    with pytest.raises(
        ValueError, match=r"3,000 nodes .* at least [\d.]+MB, but max_memory is 1MB"
    ):
        walktrap_dendrogram(SHAPES["planted"], max_memory="1MB")


def test_a_refusal_before_reading_says_that_its_size_is_not_all():
    with pytest.raises(MemoryError, match="only holds the graph"):
        walktrap_dendrogram(graphs.path(150_000).to_matrix(), max_memory="1MB")


def test_by_default_half_of_what_is_free_is_the_cap():
    with mock.patch.object(memory, "free_bytes", return_value=20_000_000):
        assert traced(SHAPES["planted"])[1] <= 10_000_000


def test_a_full_machine_is_an_error_and_not_a_crash():
    with (
        mock.patch.object(memory, "free_bytes", return_value=10**6),
        pytest.raises(MemoryError, match="free memory"),
    ):
        walktrap_dendrogram(SHAPES["planted"])


def test_a_run_steps_back_when_others_take_the_memory():
    expected, free = walktrap_dendrogram(SHAPES["planted"]), iter([10**10])
    with (
        mock.patch.object(memory, "free_bytes", side_effect=lambda: next(free, 10**8)),
        mock.patch.object(run, "_CHECK_SECONDS", -1),
        mock.patch.object(
            run.Run, "halt_tasks", autospec=True, side_effect=run.Run.halt_tasks
        ) as settle,
    ):
        assert_same_tree(walktrap_dendrogram(SHAPES["planted"]), expected)
    assert settle.call_count > 1
