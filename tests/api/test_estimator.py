import pickle
from unittest import mock

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import make_blobs
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.neighbors import KNeighborsClassifier, KNeighborsTransformer, kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator
from support import BARBELL, DATA, as_array, assert_same_tree, no_walks, run_python

from nx_walktrap import Walktrap, WalktrapWarning, shared_neighbor_graph, walktrap_communities

POINTS, TRUTH = make_blobs([80, 60, 40], 10, random_state=0)


# The checks ask for fewer clusters than there are components, and skip one themselves.
@pytest.mark.filterwarnings("ignore::nx_walktrap.WalktrapWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_it_passes_scikit_learns_checks():
    results = check_estimator(Walktrap())
    assert {each["check_name"] for each in results if each["status"] != "passed"} <= {
        "check_array_api_input"
    }


def test_it_works_in_a_pipeline_and_its_copies_too():
    pipeline = make_pipeline(StandardScaler(), Walktrap())
    assert pipeline.fit_predict(POINTS).tolist() == TRUTH.tolist()
    assert clone(pipeline).fit_predict(POINTS).tolist() == TRUTH.tolist()
    for fitted in (pipeline[-1], pickle.loads(pickle.dumps(pipeline))[-1]):
        assert (fitted.n_clusters_, fitted.dendrogram_.labels().tolist()) == (3, TRUTH.tolist())


def test_a_stored_pickle_opens_and_fits_again():
    stored = pickle.loads((DATA / "estimator_format_1.pickle").read_bytes())
    assert stored.get_params() == Walktrap(n_neighbors=2).get_params()
    assert stored.labels_.tolist() == stored.dendrogram_.labels().tolist() == [1, 1, 1, 0, 0, 0, 0]
    assert len(stored.fit_predict(POINTS)) == len(POINTS)


def test_a_client_is_shared_by_clones_and_left_out_of_pickles():
    estimator = Walktrap(client=mock.sentinel.client, steps=3)
    assert clone(estimator).get_params() == estimator.get_params()
    assert pickle.loads(pickle.dumps(estimator)).client is None
    assert estimator.client is mock.sentinel.client


@pytest.mark.parametrize(
    "options",
    [
        {"steps": 2, "resolution": 3.0, "strict": True},
        {"max_size": 30, "min_size": 10, "refine": True},
        {"method": "sketch", "samples": 8, "seed": 1, "criterion": "subtree", "resolution": 5},
    ],
)
def test_it_takes_the_cuts_limits_and_options_of_the_functions(options):
    graph = shared_neighbor_graph(POINTS, 7, "jaccard")
    for labels in (
        Walktrap(n_neighbors=7, weighting="jaccard", **options).fit_predict(POINTS),
        Walktrap(affinity="precomputed", **options).fit_predict(graph),
    ):
        found = [set(np.flatnonzero(labels == label)) for label in range(labels.max() + 1)]
        assert found == walktrap_communities(graph, **options)


def test_a_precomputed_table_is_read_by_its_labels():
    table = pd.DataFrame(as_array(6, BARBELL), list("abcdef"), list("abcdef"))[list("fadbec")]
    fitted = Walktrap(affinity="precomputed").fit(table)
    assert fitted.dendrogram_.membership() == dict(zip("abcdef", [0, 0, 0, 1, 1, 1], strict=True))
    with pytest.raises(ValueError, match="must have the same labels"):
        fitted.fit(table[1:])


def test_fewer_clusters_than_components_gives_the_components():
    assert Walktrap(5).fit(POINTS).n_clusters_ == 5
    with pytest.warns(WalktrapWarning, match="has 3 components") as caught:
        assert adjusted_rand_score(Walktrap(2).fit_predict(POINTS), TRUTH) == 1
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 0}, "n_clusters must be"),
        ({"n_clusters": 999}, "n_samples=180"),
        ({"n_clusters": 3, "refine": True}, "n_clusters fixes the cut"),
        ({"n_neighbors": 0}, "n_neighbors must be"),
        ({"affinity": "rbf"}, "affinity must be one of"),
        ({"affinity": "precomputed"}, "Negative values"),
    ],
)
def test_bad_parameters_are_refused_before_any_walk(options, message):
    with no_walks(), pytest.raises(ValueError, match=message):
        Walktrap(**options).fit(POINTS)


def test_without_the_extras_the_names_import_and_say_what_to_install():
    code = """
        import sys
        sys.modules.update(dict.fromkeys(["sklearn", "anndata", "pandas", "matplotlib"]))
        from nx_walktrap import *
        for call in (Walktrap, shared_neighbor_graph, cluster_anndata):
            try:
                call([[0], [1]])
            except ImportError as error:
                print(str(error).split()[-1])
    """
    assert run_python(code).split() == [*["nx-walktrap[sklearn]"] * 2, "nx-walktrap[anndata]"]


@pytest.mark.parametrize("name", ["pbmc4k", "kidney"])
def test_real_cells_get_igraphs_partition(data_folder, name):
    import igraph

    points = np.load(data_folder / f"cells-{name}.npz")["points"][:2000]
    graph = igraph.Graph.Weighted_Adjacency(shared_neighbor_graph(points).toarray(), "upper")
    theirs = graph.community_walktrap("weight").as_clustering().membership
    assert adjusted_rand_score(theirs, Walktrap().fit_predict(points)) == 1


