"""From the caller's options to the core's settings."""

import functools
import numbers
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from nx_walktrap._core.records import Settings
from nx_walktrap._runtime.cluster import check_client

from .checks import as_flag, as_integer, as_real, check_choice
from .steps import polynomial

_METHODS = ("exact", "spectral", "sketch", "sample")
_MAX_SAMPLES = 10**7
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?))?b?\s*", re.IGNORECASE)


def read_settings(steps: Any, options: Mapping[str, Any]) -> Settings:
    """Check every option, and fill in the defaults."""
    if type(steps) is int and not options:
        return _defaults(steps)
    return _read(steps, options)


@functools.lru_cache(maxsize=16)
def _defaults(steps: int) -> Settings:
    return _read(steps, {})


def _read(steps: Any, options: Mapping[str, Any]) -> Settings:
    method, progress = options.get("method", "exact"), options.get("progress")
    check_choice(method, "method", _METHODS)
    is_auto = isinstance(steps, str) and steps == "auto"  # The core chooses, once it has the graph.
    coefficients, gain = polynomial(4 if is_auto else steps, '"auto", ')
    if (client := options.get("client")) is not None:
        check_client(client)
    is_deterministic = method == "exact" or (method == "spectral" and options.get("seed") is None)
    return Settings(
        int(steps) if isinstance(steps, numbers.Integral) else steps,
        coefficients,
        gain,
        as_flag(options.get("strict", False), "strict", "True or False"),
        _jobs(options.get("n_jobs")),
        _bytes(options.get("max_memory")),
        None if progress is None else as_flag(progress, "progress", "None, True or False"),
        method,
        _samples(options.get("samples"), method),
        0 if is_deterministic else read_seed(options.get("seed")),
        client,
    )


def with_steps(settings: Settings, steps: Any) -> Settings:
    """Change the walk."""
    coefficients, gain = polynomial(steps)
    return settings._replace(steps=steps, coefficients=coefficients, gain=gain)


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
    if method == "exact":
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
