"""Every example in the docs, the docstrings and examples/ runs."""

import doctest
import inspect
from pathlib import Path

import networkx as nx
import pytest
from matplotlib import pyplot
from support import files_in, run_python

import nx_walktrap

ROOT = Path(__file__).parent.parent
PAGES = [
    page
    for page in (ROOT / "README.md", *files_in(ROOT, "docs/*.md"))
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


PUBLIC = {name: getattr(nx_walktrap, name) for name in nx_walktrap.__all__}
METHODS = {
    f"{name}.{member}": function
    for name, each in PUBLIC.items()
    if inspect.isclass(each)
    for member, function in vars(each).items()
    if inspect.isfunction(function) and member[0] != "_" and not member.startswith("set_")
}


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_every_public_object_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples(inspect.getdoc((PUBLIC | METHODS)[name]), name, PUBLIC | {"nx": nx})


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
