"""Every example in the docs, the docstrings and examples/ runs."""

import doctest
import inspect
import re
import sys
from pathlib import Path

import networkx as nx
import pytest
from matplotlib import pyplot
from numpydoc import validate
from numpydoc.docscrape import NumpyDocString
from support import files_in, run_python

import nx_walktrap
from nx_walktrap._arguments.options import Options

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
        ("networkx_analysis", "around Myriel: changed"),
        ("igraph_switch", "the same as igraph's: True"),
        ("single_cell", "resolution 1: 6 clusters"),
    ],
)
def test_a_script(script, expected, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    assert expected in run_python((ROOT / "examples" / f"{script}.py").read_text("utf-8"))


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_every_public_object_passes_numpydocs_validation(name):
    # NetworkX adds a section of its own to the functions that it dispatches.
    home = "nx_walktrap._api.networkx" if name.startswith("walktrap") else "nx_walktrap"
    found = validate.validate(f"{home}.{name}")["errors"]
    if "**options" in (
        signature := str(
            inspect.signature((PUBLIC | METHODS)[name]) if name != "WalktrapWarning" else ""
        )
    ):
        # Each option is documented by its own name, in the place of **options.
        documented = [
            each.name
            for each in NumpyDocString(inspect.getdoc(getattr(sys.modules[home], name)))[
                "Parameters"
            ]
        ]
        assert documented == [*re.findall(r"(?:^\(|, )(\w+):", signature), *Options.__annotations__]
        found = [error for error in found if error[0] not in ("PR01", "PR02")]
    # Our summaries start on the first line, and not every function needs more than a summary.
    assert [error for error in found if error[0] not in ("GL01", "ES01")] == []
