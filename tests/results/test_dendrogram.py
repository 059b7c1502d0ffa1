"""The record itself, and its exports."""

import copy
import io
import pickle

import networkx as nx
import numpy as np
import pytest
import seaborn
from Bio import Phylo
from hypothesis import given
from matplotlib import pyplot
from scipy.cluster import hierarchy
from sklearn.metrics import adjusted_rand_score
from support import DATA, as_networkx, grow, random_graphs, run_python

from nx_walktrap import Continuous, Dendrogram, Series, WalktrapWarning, walktrap_dendrogram

ARRAYS = ["merges", "delta_sigma", "modularities", "eta"]
ANY_GRAPH = random_graphs() | random_graphs(weighted=False)


@pytest.fixture(scope="module")
def karate():
    return walktrap_dendrogram(nx.karate_club_graph())


@pytest.fixture(scope="module")
def caterpillar():
    """A tree that is 100,000 deep."""
    n, dendrogram = 100_001, Dendrogram.__new__(Dendrogram)
    merges = np.column_stack([np.arange(1, n), np.arange(n - 1, 2 * n - 2)])
    merges[0] = 0, 1
    terms = {"inside": np.full(n, 1 / n), "expected": np.linspace(0, 2 / n, n)}
    state = {"nodes": tuple(range(n)), "merges": merges, "delta_sigma": np.arange(1.0, n)}
    dendrogram.__setstate__({"format": 1, **state, **terms})
    return dendrogram


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_is_whole_and_as_immutable(karate, clone):
    cloned = clone(karate)
    assert cloned.communities(resolution=2) == karate.communities(resolution=2)
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(cloned, name), getattr(karate, name))
        with pytest.raises(ValueError, match="read-only"):
            getattr(cloned, name)[0] = 0
        with pytest.raises(AttributeError, match="immutable"):
            setattr(cloned, name, None)


def test_a_stored_pickle_of_format_1_opens_whole(karate):
    stored = pickle.loads((DATA / "karate_format_1.pickle").read_bytes())
    assert stored.nodes == karate.nodes
    for name in ARRAYS:
        np.testing.assert_allclose(getattr(stored, name), getattr(karate, name), atol=1e-12)
    for cut in ({}, {"resolution": 2}, {"criterion": "subtree"}, {"criterion": "eta"}):
        assert stored.communities(**cut) == karate.communities(**cut)


def test_a_pickle_that_numpy_2_wrote_in_protocol_5_opens(karate):
    stored = (DATA / "karate_format_1_protocol_5.pickle").read_bytes()
    assert run_python(f"import pickle; print(pickle.loads({stored!r}))") == repr(karate)


def test_a_pickle_holds_no_graph_and_opens_without_numba(karate):
    code = (
        f"import pickle, sys; print(pickle.loads({pickle.dumps(karate)!r}), 'numba' in sys.modules)"
    )
    assert b"networkx" not in pickle.dumps(karate)
    assert run_python(code) == f"{karate} False"


def test_a_later_format_asks_for_an_upgrade(karate):
    with pytest.raises(ValueError, match="upgrade"):
        Dendrogram.__new__(Dendrogram).__setstate__(karate.__getstate__() | {"format": 99})


def test_repr_of_an_empty_tree():
    expected = "<Dendrogram of 0 nodes, 0 merges; best cut: 0 communities, modularity 0.0000>"
    assert repr(walktrap_dendrogram(nx.Graph())) == expected


