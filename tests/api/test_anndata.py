import warnings

import anndata
import dask.array
import h5py
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from support import no_walks

from nx_walktrap import (
    Continuous,
    Walktrap,
    WalktrapWarning,
    cluster_anndata,
    metacells,
    shared_neighbor_graph,
)

POINTS, TRUTH = make_blobs([40, 80, 60], 10, random_state=0)
EXPECTED = ["201"[label] for label in TRUTH]
GRAPH = sparse.csr_matrix(shared_neighbor_graph(POINTS), dtype=np.float32)


@pytest.fixture
def adata():
    return anndata.AnnData(POINTS.copy(), obsm={"X_pca": POINTS.copy()})


@pytest.mark.parametrize(
    ("key", "uns", "source"),
    [
        ("connectivities", {}, {}),
        ("mine", {"neighbors": {"connectivities_key": "mine"}}, {}),
        ("mine", {"wide": {"connectivities_key": "mine"}}, {"neighbors_key": "wide"}),
        ("mine", {}, {"obsp": "mine"}),
        ("unused", {}, {"use_rep": "X_pca"}),
        ("unused", {}, {"use_rep": "X"}),
    ],
)
def test_it_finds_the_graph_and_writes_a_categorical_of_strings(adata, key, uns, source):
    adata.obsp[key] = GRAPH
    adata.uns.update(uns)
    assert cluster_anndata(adata, **source) is None
    assert adata.obs["walktrap"].tolist() == EXPECTED
    assert adata.obs["walktrap"].cat.categories.tolist() == ["0", "1", "2"]
    assert adata.uns["walktrap"]["params"].items() >= (source | {"steps": 4}).items()
    assert list(adata.obsp) == [key]


def test_a_copy_leaves_the_original_alone_and_survives_a_file(adata, tmp_path):
    options = {"steps": Continuous(2), "max_size": 9, "n_neighbors": 5, "method": "sketch"}
    seed = np.random.RandomState(0)
    copy = cluster_anndata(adata, key_added="k", use_rep="X_pca", copy=True, seed=seed, **options)
    assert (list(adata.obs), list(adata.uns)) == ([], [])
    copy.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad")
    labels = Walktrap(random_state=np.random.RandomState(0), **options).fit_predict(POINTS)
    assert stored.obs["k"].tolist() == list(map(str, labels))
    assert stored.obs["k"].cat.categories.tolist() == list(map(str, range(labels.max() + 1)))
    assert stored.uns["k"]["params"]["steps"] == "Continuous(time=2.0)"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, r"run sc\.pp\.neighbors\(adata\) first, or pass use_rep"),
        ({"neighbors_key": "wide"}, r"sc\.pp\.neighbors\(adata, key_added='wide'\)"),
        ({"obsp": "absent"}, "no graph 'absent'"),
        ({"use_rep": "X_scvi"}, r"only \['X_pca'\]"),
        ({"obsp": "a", "use_rep": "X"}, "obsp and use_rep each say"),
        ({"n_neighbors": 20}, "need points to work on"),
    ],
)
def test_without_a_graph_it_says_what_to_run(adata, arguments, message):
    with pytest.raises(ValueError, match=message):
        cluster_anndata(adata, **arguments)


@pytest.mark.parametrize("key", ["distances", "distances_harmony", "knn_Dist"])
def test_distances_draw_a_warning_if_they_are_used_as_weights(adata, key):
    adata.obsp[key] = GRAPH
    with pytest.warns(WalktrapWarning, match="weights as similarities"):
        cluster_anndata(adata, obsp=key)
    cluster_anndata(adata, obsp=key, use_weights=False)


def test_a_stored_graph_is_used_whatever_uns_says_of_it(adata):
    adata.obsp["connectivities"], adata.uns["neighbors"] = GRAPH, None
    cluster_anndata(adata)
    assert adata.obs["walktrap"].tolist() == EXPECTED


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_points_in_dask_chunks_are_computed(form):
    adata = anndata.AnnData(dask.array.from_array(form(POINTS), (50, -1), asarray=False))
    with dask.config.set(scheduler="synchronous"):
        cluster_anndata(adata, use_rep="X")
    assert adata.obs["walktrap"].tolist() == EXPECTED


