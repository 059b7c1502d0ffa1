"""What the planner chooses. Every path gives the same tree, so only this notices a bad choice."""

from unittest import mock

import graphs
import pytest

from nx_walktrap import walktrap_dendrogram
from nx_walktrap._core.distances import plan


class PlannedError(Exception):
    pass


def describe(chosen):
    if chosen.path == "vectors":
        return "lanes" if chosen.width > 1 else "coordinates"
    if not (table := chosen.table):
        return chosen.path
    kind = (
        "dense" if table.is_dense else "table" if table.slots >= len(table.twins.size) else "window"
    )
    return (
        kind + " with modes" * bool(len(table.basis)) + " with late steps" * bool(table.late_steps)
    )


@pytest.mark.parametrize(
    ("source", "steps", "cap", "path"),
    [
        ("grid 20000", 4, None, "lanes"),
        ("grid 100000", 4, "165MB", "differences"),
        ("path 50000", 4, None, "lanes"),
        ("nearest 60000", 4, "800MB", "coordinates"),
        ("social 8000", 4, "1GB", "table"),
        ("social 8000", 4, "50MB", "window"),
        ("small_world 20000", 4, None, "window"),
        ("small_world 20000", 4, "2GB", "lanes"),
        ("star 30000", 4, None, "table"),
        ("correlations 1000", 4, "1GB", "dense with modes"),
        ("heterogeneous 10000 50", 5, None, "table with late steps"),
        ("heterogeneous 10000 30", 5, None, "table with modes"),
        ("heterogeneous 10000 30", 5, "700MB", "table with modes"),
    ],
)
def test_the_path_for_a_graph_and_a_cap(source, steps, cap, path):
    choose = plan.choose

    def stop(*given):
        raise PlannedError(describe(choose(*given)))

    with mock.patch.object(plan, "choose", stop), pytest.raises(PlannedError) as raised:
        walktrap_dendrogram(graphs.make(source).to_matrix(), steps=steps, max_memory=cap, n_jobs=2)
    assert str(raised.value) == path
