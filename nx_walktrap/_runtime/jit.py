"""Decorators that turn functions into kernels, and into what kernels call.

Most kernels allocate nothing, which lets Numba drop its reference counting.
"""

import functools
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import caching, compiler
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

from . import cache
from .compiling import before_compiling, shielded

_Function = TypeVar("_Function", bound=Callable[..., Any])

dispatchers: list[Any] = []
unsaved: list[Exception] = []  # why kernels could not be cached


def helper(function: _Function) -> _Function:
    """Let kernels call `function`."""
    return _register(function, lambda kinds: function)


def inline(function: _Function) -> _Function:
    """Let kernels call `function` without the cost of passing its arrays."""
    return _register(function, lambda kinds: function, forceinline=True)


def allocator(function: _Function) -> _Function:
    """Let an `allocating_kernel` call `function`, which makes arrays. Python may call it too."""
    return _register(function, lambda kinds: function, nrt=True)


def method(stub: _Function) -> _Function:
    """Let kernels call `stub(record, ...)` for the method of that name of a named tuple.

    Registering the method itself would change how Numba reads everybody's named tuples.
    """
    return _register(
        stub, lambda kinds: getattr(kinds[0].instance_class, stub.__name__), forceinline=True
    )


def kernel(function: _Function, allocates: bool = False) -> _Function:
    """Make `function` an entry into compiled code that is cached and releases the GIL."""
    options = {"_nrt": allocates, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, nogil=True, **options)
    dispatchers.append(dispatcher)
    dispatcher._cache = _Cache(f"{function.__module__}.{function.__name__}")
    compile_for = dispatcher._compile_for_args
    dispatcher._compile_for_args = lambda *arguments: shielded(lambda: compile_for(*arguments))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return dispatcher(*arguments)

    return cast(_Function, _register(call, lambda kinds: function, nrt=allocates))


def allocating_kernel(function: _Function) -> _Function:
    """Make a kernel that may make arrays, and so counts references."""
    return kernel(function, allocates=True)


def _register(function: _Function, choose: Callable[[Any], Any], **flags: bool) -> _Function:
    """Do as Numba's `register_jitable`, but compile once for every width of integer."""
    lowered: dict[Any, Any] = {}

    @functools.wraps(function)  # Numba reads the signature.
    def typer(*arguments: Any) -> Any:
        kinds = tuple(
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
            for kind in arguments
        )
        if kinds not in lowered:
            lowered[kinds] = _lower(choose(kinds), kinds, flags)
        return lowered[kinds].signature

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = lowered[signature.args]
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(generate)
    return function


def _lower(function: Any, kinds: Any, options: dict[str, bool]) -> Any:
    """Translate as far as LLVM's code. Optimising it and making machine code wait for a kernel."""
    flags, target = compiler.Flags(), cpu_target.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model = "numpy"
    flags.nrt, flags.forceinline = options.get("nrt", False), options.get("forceinline", False)
    library = target.codegen().create_library(function.__qualname__)
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    typing = cpu_target.typing_context
    return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)


class _Cache(caching.NullCache):  # type: ignore[misc]
    """Unlike Numba's own, reads a folder that it cannot write, and outlives a bad or full disk."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _file(self, folder: Path, signature: Any) -> Any:
        machine = cpu_target.target_context.codegen().magic_tuple()
        key = repr((signature, machine, numba.__version__, sys.implementation.cache_tag))
        base = f"{self._name.rpartition('.')[2]}-"
        base += hashlib.sha256((self._name + key).encode()).hexdigest()[:16]
        return caching.IndexDataCacheFile(str(folder), base, cache.fingerprint())

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in cache.folders():
            with suppress(Exception):  # A damaged file is compiled again.
                if (stored := self._file(folder, signature).load(self._name)) is not None:
                    context.refresh()
                    return compiler.CompileResult._rebuild(context, *stored)
        before_compiling()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        for folder in cache.folders():
            try:
                cache.create(folder)
                file = self._file(folder, signature)
                file.flush()
                file.save(self._name, result._reduce())
                return
            except OSError as error:
                failure = error
        unsaved.append(failure)
