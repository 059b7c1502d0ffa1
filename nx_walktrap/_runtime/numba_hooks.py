"""The two places where we reach behind Numba's public interface. `jit.py` works without either.

- Helpers are optimised once, inside their kernel, and not first on their own. That saves a third of
  the time of compiling; `benchmarks/first_call.py` measures it.
- Kernels have a disk cache of our own. Numba's does not notice that a helper in another file has
  changed, cannot read a folder that it may not write to, and fails on a full disk.
"""

import functools
import hashlib
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.extending import lower_builtin, type_callable

from . import cache, compiling

unsaved: list[Exception] = []  # why kernels could not be cached

_FOR_HELPERS = (
    "core.compiler.Flags",
    "core.compiler.compile_extra",
    "core.registry.cpu_target.typing_context",
    "core.base.BaseContext.call_internal",
    "core.codegen.CPUCodeLibrary._optimize_final_module",
    "core.codegen.CPUCodeLibrary._finalize_final_module",
)
_FOR_CACHE = (
    "core.caching.NullCache",
    "core.caching.IndexDataCacheFile",
    "core.compiler.CompileResult._reduce",
    "core.compiler.CompileResult._rebuild",
    "core.codegen.CPUCodegen.magic_tuple",
    "core.registry.cpu_target.target_context",
)


@functools.cache
def _has(names: tuple[str, ...], otherwise: str) -> bool:
    """Whether Numba has all these private `names`. If not, the user is told what follows."""
    try:
        attrgetter(*names)(numba)
    except AttributeError as error:
        compiling.report(f"Numba {numba.__version__} has changed inside ({error}), so {otherwise}")
        return False
    return True


def register_unoptimised(
    function: Any, choose: Callable[[Any], Any], allocates: bool, is_inlined: bool
) -> bool:
    """Do as `numba.extending.overload`, if this Numba allows it; say whether it did.

    The helper is compiled once for all widths of integer, and only as far as LLVM's code.
    """
    if not _has(_FOR_HELPERS, "Walktrap's kernels take longer to compile"):
        return False
    lowered: dict[Any, Any] = {}

    @functools.wraps(function)  # Numba reads the signature.
    def typer(*arguments: Any) -> Any:
        kinds = tuple(
            types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
            for kind in arguments
        )
        if kinds not in lowered:
            lowered[kinds] = _lower(choose(kinds), kinds, allocates, is_inlined)
        return lowered[kinds].signature

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = lowered[signature.args]
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(generate)
    return True


def _lower(function: Any, kinds: Any, allocates: bool, is_inlined: bool) -> Any:
    compiler = numba.core.compiler
    cpu = numba.core.registry.cpu_target
    flags = compiler.Flags()
    target = cpu.target_context
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.error_model = "numpy"
    flags.nrt = allocates
    flags.forceinline = is_inlined
    library = target.codegen().create_library(function.__qualname__)
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    return compiler.compile_extra(
        cpu.typing_context, target, function, kinds, None, flags, {}, library
    )


def cache_on_disk(dispatcher: Any) -> None:
    """Give a kernel our cache, if this Numba allows it."""
    if _has(_FOR_CACHE, "Walktrap's kernels are not kept, and each process compiles its own"):
        function = dispatcher.py_func
        kind = type("Cache", (_DiskCache, numba.core.caching.NullCache), {})
        dispatcher._cache = kind(function.__module__, function.__name__)


@functools.cache
def _platform() -> tuple[Any, ...]:
    """Name what machine code depends on. A free-threaded Python differs only in its ABI."""
    abi = map(sysconfig.get_config_var, ("SOABI", "EXT_SUFFIX", "Py_GIL_DISABLED"))
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", ""), *abi
    processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    return processor, numba.__version__, numba.config.BOUNDSCHECK, python


class _DiskCache:
    """One file for each signature of a kernel, in the folders of `cache.py`."""

    def __init__(self, module: str, name: str) -> None:
        self._module = module
        self._name = name

    def _file(self, folder: Path, signature: Any) -> Any:
        key = repr((self._module, signature, _platform()))
        base = f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
        return numba.core.caching.IndexDataCacheFile(str(folder), base, cache.fingerprint())

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in cache.folders():
            with suppress(Exception):  # A damaged file is compiled again.
                if (stored := self._file(folder, signature).load(self._name)) is not None:
                    context.refresh()
                    return numba.core.compiler.CompileResult._rebuild(context, *stored)
        compiling.before_compiling()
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
