import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import BARBELL, as_array, as_networkx, assert_same_tree, from_networkx, grow

from nx_walktrap import walktrap_communities, walktrap_dendrogram

KARATE = from_networkx(nx.karate_club_graph())
CLEAN = as_array(*KARATE)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
@pytest.mark.parametrize("family", ["array", "matrix"])
def test_every_sparse_format(kind, family):
    assert_same_tree(walktrap_dendrogram(getattr(sparse, f"{kind}_{family}")(CLEAN)), grow(KARATE))


@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.float32, np.longdouble, bool])
@pytest.mark.parametrize(
    "container", [np.asarray, np.asfortranarray, sparse.csr_array, pd.DataFrame]
)
def test_every_type_of_entry(dtype, container):
    expected = grow(KARATE, weight=None if dtype is bool else "weight")
    assert_same_tree(walktrap_dendrogram(container(CLEAN.astype(dtype))), expected)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "dia"])
def test_sparse_half_floats_are_read_as_doubles(kind):
    matrix = getattr(sparse, f"{kind}_array")(CLEAN)
    if kind in ("lil", "dok"):  # Only some versions of SciPy will make these outright.
        matrix.dtype = np.dtype(np.float16)
    else:
        matrix.data = matrix.data.astype(np.float16)
    assert_same_tree(walktrap_dendrogram(matrix), grow(KARATE))
    assert matrix.dtype == np.float16


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_a_dense_matrix_of_several_bands_is_read_like_a_sparse_one(is_symmetric):
    matrix = sparse.random(900, 900, 0.01, random_state=0)
    matrix = matrix + matrix.T * is_symmetric
    assert_same_tree(walktrap_dendrogram(matrix.toarray()), walktrap_dendrogram(matrix))


def test_duplicates_zeros_and_disorder_are_cleaned_in_a_copy():
    columns = [[*np.flatnonzero(row)[::-1], *np.flatnonzero(row), 9, 20] for row in CLEAN]
    data = [[*(row[at[:-2]] / 2), 0, 0] for row, at in zip(CLEAN, columns, strict=True)]
    arrays = np.concatenate(data), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
    messy = sparse.csr_array(arrays, copy=True)
    assert_same_tree(walktrap_dendrogram(messy), grow(KARATE))
    for now, before in zip((messy.data, messy.indices, messy.indptr), arrays, strict=True):
        assert now.tolist() == before.tolist()


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_matrix_that_is_symmetric_up_to_rounding_has_one_edge_for_each_pair(dtype):
    rounded = (CLEAN * (1 + 2 * np.finfo(dtype).eps * np.tri(34))).astype(dtype)
    assert (rounded != rounded.T).any()
    np.testing.assert_allclose(
        walktrap_dendrogram(rounded).delta_sigma, grow(KARATE).delta_sigma, rtol=1e-4
    )


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_each_entry_of_another_matrix_is_an_arc(container):
    rng = np.random.default_rng(0)
    matrix = rng.random((30, 30)) * (rng.random((30, 30)) < 0.3)
    arcs = [(u, v, matrix[u, v]) for u, v in zip(*matrix.nonzero(), strict=True)]
    expected = walktrap_dendrogram(as_networkx(30, arcs, nx.DiGraph))
    assert_same_tree(walktrap_dendrogram(container(matrix)), expected)


@pytest.mark.parametrize(
    "matrix", [np.ones((2, 3)), np.ones(4), sparse.eye_array(2, 3), pd.DataFrame(np.ones((3, 2)))]
)
def test_a_matrix_must_be_square(matrix):
    with pytest.raises(ValueError, match=r"must be square, but its shape is \(\d"):
        walktrap_dendrogram(matrix)


def test_a_frames_index_names_the_nodes_and_orders_the_columns():
    frame = pd.DataFrame(as_array(6, BARBELL), list("abcdef"), list("abcdef"))
    assert walktrap_communities(frame[list("fadbec")]) == [set("abc"), set("def")]


def test_a_frame_read_from_csv_matches_its_header_to_its_index():
    text = pd.DataFrame(CLEAN).iloc[:, ::-1].to_csv()
    assert_same_tree(walktrap_dendrogram(pd.read_csv(io.StringIO(text), index_col=0)), grow(KARATE))


def test_a_frame_with_a_name_twice_is_refused():
    with pytest.raises(ValueError, match="'a' twice"):
        walktrap_dendrogram(pd.DataFrame(np.ones((2, 2)), ["a", "a"]))


def test_a_matrix_has_no_attributes():
    with pytest.raises(ValueError, match="entries are its weights"):
        walktrap_dendrogram(CLEAN, "flow")


def test_what_is_no_graph_is_refused():
    with pytest.raises(TypeError, match="not a list"):
        walktrap_dendrogram([[0, 1], [1, 0]])
