"""From the caller's options to the two records: what decides the tree, and the resources."""

import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from nx_walktrap._core.methods import METHODS
from nx_walktrap._core.records import Recipe
from nx_walktrap._core.steps import check_steps
from nx_walktrap._runtime.checks import as_flag, as_integer, as_real, check_choice
from nx_walktrap._runtime.cluster import check_client
from nx_walktrap._runtime.resources import Resources

_MAX_SAMPLES = 10**7
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


def read_recipe(given: Mapping[str, Any]) -> Recipe:
    """Check the options that decide a tree, fill in the defaults, and draw a seed if need be."""
    method = given.get("method", "exact")
    check_choice(method, "method", tuple(METHODS))
    use_of_seed = METHODS[method].seed
    seed = given.get("seed")
    is_seeded = use_of_seed == "drawn" or (use_of_seed == "optional" and seed is not None)
    return Recipe(
        steps=check_steps(given.get("steps", 4), takes_auto=True),
        method=method,
        samples=_samples(given.get("samples"), method),
        strict=as_flag(given.get("strict", False), "strict", "True or False"),
        seed=read_seed(seed) if is_seeded else None,
    )


def read_resources(given: Mapping[str, Any]) -> Resources:
    """Check the other options."""
    if (client := given.get("client")) is not None:
        check_client(client)
    if (progress := given.get("progress")) is not None:
        progress = as_flag(progress, "progress", "None, True or False")
    return Resources(_jobs(given.get("n_jobs")), _bytes(given.get("max_memory")), progress, client)


def _jobs(value: Any) -> int | None:
    if value is None:
        return None
    valid = "None, a positive integer, or -1 for all cores"
    if as_integer(value, "n_jobs", valid, -np.inf) == 0:
        raise ValueError(f"n_jobs must be {valid}, not 0")
    return int(value)


def _bytes(value: Any) -> int | None:
    if value is None:
        return None
    valid = 'a positive number of bytes, or a size such as "500MB", "2GB" or "1.5GiB"'
    if not isinstance(value, str):
        return int(as_real(value, "max_memory", valid, 1))
    size = 0
    if match := _SIZE.fullmatch(value):
        number, prefix, binary = match.groups()
        power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
        size = round(float(number) * (1024 if binary else 1000) ** power)
    if not size:
        raise ValueError(f"max_memory must be {valid}, not {value!r}")
    return size


def _samples(value: Any, method: str) -> int:
    if value is None:
        return 0
    if METHODS[method].samples is None:
        raise ValueError('samples needs method="sketch", "spectral" or "sample"')
    return as_integer(value, "samples", f"an integer from 1 to {_MAX_SAMPLES:,}", 1, _MAX_SAMPLES)


def read_seed(value: Any) -> int:
    """Draw an integer from any kind of seed."""
    from networkx.utils import create_py_random_state

    try:
        state = create_py_random_state(int(value) if isinstance(value, numbers.Integral) else value)
    except ValueError:
        raise ValueError(
            "seed must be None, an integer, a random.Random, or a NumPy Generator or "
            f"RandomState, not {value!r}"
        ) from None
    return int(state.random() * 2**53)
