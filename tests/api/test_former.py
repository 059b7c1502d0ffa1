"""What version 0.1 pickled by the name of a private module."""

import pickle

import igraph
from support import DATA, run_python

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
