"""Letting NumPy 1 open the arrays in a pickle that NumPy 2 wrote."""

import sys
from importlib import import_module


def install() -> None:
    """Supply the modules that NumPy 2 renamed. Unpickling comes here before it needs them."""
    for part in ("", ".multiarray", ".numeric"):
        try:
            import_module(f"numpy._core{part}")
        except ImportError:
            sys.modules[f"numpy._core{part}"] = import_module(f"numpy.core{part}")
