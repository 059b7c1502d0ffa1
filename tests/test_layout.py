"""Imports run one way, and the tests' folders mirror the package's."""

import ast
import graphlib
from collections import defaultdict
from importlib.util import resolve_name
from pathlib import Path

from support import files_in

import nx_walktrap

PACKAGE = Path(nx_walktrap.__file__).parent
LAYERS = ["_api", "_cells", "_pipeline", "_results", "_pictures", "_cuts", "_partitions", "_points"]
LAYERS += ["_readers", "_arguments", "_core", "_runtime"]


def path_of(name):
    """Return the parts of the file that a dotted name stands for, if it is one of ours."""
    top, *parts = name.split(".")
    if top != "nx_walktrap":
        return None
    if PACKAGE.joinpath(*parts, "__init__.py").exists():
        return (*parts, "__init__")
    return tuple(parts) if PACKAGE.joinpath(*parts).with_suffix(".py").exists() else None


def imports():
    """Yield (importer, imported): in functions, for types, and by a name in a string too."""
    for file in files_in(PACKAGE, "**/*.py"):
        importer = file.relative_to(PACKAGE).with_suffix("").parts
        package = ".".join(["nx_walktrap", *importer[:-1]])
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            found = []
            if isinstance(node, ast.Import):
                found = [path_of(alias.name) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                found = [path_of(f"{base}.{alias.name}") or path_of(base) for alias in node.names]
            elif isinstance(node, ast.Constant) and str(node.value).startswith("nx_walktrap._"):
                found = [path_of(node.value)]
            yield from ((importer, imported) for imported in found if imported)


def test_in_no_folder_do_parts_import_each_other():
    needs = defaultdict(set)
    for one, other in imports():
        if one != other:
            depth = next(at for at, part in enumerate(one) if part != other[at]) + 1
            needs[one[:depth]].add(other[:depth])
    assert ("_core", "walks") in needs["_core", "distances"]
    graphlib.TopologicalSorter(needs).prepare()  # Raises an error that names a cycle.


def test_a_layer_imports_only_those_below_it():
    tops = {(one[0], other[0]) for one, other in imports() if one[0] in LAYERS}
    assert not [pair for pair in tops if pair[1] not in LAYERS[LAYERS.index(pair[0]) :]]


def test_the_folders_of_the_tests_mirror_those_of_the_package():
    tests = Path(__file__).parent
    theirs = {file.parent.relative_to(tests).parts for file in tests.rglob("test_*.py")}
    ours = {file.parent.relative_to(PACKAGE).parts for file in PACKAGE.rglob("*.py")}
    ours = {parts for parts in ours if "_former" not in parts}
    assert theirs == {tuple(part.lstrip("_") for part in parts) for parts in ours}
