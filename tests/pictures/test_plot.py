import io
import itertools

import graphs
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from nx_walktrap import walktrap_dendrogram

KARATE = walktrap_dendrogram(nx.karate_club_graph())


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def drawn(dendrogram, *cut, **options):
    figure = dendrogram.plot(*cut, **options)
    figure.savefig(io.BytesIO(), dpi=30)
    return figure.axes


def test_the_tree_stands_beside_modularity_and_eta():
    tree, modularity, eta = drawn(KARATE)
    assert tree.get_title() == "4 communities"
    assert tree.lines[0].get_ydata() == [4, 4]
    assert modularity.lines[0].get_xdata().tolist() == KARATE.modularities.tolist()
    assert modularity.lines[0].get_ydata().tolist() == list(range(34, 0, -1))
    assert eta.lines[0].get_xdata()[-1] == KARATE.eta[-1]


@pytest.mark.parametrize("count", [2, 6])
def test_each_leaf_has_its_communitys_colour(count):
    tree = drawn(KARATE, count)[0]
    lines = tree.collections[1]
    colours = {
        int(segment[0, 0]): tuple(colour)
        for segment, colour in zip(lines.get_segments(), lines.get_colors(), strict=True)
        if segment[0, 1] > 34
    }
    labels = KARATE.labels(count)[[int(text.get_text()) for text in tree.get_xticklabels()]]
    assert len({(colours[place], label) for place, label in enumerate(labels)}) == count
    assert len(set(colours.values())) == count


def test_labels_stay_text():
    labels = [r"$\nonsense$", "$1 or $2", "_x", ("a", 1)]
    tree = drawn(walktrap_dendrogram(nx.path_graph(labels)))[0]
    assert {text.get_text() for text in tree.get_xticklabels()} == set(map(str, labels))


def test_it_draws_on_the_callers_axes():
    figure = Figure()
    axes = figure.subplots(1, 3)
    assert KARATE.plot(ax=axes[0]) is KARATE.plot(criterion="eta", ax=axes[1:]) is figure
    assert [len(each.collections) for each in axes] == [2, 2, 0]
    assert not pyplot.get_fignums()
    with pytest.raises(TypeError, match="up to three"):
        KARATE.plot(ax=figure)


@pytest.mark.parametrize("source", ["grid 50000", "star 5000", "triangles 3000"])
def test_a_large_tree_is_folded(source):
    graph = graphs.make(source)
    tree = drawn(walktrap_dendrogram(graph.to_matrix()), criterion="subtree")[0]
    wedges, lines = (each.get_paths() for each in tree.collections)
    assert len(wedges) + len(lines) < 1000
    covered = sum(wedge.vertices[2, 0] - wedge.vertices[0, 0] for wedge in wedges)
    assert graph.n - 100 <= covered <= graph.n


@pytest.mark.parametrize("n", [0, 1, 3])
def test_a_tree_without_merges(n):
    assert len(drawn(walktrap_dendrogram(nx.empty_graph(n)))[0].get_xticklabels()) == n


def test_neighbouring_communities_never_share_a_colour():
    dendrogram = walktrap_dendrogram(graphs.planted(6000, 100, 14, 1).to_matrix())
    wedges = drawn(dendrogram, max_leaves=120)[0].collections[0]
    order = np.argsort([path.vertices[0, 0] for path in wedges.get_paths()])
    colours = wedges.get_facecolors()[order].tolist()
    runs = [colour for colour, _ in itertools.groupby(colours) if len(set(colour[:3])) > 1]
    assert len(runs) == len(dendrogram.communities()) == 60


def test_grey_wedges_and_small_components_have_a_legend():
    graph = nx.disjoint_union_all([nx.barabasi_albert_graph(1000, 1, 0), *[nx.path_graph(2)] * 500])
    tree = drawn(walktrap_dendrogram(graph), 900)[0]
    assert [text.get_text() for text in tree.get_legend().get_texts()] == [
        "several communities, too small to draw",
        "500 small components, of 1,000 nodes in all",
    ]
    widths = [np.ptp(path.vertices[:, 0]) for path in tree.collections[0].get_paths()]
    assert max(widths) <= 40


def test_labels_are_cut_only_where_there_is_no_room():
    names = [f"{letter} is an item with a label of some length" for letter in "abc"]
    dendrogram = walktrap_dendrogram(nx.path_graph([*names, "x" * 900]))
    shown = sorted(text.get_text() for text in drawn(dendrogram)[0].get_xticklabels())
    assert shown[:3] == names
    assert shown[3].endswith("x…")
    small = drawn(dendrogram, ax=Figure((3, 2)).subplots())[0]
    assert {len(text.get_text()) for text in small.get_xticklabels()} == {24}
