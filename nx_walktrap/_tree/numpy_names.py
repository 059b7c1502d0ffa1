"""Letting NumPy 1 open the arrays in a pickle that NumPy 2 wrote."""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType


def install() -> None:
    """Supply the modules that NumPy 2 renamed. Unpickling comes here before it needs them."""
    if "numpy._core" not in sys.modules and not find_spec("numpy._core"):
        # Not `numpy.core` itself, from whose folder others would load its extensions again.
        sys.modules["numpy._core"] = ModuleType("numpy._core")
    for name in ("multiarray", "numeric"):
        try:
            import_module(f"numpy._core.{name}")
        except ImportError:
            sys.modules[f"numpy._core.{name}"] = import_module(f"numpy.core.{name}")
