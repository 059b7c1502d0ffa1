"""Every example in the docs, the docstrings and examples/ runs."""

import doctest
import inspect
from pathlib import Path

import networkx as nx
import pytest
from matplotlib import pyplot
from support import run_python

import nx_walktrap

ROOT = Path(__file__).parent.parent
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
    if ">>>" in page.read_text("utf-8")
]


def run_examples(text, name, names):
    test = doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    results = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    pyplot.close("all")
    assert results.failed == 0
    return results.attempted


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples(page.read_text("utf-8").replace("```", ""), page.name, {})


def test_docstrings():
    public = {name: getattr(nx_walktrap, name) for name in nx_walktrap.__all__}
    documented = public | {
        name: getattr(nx_walktrap.Dendrogram, name)
        for name in dir(nx_walktrap.Dendrogram)
        if name[0] != "_"
    }
    attempted = [
        run_examples(inspect.getdoc(each) or "", name, public | {"nx": nx})
        for name, each in documented.items()
    ]
    assert sum(map(bool, attempted)) >= 11


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("networkx_analysis", "77 nodes, 76 merges; best cut: 9 communities"),
        ("igraph_switch", "the same as igraph's: True"),
        ("single_cell", "best cut: 9 communities"),
    ],
)
def test_a_script(script, expected):
    assert expected in run_python((ROOT / "examples" / f"{script}.py").read_text("utf-8"))
