"""A first small graph does not wait for the compiler, and kernels are compiled once."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import grow, random_graphs, run_python

import nx_walktrap
from nx_walktrap._core.runtime import jit

KARATE = """
    import networkx as nx
    from nx_walktrap._core.runtime import jit
    for _ in range({calls}):
        tree = nx.community.walktrap_dendrogram(nx.karate_club_graph())
        misses = sum(sum(each.stats.cache_misses.values()) for each in jit._dispatchers)
        print(len(tree.communities()), "compiled" if misses else "-")
"""


@settings(max_examples=40)
@given(random_graphs(most=25) | random_graphs(weighted=False, most=25), st.booleans())
def test_plain_python_gives_the_same_bits(graph, strict):
    with jit._interpreted():
        plain = grow(graph, strict=strict)
    compiled = grow(graph, strict=strict)
    for name in ("merges", "delta_sigma", "modularities"):
        assert getattr(plain, name).tolist() == getattr(compiled, name).tolist()


def test_only_the_second_call_of_an_install_compiles(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for expected in (["4 -", "4 compiled"], ["4 -", "4 -"]):
        assert run_python(KARATE.format(calls=2), env=environment).splitlines() == expected


@pytest.mark.skipif(os.name != "posix", reason="the user's cache is moved with XDG_CACHE_HOME")
def test_an_install_with_nowhere_to_cache_works(tmp_path):
    # Files in the folders' places, because permissions do not stop root.
    package = tmp_path / "nx_walktrap"
    shutil.copytree(
        Path(nx_walktrap.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "home").touch()
    for file in package.rglob("__init__.py"):
        file.with_name("__pycache__").touch()
    environment = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(tmp_path / "home"))
    environment.pop("NUMBA_CACHE_DIR", None)
    code = KARATE.format(calls=2) + "    print(len(jit._dispatchers))"
    assert run_python(code, env=environment, cwd=tmp_path).splitlines() == ["4 -", "4 -", "0"]
