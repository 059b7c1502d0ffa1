import io
import itertools

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from nx_walktrap import Walktrap, WalktrapWarning, shared_neighbor_graph

POINTS = np.random.default_rng(0).normal(size=(150, 20))
every_weighting = pytest.mark.parametrize("weighting", ["rank", "number", "jaccard"])


def by_definition(points, k, weighting):
    n, k = len(points), min(k, len(points) - 1)
    ranks = [dict(zip(row[: k + 1], itertools.count())) for row in cdist(points, points).argsort()]
    graph = np.zeros((n, n))
    for i, j in itertools.combinations(range(n), 2):
        if sums := [ranks[i][v] + ranks[j][v] for v in ranks[i].keys() & ranks[j].keys()]:
            weights = {"number": len(sums), "jaccard": len(sums) / (2 * (k + 1) - len(sums))}
            graph[i, j] = graph[j, i] = weights.get(weighting, max(k - min(sums) / 2, 1e-6))
    return graph


@every_weighting
@pytest.mark.parametrize(
    ("n", "k"), [(150, 1), (150, 10), (150, 63), (150, 64), (150, 140), (5, 10)]
)
def test_the_graph_follows_the_definition(weighting, n, k):
    graph = shared_neighbor_graph(POINTS[:n], k, weighting)
    assert isinstance(graph, sparse.csr_array)
    assert graph.has_canonical_format
    assert graph.data.all()
    np.testing.assert_array_equal(graph.toarray(), by_definition(POINTS[:n], k, weighting))


@pytest.mark.parametrize(
    "form",
    [
        sparse.csr_array,
        sparse.coo_matrix,
        pd.DataFrame,
        pl.DataFrame,
        np.ndarray.tolist,
        lambda x: x + 1e8,
    ],
)
def test_points_come_in_any_form_and_stay_unchanged(form):
    points = POINTS.copy()
    assert (shared_neighbor_graph(form(points)) != shared_neighbor_graph(POINTS)).nnz == 0
    assert (points == POINTS).all()


@every_weighting
def test_duplicate_points_are_joined(weighting):
    graph = shared_neighbor_graph(np.repeat(POINTS[:3], 15, axis=0), 5, weighting).toarray()
    assert (graph == graph.T).all()
    assert ((graph > 0) == (np.kron(np.eye(3), np.ones((15, 15))) > np.eye(45))).all()


@pytest.mark.parametrize("n", [0, 1])
def test_too_few_points_for_any_edge(n):
    assert shared_neighbor_graph(POINTS[:n]).toarray().tolist() == [[0]] * n


@pytest.mark.parametrize(
    ("form", "row"),
    [
        (np.asarray, "row 7 "),
        (sparse.csc_array, "row 7 "),
        (lambda points: pd.DataFrame(points, [f"c{k}" for k in range(150)]), r"row 7 \('c7'\) "),
    ],
)
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_what_is_not_finite_is_refused_by_its_row(form, row, value):
    points = POINTS.copy()
    points[[7, 9], 3] = value
    with pytest.raises(ValueError, match=f"{row}of the points has (NaN|inf) in column 3"):
        shared_neighbor_graph(form(points))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((POINTS, 0), "k must be"),
        ((POINTS, 5, "count"), "'rank', 'number', 'jaccard'"),
        ((POINTS[0],), "a row for each point"),
        ((pd.DataFrame({"x": [1, 2], "kind": ["T", "B"]}),), "'T' in column 'kind'"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        shared_neighbor_graph(*arguments)


@pytest.mark.parametrize("index", [[f"c{k}" for k in range(150)], np.arange(150)[::-1] * 1000])
@pytest.mark.parametrize("route", ["arrow", "batch", "polars", "no metadata"])
def test_an_index_that_went_through_arrow_is_no_coordinate(index, route):
    table = pa.Table.from_pandas(pd.DataFrame(POINTS, list(index)))
    table = {
        "arrow": table,
        "batch": table.to_batches()[0],
        "polars": pl.from_arrow(table),
        "no metadata": table.to_pandas(ignore_metadata=True),
    }[route]
    assert (shared_neighbor_graph(table) != shared_neighbor_graph(POINTS)).nnz == 0
    assert Walktrap().fit(table).n_features_in_ == 20


def test_row_numbers_from_a_csv_file_draw_a_warning():
    with pytest.warns(WalktrapWarning, match="'Unnamed: 0', seems to hold the rows' labels"):
        shared_neighbor_graph(pd.read_csv(io.StringIO(pd.DataFrame(POINTS).to_csv())))


@pytest.mark.parametrize("make", [pa.table, pl.DataFrame])
@pytest.mark.parametrize("call", [shared_neighbor_graph, lambda points: Walktrap().fit(points)])
def test_a_gap_in_a_table_is_named_by_its_column(make, call):
    with pytest.raises(ValueError, match="row 1 of the points has NaN in column 'y',"):
        call(make({"x": [1.0, 2.0, 3.0], "y": [1.0, None, 2.0]}))
