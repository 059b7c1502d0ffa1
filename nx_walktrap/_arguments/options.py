"""The options that every function shares. Imported with NetworkX: standard library only."""

from typing import Any, Literal, TypedDict

Criterion = Literal["description_length", "modularity", "eta", "subtree"]
MethodName = Literal["balanced", "exact", "spectral", "sketch", "sample"]
SearchName = Literal["exact", "approximate"]
Refine = bool | Literal["nodes"]


class Options(TypedDict, total=False):
    """Keyword-only; `reading.py` holds their defaults and checks."""

    strict: bool
    n_jobs: int | None
    max_memory: int | float | str | None
    progress: bool | None
    method: MethodName
    samples: int | None
    seed: Any
    client: Any


class DispatchOptions(Options, total=False):
    """NetworkX takes `backend` before the function is called."""

    backend: str | None