@pytest.mark.filterwarnings("ignore::UserWarning:(anndata|zarr)")
@pytest.mark.parametrize("copy", [False, True])
@pytest.mark.parametrize("source", [{}, {"use_rep": "X"}, {"use_rep": "X_pca"}])
def test_a_lazily_read_file_is_clustered(adata, tmp_path, source, copy):
    pytest.importorskip("xarray")
    if not hasattr(anndata.experimental, "read_lazy"):
        pytest.skip("needs anndata 0.12")
    adata.obsp["mine"], adata.X = GRAPH, sparse.csr_matrix(POINTS)
    adata.uns["neighbors"] = {"connectivities_key": "mine"}
    adata.write_h5ad(tmp_path / "cells.h5ad")
    with h5py.File(tmp_path / "cells.h5ad") as file, dask.config.set(scheduler="synchronous"):
        lazy = anndata.experimental.read_lazy(file)
        result = cluster_anndata(lazy, copy=copy, **source)
        assert list(np.asarray((result if copy else lazy).obs["walktrap"])) == EXPECTED


@pytest.mark.parametrize("source", [{}, {"use_rep": "X_pca"}, {"adjacency": GRAPH.toarray()}])
def test_restricted_cells_are_named_as_scanpy_names_them(adata, source):
    adata.obsp["connectivities"] = GRAPH
    cluster_anndata(adata)
    cluster_anndata(adata, restrict_to=("walktrap", ["1"]), n_communities=12, **source)
    found, chosen = adata.obs["walktrap_R"], np.equal(EXPECTED, "1")
    assert found.cat.categories.tolist() == ["0", *(f"1,{k}" for k in range(12)), "2"]
    assert found[~chosen].tolist() == adata.obs["walktrap"][~chosen].tolist()
    assert found[chosen].tolist() == [f"1,{k}" for k in Walktrap(12).fit_predict(POINTS[chosen])]
    cluster_anndata(adata, restrict_to=("walktrap", ["2", "0"]), key_added="both", **source)
    assert adata.obs["both"].cat.categories.tolist() == ["1", "2-0,0", "2-0,1"]


NAMES = [f"cell{i}" for i in range(len(POINTS))]
FRAME = pd.DataFrame(GRAPH.toarray(), NAMES, NAMES)
SHUFFLED = FRAME.iloc[::-1].sample(frac=1, axis=1, random_state=0)
TABLES = {
    "in order": FRAME,
    "shuffled": SHUFFLED,
    "upper case header": SHUFFLED.rename(columns=str.upper),
    "column of labels": SHUFFLED.reset_index(),
    "header alone": FRAME.iloc[::-1, ::-1].reset_index(drop=True),
    "unlabelled": pd.DataFrame(GRAPH.toarray()),
    "numbered": pd.DataFrame(GRAPH.toarray(), *[list(range(len(POINTS)))] * 2),
    "polars": pl.from_pandas(FRAME.iloc[::-1, ::-1]),
    "polars unlabelled": pl.DataFrame(GRAPH.toarray()),
    "arrow": pa.Table.from_pandas(SHUFFLED),
    "masked": np.ma.masked_array(
        GRAPH.toarray() + 9 * (GRAPH.toarray() == 0), GRAPH.toarray() == 0
    ),
}


@pytest.mark.parametrize("kind", TABLES)
def test_an_adjacency_table_is_read_by_its_labels(adata, kind):
    adata.obs_names = NAMES
    cluster_anndata(adata, adjacency=TABLES[kind])
    assert adata.obs["walktrap"].tolist() == EXPECTED


def test_an_adjacency_table_of_other_cells_is_refused(adata):
    adata.obs_names = [*NAMES[1:], "other"]
    with pytest.raises(ValueError, match=r"no row for the cell 'other'.*to_numpy"):
        cluster_anndata(adata, adjacency=FRAME)


def test_integer_labels_of_an_adjacency_table_are_the_cells_names(adata):
    cluster_anndata(adata, adjacency=pd.DataFrame(GRAPH.toarray()).iloc[::-1, ::-1])
    assert adata.obs["walktrap"].tolist() == EXPECTED


def test_n_pcs_and_metric_choose_the_graph(adata):
    cluster_anndata(adata, use_rep="X_pca", n_pcs=3, metric="cosine", n_communities=9)
    expected = Walktrap(9, metric="cosine").fit_predict(POINTS[:, :3])
    assert adata.obs["walktrap"].cat.codes.tolist() == expected.tolist()


@pytest.fixture
def mudata():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            import mudata
        except Exception as error:
            pytest.skip(f"mudata cannot be imported here: {error!r}")
        yield mudata


