"""Labelled tables, as people make them. Any warning that a test does not expect is an error."""

import io
import re

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet
from support import BARBELL, HALVES, as_array

from nx_walktrap import Walktrap, WalktrapWarning, walktrap_communities, walktrap_distance

B, NAMES = as_array(6, BARBELL), list("abcdef")
NAMED = [set("abc"), set("def")]
LIST = pd.DataFrame({"source": list("aabcdde"), "target": list("bccdeff"), "weight": 1.0})
SHUFFLE = [5, 0, 3, 1, 4, 2]


def halves(names):
    return [set(names[:3]), set(names[3:])]


@pytest.mark.parametrize(
    "table",
    [
        pd.crosstab(LIST.source, LIST.target),
        pd.crosstab(LIST.source, LIST.target).rename_axis(index=None, columns=None),
        pd.crosstab(list("aabcdde"), [list("bccdeff")]).T,
        pd.crosstab(pd.Series(list("aabcdfe")), pd.Series(list("bccdedf"))).iloc[:, ::-1],
        pd.crosstab(pd.Series(list("aabddde")), pd.Series(list("bcccfef"))),
        LIST.pivot(index="source", columns="target").fillna(0),
        LIST.pivot_table("weight", "source", "target", fill_value=0).reset_index(),
        pl.DataFrame(LIST.to_dict("list")).pivot("target", index="source").fill_null(0),
    ],
    ids=["crosstab", "unnamed", "turned", "loop", "oblong", "pivot", "column", "polars"],
)
def test_sources_and_targets_are_aligned_on_their_union(table):
    assert sorted(walktrap_communities(table), key=min) == NAMED
    assert walktrap_distance(table, "a", "f") == pytest.approx(walktrap_distance(B, 0, 5))


@pytest.mark.parametrize("first", [0, 1])
def test_numbered_sources_and_targets_are_no_positions(first):
    tails, heads, _ = np.transpose(BARBELL).astype(int) + first
    assert walktrap_communities(pd.crosstab(tails, heads)) == halves(range(first, first + 6))
    path = pd.crosstab(np.arange(5) + first, np.arange(1, 6) + first)  # Its values are symmetric.
    assert walktrap_communities(path) == [{k + first, k + first + 1} for k in (0, 2, 4)]


@pytest.mark.parametrize("values", [B, np.triu(B)], ids=["symmetric", "triangle"])
@pytest.mark.parametrize("order", [range(6), SHUFFLE])
@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (NAMES, ["a ", *"bcdef"]),
        (NAMES, list("ABCdef")),
        (NAMES, ["\ufeffa", *"bcdef"]),
        ([7, 8, 9, 10, 11, 12], ["007", "008", "009", "010", "011", "012"]),
        ([1.5, 2.0, 3.0, 4.0, 5.0, 6.0], ["1.50", *"23456"]),
        (["IL-6", "IL 2", *"cdef"], ["IL.6", "IL.2", *"cdef"]),
        ([1, 2, 3, 4, 5, 6], [f"X{k}" for k in range(1, 7)]),
        (list(pd.date_range("2020", periods=6)), [f"2020-01-0{k}" for k in range(1, 7)]),
    ],
)
def test_labels_that_a_file_changed_are_matched(values, order, rows, columns):
    assert walktrap_communities(pd.DataFrame(values, rows, columns).iloc[:, order]) == halves(rows)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (NAMES, [f"V{k}" for k in range(6)]),
        (NAMES, ["alpha", *"bcdef"]),
        (NAMES, list("abcdee")),
        (NAMES, None),
        (None, NAMES),
        (None, list("123456")),
        ([0, 1, 2, 3, 4, 5], [1, 2, 3, 4, 5, 6]),
    ],
)
def test_symmetric_values_with_renamed_columns_are_read_by_position(rows, columns):
    assert walktrap_communities(pd.DataFrame(B, rows, columns)) == halves(rows or range(6))


def test_arcs_under_a_header_alone_are_read_by_position():
    assert walktrap_communities(pd.DataFrame(np.triu(B), columns=NAMES)) == HALVES