@pytest.mark.parametrize("metric", ["cosine", "manhattan", "chebyshev"])
def test_nearest_neighbors_are_those_of_spectral_clustering(metric):
    arcs = kneighbors_graph(POINTS, 7, metric=metric, include_self=True) - sparse.identity(180)
    expected = Walktrap(affinity="precomputed").fit(0.5 * (arcs + arcs.T)).dendrogram_
    direct = Walktrap(affinity="nearest_neighbors", n_neighbors=7, metric=metric).fit(POINTS)
    assert_same_tree(direct.dendrogram_, expected)
    given = Walktrap(affinity="precomputed_nearest_neighbors", n_neighbors=7)
    assert_same_tree(given.fit(pairwise_distances(POINTS, metric=metric)).dendrogram_, expected)
    pipeline = make_pipeline(KNeighborsTransformer(n_neighbors=12, metric=metric), given).fit(
        POINTS
    )
    assert_same_tree(given.dendrogram_, expected)
    np.testing.assert_array_equal(
        pipeline.predict_proba(POINTS + 1), direct.predict_proba(POINTS + 1)
    )


def test_new_points_go_by_the_vote_of_their_nearest():
    points = POINTS.copy()
    model, new = Walktrap(8).fit(points), POINTS[::3] + 0.5
    points[:] = 0
    votes = KNeighborsClassifier(10).fit(POINTS, model.labels_).predict_proba(new)
    for each in (model, pickle.loads(pickle.dumps(model))):
        np.testing.assert_allclose(each.predict_proba(new), votes)
        assert each.predict(sparse.csr_array(new)).tolist() == votes.argmax(axis=1).tolist()


def test_new_rows_of_similarities_vote_by_their_weights():
    model = Walktrap(affinity="precomputed").fit(as_array(6, BARBELL))
    assert model.predict_proba([[0, 1, 0, 0, 0, 3]]).tolist() == [[0.25, 0.75]]
    with pytest.warns(WalktrapWarning, match="similar to no fitted point"):
        assert model.predict_proba([[0] * 6]).tolist() == [[0.5, 0.5]]


def test_an_estimator_of_format_1_says_to_fit_again_and_one_of_format_2_predicts():
    old, new = (pickle.loads((DATA / f"estimator_format_{k}.pickle").read_bytes()) for k in (1, 2))
    assert old.get_params()["metric"] == "euclidean"
    with pytest.raises(NotFittedError, match="call fit again"):
        old.predict(POINTS)
    assert (new.predict([[1.5], [20]]).tolist(), new.search) == ([1, 0], "exact")


def test_an_estimator_of_format_3_keeps_its_search():
    model = pickle.loads((DATA / "estimator_format_3.pickle").read_bytes())
    assert (model.predict([[1.5], [20]]).tolist(), model.search) == ([1, 0], "approximate")


@pytest.mark.parametrize(
    ("options", "points", "message"),
    [
        ({"metric": "cosin"}, POINTS, "metric must be a function or one of .*cosine"),
        ({"affinity": "precomputed", "metric": "cosine"}, np.ones((3, 3)), "leave out metric"),
        ({"affinity": "precomputed_nearest_neighbors"}, abs(POINTS), "must be square"),
        (
            {"affinity": "precomputed_nearest_neighbors"},
            kneighbors_graph(POINTS, 3),
            "stores only 3",
        ),
    ],
)
def test_bad_neighbours_are_refused_before_any_walk(options, points, message):
    with no_walks(), pytest.raises(ValueError, match=message):
        Walktrap(**options).fit(points)


NAMES = [f"p{k}" for k in range(180)]
SHUFFLE = np.random.default_rng(0).permutation(180)
TABLES = {
    "pandas": lambda frame: frame,
    "column of labels": lambda frame: frame.reset_index(),
    "polars": lambda frame: pl.from_pandas(frame.reset_index()),
    "arrow": pa.Table.from_pandas,
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("names", [NAMES, list(range(5, 185))], ids=["text", "numbers"])
@pytest.mark.parametrize("affinity", ["precomputed", "precomputed_nearest_neighbors"])
def test_precomputed_tables_are_aligned_by_label_in_fit_and_predict(affinity, names, kind):
    values = pairwise_distances(POINTS)
    values = shared_neighbor_graph(POINTS).toarray() if affinity == "precomputed" else values
    frame = pd.DataFrame(values, names, list(map(str, names)))
    expected = Walktrap(7, affinity=affinity).fit(values)
    model = Walktrap(7, affinity=affinity).fit(TABLES[kind](frame.iloc[:, SHUFFLE]))
    assert model.labels_.tolist() == expected.labels_.tolist()
    new = frame[:40].set_axis([f"new{k}" for k in range(40)])
    for table, rows in ((frame.iloc[:, SHUFFLE], 180), (new.iloc[:, SHUFFLE], 40), (new, 40)):
        found = model.predict(TABLES[kind](table))
        assert found.tolist() == expected.predict(values[:rows]).tolist()


def test_equal_stored_distances_keep_their_order():
    expected = Walktrap(9, affinity="nearest_neighbors").fit(POINTS)
    transformer = KNeighborsTransformer(n_neighbors=30, mode="connectivity")
    model = Walktrap(9, affinity="precomputed_nearest_neighbors")
    pipeline = make_pipeline(transformer, model).fit(POINTS)
    assert_same_tree(model.dendrogram_, expected.dendrogram_)
    assert (pipeline.predict_proba(POINTS + 1) == expected.predict_proba(POINTS + 1)).all()
