"""Invariants at the sizes that users have. Some faults show only there."""

import os
from pathlib import Path

import large_shapes
import pytest
from support import run_python

every_shape = pytest.mark.parametrize("shape", large_shapes.SHAPES)


@every_shape
@pytest.mark.parametrize(("n", "is_shuffled"), [(30_000, False), (200_000, True)])
def test_an_exact_tree(shape, n, is_shuffled):
    large_shapes.check(large_shapes.make(shape, n, is_shuffled))


@every_shape
@pytest.mark.parametrize(
    "options", [{"max_memory": "150MB"}, {"strict": True, "steps": 3}], ids=str
)
def test_an_exact_tree_with_other_options(shape, options):
    large_shapes.check(large_shapes.make(shape, 50_000, True), **options)


@every_shape
def test_a_sketched_tree(shape):
    large_shapes.check(large_shapes.make(shape, 60_000, True), 0.3, method="sketch", seed=0)


@every_shape
def test_a_balanced_tree(shape):
    large_shapes.check(
        large_shapes.make(shape, 100_000, True), None, method="balanced", steps="auto"
    )


def test_kernels_stay_within_their_arrays(tmp_path):
    """`WALKTRAP_BOUNDS=all` adds every shape to the quick ones."""
    shapes = ["two hubs", "pieces"]
    if os.environ.get("WALKTRAP_BOUNDS") == "all":
        shapes = list(large_shapes.SHAPES)
    code = f"""
        import large_shapes, numba, numpy as np, nx_walktrap, pytest
        from nx_walktrap._runtime.lanes import load
        with pytest.raises(IndexError):
            numba.njit(lambda values: load(values, 3))(np.zeros(3))
        for shape in {shapes}:
            matrix = large_shapes.make(shape, 50_000, True)
            large_shapes.check(matrix)
            large_shapes.check(matrix, max_memory="90MB")
            large_shapes.check(matrix, None, method="sketch", seed=0)
            large_shapes.check(matrix, None, method="balanced")
        points = np.random.default_rng(0).normal(size=(20_000, 9)).round(1)
        nx_walktrap.shared_neighbor_graph(points, search="approximate")
        print("within")
    """
    tests = Path(large_shapes.__file__).parent
    variables = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": os.pathsep.join([str(tests), str(tests.parent / "benchmarks")]),
    }
    assert run_python(code, env=os.environ | variables) == "within"