def test_labels_that_may_be_one_node_or_two_are_refused():
    table = pd.crosstab(LIST.source, LIST.target).rename(columns={"c": "C "})
    with pytest.raises(ValueError, match="row 'c' and column 'C ' may be one node or two"):
        walktrap_communities(table)


def test_arcs_with_one_column_renamed_draw_a_warning():
    with pytest.warns(WalktrapWarning, match="row 'c' and column 'gamma'"):
        walktrap_communities(pd.DataFrame(np.triu(B), NAMES, ["a", "b", "gamma", *"def"]))


VISITS = np.array([[3, 1, 0, 0], [2, 4, 0, 1], [0, 0, 5, 2], [1, 0, 1, 3]])
FLOWERS = ["rose", "lily", "iris", "aster"]


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(VISITS, ["bee", "fly", "moth", "wasp"], FLOWERS),
        pd.DataFrame(VISITS, columns=FLOWERS),
        pl.DataFrame(VISITS, FLOWERS),
        pd.crosstab(pd.Series(["bee", "fly"], name="insect"), pd.Series(FLOWERS[:2], name="plant")),
        pd.DataFrame({"source": [0, 2, 1], "target": [1, 0, 2], "weight": [2, 1, 0]}),
        pd.DataFrame({"u": [0, 1, 2], "v": [1, 2, 0], "w": [1.0, 1.0, 3.0]}),
    ],
)
def test_axes_that_name_different_things_draw_a_warning(table):
    with pytest.warns(WalktrapWarning, match="name different things") as caught:
        walktrap_communities(table)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "table",
    [
        LIST,
        LIST[:3],
        LIST[:2],
        pl.DataFrame(LIST.to_dict("list")),
        pd.DataFrame(BARBELL),
        np.array(BARBELL),
        pd.DataFrame(VISITS[:3], ["bee", "fly", "moth"], FLOWERS),
    ],
)
def test_what_is_no_adjacency_matrix_is_told_its_converter(table):
    with pytest.raises(ValueError, match=r"from_pandas_edgelist.*from_biadjacency_matrix"):
        walktrap_communities(table)


def test_totals_draw_a_warning():
    with pytest.warns(WalktrapWarning, match="'All', hold totals"):
        walktrap_communities(pd.crosstab(LIST.source, LIST.target, margins=True))


@pytest.mark.parametrize("names", [NAMES, [10, 20, 30, 40, 50, 60]])
@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_a_file_read_without_an_index_is_named_by_its_first_column(read, names):
    text = pd.DataFrame(B, names, names).iloc[:, SHUFFLE].to_csv().encode()
    assert walktrap_communities(read(io.BytesIO(text))) == halves(names)


@pytest.mark.parametrize("make", [pl.DataFrame, pa.table])
def test_other_tables_are_named_by_their_columns(make):
    columns = dict(zip(NAMES, B.T, strict=True)) | {"a": B[0].astype(np.int8)}
    assert walktrap_communities(make(columns)) == NAMED


def test_a_lazy_frame_is_told_to_collect():
    with pytest.raises(TypeError, match=r"G\.collect\(\)"):
        walktrap_communities(pl.DataFrame(B).lazy())


@settings(max_examples=200)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["full", "no diagonal", "zeros", "gaps", "pivot", "whole pivot", "both ways"]),
    st.booleans(),
    st.sampled_from(["pandas", "csv", "polars"]),
)
def test_any_order_and_form_of_a_table_gives_the_same_communities(seed, form, is_numbered, kind):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, 20))
    group, names = rng.integers(3, size=n), [k if is_numbered else f"n{k}" for k in range(n)]
    upper = np.triu(rng.uniform(0.5, 1, (n, n)) * np.where(group == group[:, None], 1, 0.02), 1)
    if form != "whole pivot":
        upper *= (rng.random((n, n)) < 0.7) | np.eye(n, k=1, dtype=bool)
    full = pd.DataFrame(upper + upper.T, names, names)
    expected = walktrap_communities(full)

    edges = pd.DataFrame([(names[i], names[j], upper[i, j]) for i, j in np.argwhere(upper)])
    table = {
        "full": full,
        "no diagonal": full.mask(np.eye(n, dtype=bool)),
        "zeros": full.mask(np.tri(n, dtype=bool), 0),
        "gaps": full.mask(np.tri(n, dtype=bool)),
        "pivot": edges.pivot(index=0, columns=1, values=2).fillna(0),
        "whole pivot": edges.pivot(index=0, columns=1, values=2),
        "both ways": full.rename_axis(index="a", columns="b").stack().unstack(),
    }[form]
    table = table.iloc[rng.permutation(len(table)), rng.permutation(table.shape[1])]
    if kind != "pandas":
        text = io.BytesIO(table.rename_axis(index="node").to_csv().encode())
        table = pd.read_csv(text, index_col=0) if kind == "csv" else pl.read_csv(text)
    found = {frozenset(each) for each in walktrap_communities(table)}
    assert found == set(map(frozenset, expected))


