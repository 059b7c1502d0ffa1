"""One source for each kernel, run compiled or, for a first tiny graph, as plain Python.

Most kernels allocate nothing, which lets Numba drop its reference counting.
"""

import functools
import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.extending import lower_builtin, overload_method, type_callable

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_Class = TypeVar("_Class", bound=type)

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Numba checks only a kernel's own file, and would miss a changed helper in another.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
).hexdigest()[:10]


class _Mode(threading.local):
    interpreted = False


_mode = _Mode()
_first_run = threading.Lock()
_dispatchers: list[Any] = []
_methods: set[str] = set()


def helper(function: _Function) -> _Function:
    """Let kernels call `function`."""
    _register(function, _compile(function, no_cpython_wrapper=True))
    return function


def inline(function: _Function) -> _Function:
    """Let kernels call `function` without the cost of passing its arrays."""
    _register(function, _compile(function, no_cpython_wrapper=True, forceinline=True))
    return function


def allocator(function: _Function) -> _Function:
    """Let an `allocating_kernel` call `function`, which makes arrays."""
    _register(function, _compile(function, no_cpython_wrapper=True, _nrt=True))
    return function


def kernel(function: _Function, allocates: bool = False) -> _Function:
    """Make `function` an entry into compiled code that is cached and releases the GIL."""
    versioned = FunctionType(function.__code__, function.__globals__)
    versioned.__qualname__ = f"{function.__name__}_{_SOURCES}"
    dispatcher = _compile(versioned, nogil=True, _nrt=allocates)
    with suppress(RuntimeError):  # No folder is writable: compile in each process.
        dispatcher.enable_caching()
        _dispatchers.append(dispatcher)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return function(*arguments) if _mode.interpreted else dispatcher(*arguments)

    _register(call, dispatcher)
    return cast(_Function, call)


def allocating_kernel(function: _Function) -> _Function:
    """Make a kernel that may make arrays, and so counts references."""
    return kernel(function, allocates=True)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    return numba.njit(function, **(_OPTIONS | options))


def _register(function: Callable[..., Any], dispatcher: Any) -> None:
    """Do as Numba's `register_jitable`, but compile once for every width of integer."""

    @functools.wraps(function)  # Numba reads the signature.
    def typer(*arguments: Any) -> Any:
        kinds = tuple(
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
            for kind in arguments
        )
        dispatcher.compile(kinds)
        return dispatcher.overloads[kinds].signature

    type_callable(function)(lambda context: typer)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compiled = dispatcher.overloads[signature.args]
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, signature, arguments)

    lower_builtin(function, types.VarArg(types.Any))(generate)


def with_methods(record: _Class) -> _Class:
    """Let kernels call the methods of a named tuple; the call is resolved when compiling."""
    for name, member in vars(record).items():
        if isinstance(member, FunctionType) and name[0] != "_" and name not in _methods:
            _methods.add(name)
            _expose(member)
    return record


def _expose(method: FunctionType) -> None:
    @functools.wraps(method)  # Numba reads the signature.
    def resolve(self: Any, *arguments: Any) -> Any:
        return getattr(self.instance_class, method.__name__, None)

    options = {"forceinline": True, **_OPTIONS}
    overload_method(types.BaseNamedTuple, method.__name__, jit_options=options)(resolve)


@contextmanager
def _interpreted() -> Iterator[None]:
    _mode.interpreted = True
    try:
        yield
    finally:
        _mode.interpreted = False


def run_soonest(tiny: bool, job: Callable[..., _Result], *arguments: Any) -> _Result:
    """Run `job`, uncompiled if it is tiny, the first of this process, and nothing is cached.

    A second job suggests many more, and pays for compiling.
    """
    if _first_run.acquire(blocking=False) and tiny and not _is_cached():
        with _interpreted():
            return job(*arguments)
    return job(*arguments)


def _is_cached() -> bool:
    """Whether the kernel for small graphs is on disk."""
    folders = {Path(dispatcher.stats.cache_path) for dispatcher in _dispatchers}
    return any(any(folder.glob(f"small.*_{_SOURCES}-*.nbi")) for folder in folders)
