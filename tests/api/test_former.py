"""What earlier versions stored, even by the name of a private module that has moved."""

import pickle
from operator import attrgetter

import anndata
import igraph
import networkx as nx
import numpy as np
import pytest
from support import DATA, assert_same_tree, no_walks, run_python

import nx_walktrap
from nx_walktrap import Continuous, Series

STORED = DATA / "names_format_1.pickle"


def test_every_public_name_and_error_opens():
    stored = pickle.loads(STORED.read_bytes())
    names = [name for name in stored if name in nx_walktrap.__all__]
    assert len(names) == 11
    assert all(stored[name] is getattr(nx_walktrap, name) for name in names)
    assert stored["Continuous(2.5)"] == Continuous(2.5)
    assert stored["Series([0, 1, 2])"] == Series([0, 1, 2])
    assert stored["Dendrogram.labels"] is nx_walktrap.Dendrogram.labels
    assert isinstance(stored["igraph error"], igraph.InternalError)
    assert isinstance(stored["memory error"], MemoryError)
    assert "negative weight" in str(stored["weight error"])


def test_they_open_in_a_process_that_has_imported_nothing():
    for name in ("cluster_walktrap_py", "patch_igraph"):
        stored = f"cnx_walktrap._igraph\n{name}\n.".encode()
        assert run_python(f"import pickle; print(pickle.loads({stored!r}).__name__)") == name


def test_new_pickles_name_no_private_module():
    for name in nx_walktrap.__all__:
        assert b"nx_walktrap._" not in pickle.dumps(getattr(nx_walktrap, name))


def version_0_3(name):
    return pickle.loads(pickle.loads((DATA / "version_0_3.pickle").read_bytes())[name])


def test_the_names_and_errors_of_version_0_3_open():
    for name in nx_walktrap.__all__:
        assert version_0_3(name) is getattr(nx_walktrap, name)
    for name in ("Dendrogram.labels", "Levels.rows", "Walktrap.fit", "Stability.plot"):
        assert version_0_3(name) is attrgetter(name)(nx_walktrap)
    assert version_0_3("nx.community.walktrap_levels") is nx_walktrap.walktrap_levels
    assert version_0_3("partial").func.__module__ == "nx_walktrap"
    assert "negative weight" in str(version_0_3("weight error"))
    assert isinstance(version_0_3("memory error"), MemoryError)
    assert isinstance(version_0_3("refine error"), TypeError)
    assert isinstance(version_0_3("igraph error"), igraph.InternalError)
    assert isinstance(version_0_3("warning"), nx_walktrap.WalktrapWarning)
    assert hasattr(version_0_3("patch"), "__exit__")


def test_its_results_open_and_are_what_this_version_makes():
    karate, tree = nx.karate_club_graph(), version_0_3("tree")
    assert_same_tree(tree, nx_walktrap.walktrap_dendrogram(karate, steps=3, strict=True))
    assert (tree.steps, tree.method) == (3, "exact")
    assert version_0_3("bound method").__self__.nodes == tree.nodes
    sketched = nx_walktrap.walktrap_dendrogram(karate, method="sketch", samples=64, seed=1)
    assert version_0_3("sketched tree").merges.tolist() == sketched.merges.tolist()
    refined = nx_walktrap.walktrap_communities(nx.les_miserables_graph(), refine=True)
    assert version_0_3("levels").partitions[0] == refined
    stability = nx_walktrap.walktrap_stability(karate, replicates=5, seed=0)
    assert version_0_3("stability").nodes == stability.nodes


@pytest.mark.parametrize("name", ["sparse points", "nearest", "distances"])
def test_its_estimators_predict_and_fit_again(name):
    model, points = version_0_3(f"fitted on {name}"), np.array([[0, 1, 2, 10, 11, 12, 13.0]]).T
    labels, X = model.labels_.tolist(), abs(points - points.T) if name == "distances" else points
    assert model.predict(X).tolist() == labels == model.fit(X).labels_.tolist()
    assert version_0_3("unfitted").fit(points).n_features_in_ == 1


def test_its_estimator_of_a_table_predicts_by_the_labels():
    model = version_0_3("fitted on a table")
    table = nx.to_pandas_adjacency(
        nx.relabel_nodes(nx.barbell_graph(3, 0), dict(enumerate("abcdef")))
    )
    assert model.predict(table).tolist() == model.labels_.tolist() == [0, 0, 0, 1, 1, 1]


def test_the_trees_that_it_left_in_uns_are_used_again():
    stored = version_0_3("cells")
    points = np.array(stored["points"])
    adata = anndata.AnnData(np.ones((len(points), 1)), obsm={"X_pca": points}, uns=stored["uns"])
    sketch = {"method": "sketch", "seed": 5, "steps": Continuous(2)}
    for key, options in (("metacell", {}), ("sketched", sketch)):
        with no_walks():
            nx_walktrap.metacells(adata, 10, key_added="again", **options)
        assert adata.obs["again"].astype(int).tolist() == list(stored["obs"][key])