@pytest.mark.parametrize("names", [NAMES, [1, 2, 3, 4, 5, 6], [60, 50, 40, 30, 20, 10], range(6)])
@pytest.mark.parametrize("name", [None, "node"])
def test_a_table_that_went_through_parquet_is_read_as_the_frame(names, name, tmp_path):
    frame = pd.DataFrame(np.triu(B), names, names).rename_axis(index=name).iloc[:, SHUFFLE]
    frame.to_parquet(tmp_path / "table")
    for table in (pa.Table.from_pandas(frame), parquet.read_table(tmp_path / "table")):
        assert walktrap_communities(table) == walktrap_communities(frame) == halves(names)


@pytest.mark.parametrize("is_turned", [False, True])
def test_labels_that_pandas_3_stores_as_a_range_are_aligned(is_turned):
    graph = nx.barbell_graph(4, 0)
    table = (
        pd.crosstab(*np.transpose(graph.edges))
        .set_axis(pd.RangeIndex(7))
        .set_axis(pd.RangeIndex(1, 8), axis=1)
    )
    found = walktrap_communities(table.T if is_turned else table)
    assert sorted(found, key=min) == walktrap_communities(graph)


def test_arcs_under_a_header_that_counts_from_1_are_still_read_by_position():
    assert walktrap_communities(pd.DataFrame(np.triu(B), columns=range(1, 7))) == HALVES


def test_a_precomputed_polars_table_may_have_a_column_of_labels():
    table = pl.DataFrame({"node": NAMES} | dict(zip(NAMES, B.T, strict=True)))
    fitted = Walktrap(affinity="precomputed").fit(table)
    assert (fitted.dendrogram_.communities(), fitted.n_features_in_) == (NAMED, 6)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    "names", [("source", "target", "weight"), ("from", "to", "calls"), ("u", "v", "w")]
)
@pytest.mark.parametrize("repeats", [1, 5])
def test_the_call_that_a_list_of_edges_is_told_keeps_its_weights(make, names, repeats):
    rows = [*BARBELL[:6], *[(2, 3, 50 / repeats)] * repeats]
    df = make({name: list(each) for name, each in zip(names, zip(*rows, strict=True), strict=True)})
    with pytest.raises(ValueError, match="list of edges") as refusal:
        walktrap_communities(df)
    call, weight = re.search(
        r"pass (nx.*\))(?: with weight='(\w+)')?;", str(refusal.value)
    ).groups()
    G = eval(call, {"nx": nx, "df": df})
    assert walktrap_communities(G, weight or "weight") == [{0, 1}, {2, 3}, {4, 5}]


@pytest.mark.parametrize(
    ("values", "index"),
    [
        (B + np.eye(6, k=5), None),
        (B + np.eye(6, k=5), [0, 1, 2, 3, 4, 5]),
        (np.triu(B) + np.eye(6, k=-1) / 3, None),
    ],
)
def test_axes_that_are_off_by_one_say_how_they_were_read(values, index):
    table = pd.DataFrame(values + np.eye(6) / 2, index, range(1, 7))
    with pytest.warns(WalktrapWarning, match=r"aligned by these labels, as 7 nodes.*to_numpy"):
        walktrap_communities(table)
