"""Arithmetic on lanes: array rows of 128 bytes, held in vector registers.

A lane is a row of a two-dimensional array, 16 float64 or 32 float32. In a one-dimensional
array it is a single number, so that one kernel serves both. Lanes support +, - and *.
Each function has a NumPy body and a compiled twin that gives the same bits.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ..arrays import Array, Longs
from .jit import allocator

LANE_BYTES = 128
WIDTH = LANE_BYTES // 8
Lane = Any

_CACHE_LINE = 64
_I32 = ir.IntType(32)


@allocator
def empty_lanes(count: int, dtype: type) -> Array:
    """Allocate `count` lanes, aligned to cache lines."""
    item = np.empty(0, dtype).itemsize
    width = LANE_BYTES // item
    raw: Array = np.empty((count + 1) * width, dtype)
    skip = (_CACHE_LINE - np.int64(raw.ctypes.data) % _CACHE_LINE) // item
    return raw[skip : skip + count * width].reshape(count, width)


def load(lanes: Array, index: Any) -> Lane:
    """Read a lane."""
    return lanes[index].copy() if lanes.ndim == 2 else lanes[index]


def store(lanes: Array, index: Any, lane: Lane) -> None:
    """Write a lane."""
    lanes[index] = lane


def zero(lanes: Array) -> Lane:
    """Return a lane of zeros, of the kind in `lanes`."""
    return np.zeros(lanes.shape[1:], lanes.dtype)


def multiply_add(lane: Lane, factor: float, addend: Lane) -> Lane:
    """Return `lane * factor + addend`. Compiled, it may round once where NumPy rounds twice."""
    return lane * factor + addend


def signs(lanes: Array, bits: int) -> Lane:
    """Return a lane of the kind in `lanes`: 1 for each of the low bits that is set, else -1."""
    return ((int(bits) >> np.arange(lanes.shape[1]) & 1) * 2 - 1).astype(lanes.dtype)


def total(lane: Lane) -> float:
    """Sum a lane, by adding halves."""
    lane = np.atleast_1d(lane)
    while len(lane) > 1:
        lane = lane[: len(lane) // 2] + lane[len(lane) // 2 :]
    return float(lane[0])


def prefetch(array: Array, index: Any) -> None:
    """Start fetching `array[index]` into the cache."""


def reserve(counter: Longs, amount: int) -> int:
    """Add to `counter[0]` atomically, and return what it held."""
    counter[0] += amount
    return int(counter[0] - amount)


class _LaneType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.width = LANE_BYTES * 8 // dtype.bitwidth
        super().__init__(f"Lane({dtype})")


@register_model(_LaneType)
class _LaneModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lane: _LaneType) -> None:
        element = manager.lookup(lane.dtype).get_value_type()
        super().__init__(manager, lane, ir.VectorType(element, lane.width))


def _lane_of(array: Any) -> Any:
    return _LaneType(array.dtype) if array.ndim == 2 else array.dtype


def _compiled(function: Any, typer: Callable[..., Any], *kinds: Any) -> Callable[[Any], Any]:
    """Give `function` a result type, and return the decorator for its code generator."""
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, *kinds)  # type: ignore[no-any-return]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, target: Any) -> Any:
    """Point at `arguments[0][arguments[1]]`, with no check for a negative index."""
    array = signature.args[0]
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if array.ndim == 2:
        index = builder.mul(index, index.type(_LaneType(array.dtype).width))
    data = context.make_array(array)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [index]), target.as_pointer())


@_compiled(load, lambda lanes, index: _lane_of(lanes), types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lane = context.get_value_type(signature.return_type)
    return builder.load(_address(context, builder, signature, arguments, lane), align=4)


@_compiled(store, lambda lanes, index, lane: types.none, types.Array, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lane = context.cast(builder, arguments[2], signature.args[2], _lane_of(signature.args[0]))
    builder.store(lane, _address(context, builder, signature, arguments, lane.type), align=4)
    return context.get_dummy_value()


@_compiled(zero, _lane_of, types.Array)
def _zero(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.get_constant_null(signature.return_type)


def _select(builder: Any, vector: Any, places: Any) -> Any:
    mask = ir.Constant(ir.VectorType(_I32, len(places)), list(places))
    return builder.shuffle_vector(vector, vector, mask)


def _spread(context: Any, builder: Any, number: Any, kind: Any, lane: _LaneType) -> Any:
    empty = ir.Constant(context.get_value_type(lane), None)
    first = builder.insert_element(empty, context.cast(builder, number, kind, lane.dtype), _I32(0))
    return _select(builder, first, [0] * lane.width)


@_compiled(multiply_add, lambda lane, factor, addend: lane, _LaneType, types.Float, _LaneType)
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    factor = _spread(context, builder, arguments[1], signature.args[1], signature.args[0])
    product = builder.fmul(arguments[0], factor, flags=["contract"])
    return builder.fadd(product, arguments[2], flags=["contract"])


@_compiled(signs, lambda lanes, bits: _lane_of(lanes), types.Array, types.Integer)
def _signs(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lane, width = context.get_value_type(signature.return_type), signature.return_type.width
    bits = builder.trunc(arguments[1], ir.IntType(width))
    mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), width))
    return builder.select(mask, lane([1.0] * width), lane([-1.0] * width))


@_compiled(total, lambda lane: types.float64, types.Any)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (kind,), (lane,) = signature.args, arguments
    if not isinstance(kind, _LaneType):
        return context.cast(builder, lane, kind, types.float64)
    while half := lane.type.count // 2:
        low, high = range(half), range(half, 2 * half)
        lane = builder.fadd(_select(builder, lane, low), _select(builder, lane, high))
    return context.cast(builder, builder.extract_element(lane, _I32(0)), kind.dtype, types.float64)


@_compiled(prefetch, lambda array, index: types.none, types.Array, types.Integer)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, ir.IntType(8))
    shape = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
    fetch = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    for offset in range(0, LANE_BYTES if signature.args[0].ndim == 2 else 1, _CACHE_LINE):
        builder.call(fetch, [builder.gep(address, [_I32(offset)]), _I32(0), _I32(3), _I32(1)])
    return context.get_dummy_value()


@_compiled(reserve, lambda counter, amount: types.int64, types.Array, types.Integer)
def _reserve(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    counter = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    amount = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.atomic_rmw("add", counter, amount, "monotonic")


def _define(operation: Any, instruction: str) -> None:
    """Define `lane <operation> lane` and `lane <operation> number`."""

    def typer(left: Any, right: Any) -> Any:
        return left if isinstance(left, _LaneType) else None

    @_compiled(operation, typer, _LaneType, types.Any)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (lane, other), (left, right) = signature.args, arguments
        if not isinstance(other, _LaneType):
            right = _spread(context, builder, right, other, lane)
        return getattr(builder, instruction)(left, right)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