@given(ANY_GRAPH)
def test_scipy_cuts_the_linkage_as_we_do(graph):
    n, dendrogram = graph[0], grow(graph)
    linkage = dendrogram.to_linkage()
    assert hierarchy.is_valid_linkage(linkage, throw=True)
    assert hierarchy.is_monotonic(linkage)
    assert sorted(hierarchy.dendrogram(linkage, no_plot=True)["leaves"]) == list(range(n))
    # An old SciPy's "maxclust" reaches the two finest levels of no tree at all; heights do.
    finest = (
        n
        if len(set(hierarchy.fcluster([[0, 1, 1.0, 2], [2, 3, 2, 3]], 3, "maxclust"))) == 3
        else n - 2
    )
    for count in range(n - len(dendrogram.merges), n + 1):
        theirs = hierarchy.fcluster(linkage, [0, *linkage[:, 2]][n - count], "distance")
        if count <= finest:
            by_count = hierarchy.fcluster(linkage, count, "maxclust")
            assert len(set(zip(theirs, by_count, strict=True))) == len(set(by_count)) == count
        assert (
            len(set(zip(theirs, dendrogram.labels(count), strict=True)))
            == len(set(theirs))
            == count
        )


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:seaborn")
def test_seaborn_orders_a_heat_map_by_the_linkage(karate):
    linkage, matrix = karate.to_linkage(), nx.to_numpy_array(nx.karate_club_graph())
    grid = seaborn.clustermap(matrix, row_linkage=linkage, col_linkage=linkage)
    pyplot.close(grid.figure)
    assert np.count_nonzero(np.diff(karate.labels()[grid.dendrogram_row.reordered_ind])) == 3


def test_newick_keeps_any_label_as_text():
    labels = ["it's", "a (b), c:1;", "[x]", "under_score", ("t", 1), 2.5, "naïve <b>", " "]
    dendrogram = walktrap_dendrogram(nx.Graph(zip(labels[::2], labels[1::2], strict=True)))
    parsed = Phylo.read(io.StringIO(dendrogram.to_newick()), "newick")
    assert sorted(leaf.name for leaf in parsed.get_terminals()) == sorted(map(str, labels))


@given(ANY_GRAPH)
def test_newick_is_the_tree_of_the_linkage(graph):
    dendrogram = grow(graph)
    parsed = Phylo.read(io.StringIO(dendrogram.to_newick()), "newick")
    root, nodes = hierarchy.to_tree(dendrogram.to_linkage(), rd=True)
    clades = [
        sorted(int(leaf.name) for leaf in clade.get_terminals()) for clade in parsed.find_clades()
    ]
    assert sorted(clades) == sorted(sorted(node.pre_order()) for node in nodes)
    assert [parsed.distance(leaf) for leaf in parsed.get_terminals()] == pytest.approx(
        [root.dist] * graph[0]
    )


@pytest.mark.parametrize(("n", "text"), [(0, ";"), (1, "'0';")])
def test_exports_of_the_smallest_trees(n, text):
    dendrogram = walktrap_dendrogram(nx.empty_graph(n))
    assert (dendrogram.to_newick(), dendrogram.to_linkage().shape) == (text, (0, 4))


def test_a_very_deep_tree_needs_no_recursion(caterpillar):
    assert np.bincount(caterpillar.labels(3)).tolist() == [99_999, 1, 1]
    assert adjusted_rand_score(caterpillar.labels(criterion="subtree"), caterpillar.labels()) == 1
    assert len(caterpillar.scales(2)) <= 2
    assert caterpillar.to_newick().count("(") == 100_000
    assert caterpillar.to_linkage()[-1, 3] == 100_001
    figure = caterpillar.plot()
    pyplot.close(figure)
    assert len(figure.axes) == 3


def test_line_breaks_in_labels_are_escaped_in_newick():
    text = walktrap_dendrogram(nx.path_graph(["a\nb", "a b", "c\r\n", "d\t\u2028"])).to_newick()
    assert text.isprintable()
    names = {leaf.name for leaf in Phylo.read(io.StringIO(text), "newick").get_terminals()}
    assert names == {r"a\nb", "a b", r"c\r\n", r"d\t\u2028"}


