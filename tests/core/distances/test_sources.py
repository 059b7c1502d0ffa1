"""Each source of exact distances, forced on graphs that the reference can check."""

import re
import traceback
from collections import defaultdict
from contextlib import nullcontext
from unittest import mock

import graphs
import networkx as nx
import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    SHAPES,
    SOURCES,
    assert_same_tree,
    forced,
    from_networkx,
    grow,
    random_graphs,
)

from nx_walktrap import Series, walktrap_dendrogram
from nx_walktrap._runtime.threads import Workers

every_source = pytest.mark.parametrize("source", [*SOURCES, "plain"])


@every_source
@settings(max_examples=120)
@given(random_graphs(most=60), st.integers(1, 12), st.booleans())
def test_a_source_gives_the_references_tree(source, graph, steps, strict):
    with forced(source):
        found = grow(graph, steps=steps, strict=strict)
    assert_same_tree(found, reference.walktrap(*graph, steps, strict))


@every_source
@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_source_settles_ties_by_the_rule(source, shape, strict):
    graph = from_networkx(SHAPES[shape])
    with forced(source, threaded=True):
        found = grow(graph, strict=strict, n_jobs=2)
    assert_same_tree(found, reference.walktrap(*graph, strict=strict))


@every_source
@pytest.mark.parametrize("shape", ["hubs", "cliques", "pieces"])
def test_a_source_follows_a_series(source, shape):
    graph = from_networkx(SHAPES[shape])
    with forced(source):
        found = grow(graph, steps=Series([0.5, 0, -1, 3]))

    def walk(P):
        return 0.5 * np.eye(len(P)) - P @ P + 3 * P @ P @ P

    assert_same_tree(found, reference.walktrap(*graph, walk))


@pytest.mark.parametrize("shape", SHAPES)
def test_the_tightest_cap_gives_the_references_tree(shape):
    graph = from_networkx(SHAPES[shape])
    with pytest.raises(MemoryError) as refusal:
        grow(graph, max_memory=1)
    least = re.search(r"at least (\S+),", str(refusal.value))[1]
    assert_same_tree(grow(graph, max_memory=least), reference.walktrap(*graph))


def test_vectors_whose_lanes_do_not_fit_are_stored_as_single_coordinates(caplog):
    matrix = graphs.nearest(20_000, 2).to_matrix()
    with caplog.at_level("DEBUG", "nx_walktrap"):
        free, capped = (walktrap_dendrogram(matrix, max_memory=cap) for cap in (None, "65MB"))
    assert re.findall(r"MB: vectors.*?in blocks of (\d+)", caplog.text) == ["16", "1"]
    assert_same_tree(capped, free)


LARGER = {
    "small world": nx.powerlaw_cluster_graph(2500, 2, 0.6, seed=1),
    "hubs": nx.barabasi_albert_graph(2500, 1, seed=1),
    "grid": nx.grid_2d_graph(50, 50),
    "dense": nx.random_geometric_graph(900, 0.2, seed=1),
}


@pytest.mark.parametrize("shape", LARGER)
def test_sources_and_threads_change_nothing_on_a_larger_graph(shape):
    graph = from_networkx(LARGER[shape])
    expected = grow(graph)
    for source in SOURCES:
        with forced(source):
            one, three = grow(graph, n_jobs=1), grow(graph, n_jobs=3)
        assert_same_tree(one, expected)
        assert one.merges.tolist() == three.merges.tolist()
        assert one.delta_sigma.tolist() == three.delta_sigma.tolist()


@pytest.mark.parametrize("source", [*SOURCES, "sketch", "sample", "local", "capped"])
def test_every_bulk_pass_has_tasks_for_sixteen_threads(source):
    matrix, widest = graphs.planted(6000, 100, 12, 2).to_matrix(), defaultdict(int)
    options = {"method": source} if source in ("sketch", "sample") else {}
    options |= {"samples": 200} if source == "sample" else {}
    if source == "sketch":
        matrix = graphs.planted(40_000).to_matrix()
    if source.startswith("dense"):
        matrix = matrix[:2000, :2000]
    if source == "differences":
        matrix = graphs.grid(20_000).to_matrix()
    if source == "local":
        matrix = graphs.grid(150_000).to_matrix()

    def watching(method):
        def watched(self, task, items, *rest):
            frames = [frame for frame, _ in traceback.walk_stack(None)]
            caller = next(f.f_code for f in frames if "_core" in f.f_code.co_filename)
            assert len(self._threads) == 16
            widest[caller.co_qualname] = max(widest[caller.co_qualname], len(items))
            return method(self, task, items, *rest)

        return watched

    with (
        forced(source) if source in SOURCES else nullcontext(),
        mock.patch.object(Workers, "each", watching(Workers.each)),
        mock.patch.object(Workers, "map", watching(Workers.map)),
    ):
        cap = "110MB" if source == "capped" else None
        walktrap_dendrogram(matrix, n_jobs=16, max_memory=cap, **options)
    # Not the planner's trial walks, the odd distance that cancels in a table, or a first pass of a
    # few milliseconds.
    minor = (
        "Survey.",
        "Modes.",
        "_copy",
        "_remove_modes",
        "first_pass" if source == "differences" else "DifferenceWalks",
    )
    minor += () if source == "sketch" else ("Walker.",)
    passes = {name: count for name, count in widest.items() if not name.startswith(minor)}
    assert passes
    assert min(passes.values()) >= 16, passes