def test_a_modality_is_no_representation_and_is_not_offered_as_one(adata, mudata):
    both = mudata.MuData({"rna": adata})
    with pytest.raises(ValueError, match=r'is a modality.*mdata\["rna"\]'):
        cluster_anndata(both, use_rep="rna")
    with pytest.raises(ValueError, match=r'has only \[\].*mdata\["rna"\]'):
        cluster_anndata(both, use_rep="X_pca")


def test_a_backed_mudata_is_refused_a_copy_before_any_walk(adata, mudata, tmp_path):
    both = mudata.MuData({"rna": adata})
    both.obsp["connectivities"] = GRAPH
    both.write(tmp_path / "both.h5mu")
    both = mudata.read(tmp_path / "both.h5mu", backed=True)
    with no_walks(), pytest.raises(ValueError, match="leave out copy"):
        cluster_anndata(both, copy=True)
    cluster_anndata(both)
    both.file.close()
    assert both.obs["walktrap"].tolist() == EXPECTED


def test_a_view_of_backed_data_is_copied_or_refused_before_any_walk(adata, tmp_path):
    adata.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    for call in (cluster_anndata, metacells):
        with no_walks(), pytest.raises(ValueError, match=r"view of backed data.*to_memory"):
            call(backed[:150], use_rep="X_pca")
    found = cluster_anndata(backed[:150], use_rep="X_pca", copy=True)
    backed.file.close()
    assert found.obs["walktrap"].cat.codes.tolist() == Walktrap().fit_predict(POINTS[:150]).tolist()


def test_principal_components_are_found_under_either_of_scanpys_names():
    adata = anndata.AnnData(np.ones((180, 1)), obsm={"pca": POINTS})
    cluster_anndata(adata, use_rep="X_pca")
    assert adata.obs["walktrap"].tolist() == EXPECTED
    assert list(metacells(adata).obsm) == ["pca"]


@pytest.mark.filterwarnings("ignore::UserWarning:(anndata|zarr)")
def test_a_lazily_read_frame_of_points_is_read(adata, tmp_path):
    if not hasattr(anndata.experimental, "read_lazy"):
        pytest.skip("needs anndata 0.12")
    adata.obsm["frame"] = pd.DataFrame(POINTS, adata.obs_names, list("abcdefghij"))
    adata.X = np.ones_like(POINTS)
    adata.write_h5ad(tmp_path / "cells.h5ad")
    with h5py.File(tmp_path / "cells.h5ad") as file, dask.config.set(scheduler="synchronous"):
        lazy = anndata.experimental.read_lazy(file)
        cluster_anndata(lazy, use_rep="frame")
        assert list(np.asarray(lazy.obs["walktrap"])) == EXPECTED
        assert metacells(lazy, use_rep="frame", n_pcs=3).obsm["frame"].shape == (9, 10)


def test_a_mudata_is_clustered_by_its_own_graph(adata, mudata):
    both = mudata.MuData({"rna": adata, "protein": adata[:, :0].copy()})
    both.obsp["wnn_connectivities"] = GRAPH
    both.uns["wnn"] = {"connectivities_key": "wnn_connectivities"}
    assert (
        cluster_anndata(both, neighbors_key="wnn", copy=True).obs["walktrap"].tolist() == EXPECTED
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"restrict_to": ("absent", ["1"])}, "restrict_to names 'absent'"),
        ({"restrict_to": ("kind", ["9"])}, r"have only \['0', '1', '2'\]"),
        ({"restrict_to": "kind"}, "a column of obs and some of its values"),
        ({"adjacency": GRAPH[:9, :9]}, "180 cells by as many"),
        ({"adjacency": GRAPH, "obsp": "a"}, "adjacency and obsp each say"),
        ({"use_rep": "X_pca", "n_pcs": 11}, "from 1 to 10, the columns of 'X_pca'"),
        ({"use_rep": "X_pca", "metric": "cos"}, "metric must be"),
        ({"n_pcs": 5}, "need points to work on"),
        *(
            ({name: ["a"]}, f"{name} must be one name")
            for name in ("use_rep", "obsp", "neighbors_key")
        ),
    ],
)
def test_a_call_that_fails_walks_nothing_and_writes_nothing(adata, arguments, message):
    adata.obs["kind"], adata.obsp["connectivities"] = EXPECTED, GRAPH
    with no_walks(), pytest.raises((ValueError, TypeError), match=message):
        cluster_anndata(adata, **arguments)
    assert (list(adata.obs), list(adata.uns)) == (["kind"], [])