@pytest.mark.parametrize(
    ("scale", "gain"),
    [(1e-310, 1), (2.0**-1070, 1), (1e-307, 1), (1e307, 1), (1, 1e200), (1, 1e-200)],
)
def test_costs_beyond_the_range_of_floats_keep_their_proportions(scale, gain):
    matrix = nx.to_numpy_array(nx.karate_club_graph())
    usual = walktrap_dendrogram(matrix)
    found = walktrap_dendrogram(matrix * scale, steps=Series([0, 0, 0, 0, gain]))
    linkage, expected = found.to_linkage(), usual.to_linkage()
    assert hierarchy.is_valid_linkage(linkage)
    assert (np.diff(linkage[:, 2]) > 0).all()
    assert linkage[:, 2] / linkage[-1, 2] == pytest.approx(expected[:, 2] / expected[-1, 2])
    assert found.communities(criterion="eta") == usual.communities(criterion="eta")


@pytest.mark.parametrize("steps", [np.int8(3), Continuous(2), Series([0, 1, 1])])
@pytest.mark.parametrize("method", ["exact", "sketch", "sample"])
def test_it_records_its_walk_and_its_method(steps, method):
    tree = walktrap_dendrogram(nx.path_graph(9), steps=steps, method=method)
    for each in (tree, pickle.loads(pickle.dumps(tree))):
        assert (each.steps, each.method) == (steps, method)
        assert not isinstance(each.steps, np.generic)


def test_stored_pickles_of_both_formats_serve_as_a_tree():
    G = nx.karate_club_graph()
    old, new = (pickle.loads((DATA / f"karate_format_{k}.pickle").read_bytes()) for k in (1, 2))
    assert [(each.steps, each.method) for each in (old, copy.copy(old))] == [(None, None)] * 2
    assert (new.steps, new.method) == (Continuous(2), "exact")
    assert nx.community.walktrap_communities(G, tree=old) == nx.community.walktrap_communities(G)
    for tree in (old, new):
        assert set(
            nx.community.walktrap_stability(G, tree=tree, replicates=[G]).nodes.values()
        ) == {1}


@pytest.mark.parametrize(
    "G", [nx.ring_of_cliques(8, 5), nx.cycle_graph(40), nx.karate_club_graph()]
)
@pytest.mark.parametrize("call", ["communities", "overlapping", "stability"])
def test_the_tree_of_another_graph_with_the_same_degrees_is_refused(G, call):
    shuffled = dict(zip(G, np.random.default_rng(0).permutation(len(G)).tolist(), strict=True))
    with pytest.raises(ValueError, match="does not fit G"):
        getattr(nx.community, f"walktrap_{call}")(
            G, tree=walktrap_dendrogram(nx.relabel_nodes(G, shuffled))
        )


@given(random_graphs())
def test_a_graphs_own_tree_always_fits_it(graph):
    tree = walktrap_dendrogram(G := as_networkx(*graph))
    assert nx.community.walktrap_communities(G, tree=tree) == tree.communities()


@pytest.mark.parametrize(
    "cut", [{}, {"refine": "nodes"}, {"refine": True}, {"min_size": 3}], ids=str
)
@pytest.mark.parametrize("call", ["communities", "overlapping", "stability", "levels"])
def test_a_tree_whose_cut_has_fallen_apart_is_refused_however_it_is_refined(call, cut):
    G = nx.barbell_graph(3, 0)
    tree = walktrap_dendrogram(G)
    G.remove_edges_from(list(G.edges(0)))
    with pytest.raises(ValueError, match="does not fit G"):
        getattr(nx.community, f"walktrap_{call}")(G, tree=tree, **cut)


@pytest.mark.parametrize("call", ["", "_communities", "_overlapping", "_stability", "_levels"])
def test_steps_that_are_not_the_trees_draw_one_warning_in_every_function(call):
    G, function = nx.barbell_graph(4, 0), getattr(nx.community, f"walktrap{call}")
    tree = walktrap_dendrogram(G, steps=3)
    with pytest.warns(WalktrapWarning, match="steps is 7.*steps=3.*leave out steps") as caught:
        function(G, steps=7, tree=tree)
    assert len(caught) == 1
    for steps in (3, 4, "auto"):  # The tree's own, the default, or any.
        function(G, steps=steps, tree=tree)
