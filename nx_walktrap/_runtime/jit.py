"""Decorators that turn functions into kernels, and into what kernels call.

A *kernel* is compiled code that Python calls; a *helper* is compiled into the kernels that call it.
Most kernels allocate nothing, which lets Numba drop its reference counting.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

from . import compiling, numba_hooks

_Function = TypeVar("_Function", bound=Callable[..., Any])

dispatchers: list[Any] = []  # Numba's object for each kernel


def helper(function: _Function) -> _Function:
    """Let kernels call `function`."""
    return _register(function, lambda types: function)


def inline(function: _Function) -> _Function:
    """Let kernels call `function` without the cost of passing its arrays."""
    return _register(function, lambda types: function, is_inlined=True)


def allocator(function: _Function) -> _Function:
    """Let an `allocating_kernel` call `function`, which makes arrays. Python may call it too."""
    return _register(function, lambda types: function, allocates=True)


def method(stub: _Function) -> _Function:
    """Let kernels call `stub(record, ...)` for the method of that name of a named tuple.

    Registering the method itself would change how Numba reads everybody's named tuples.
    """

    def choose(types: Any) -> Any:
        return getattr(types[0].instance_class, stub.__name__)

    return _register(stub, choose, is_inlined=True)


def kernel(function: _Function, allocates: bool = False) -> _Function:
    """Make `function` an entry into compiled code that is cached and releases the GIL."""
    options = {"_nrt": allocates, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(function, nogil=True, **options)
    dispatchers.append(dispatcher)
    numba_hooks.cache_on_disk(dispatcher)
    ready: set[tuple[type, ...]] = set()  # the classes of the arguments of earlier calls

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if (classes := tuple(map(type, arguments))) not in ready:
            compiling.shielded(lambda: dispatcher.compile(tuple(map(numba.typeof, arguments))))
            ready.add(classes)
        return dispatcher(*arguments)

    return cast(_Function, _register(call, lambda types: function, allocates=allocates))


def allocating_kernel(function: _Function) -> _Function:
    """Make a kernel that may make arrays, and so counts references."""
    return kernel(function, allocates=True)


def _register(
    function: _Function,
    choose: Callable[[Any], Any],
    allocates: bool = False,
    is_inlined: bool = False,
) -> _Function:
    """Compile a call of `function` as one of `choose(the types of its arguments)`."""
    if not numba_hooks.register_unoptimised(function, choose, allocates, is_inlined):
        options = {"_nrt": allocates, "forceinline": is_inlined, "error_model": "numpy"}
        overload(function, jit_options=options, strict=False)(lambda *types: choose(types))
    return function
