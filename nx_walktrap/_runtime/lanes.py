"""Arithmetic on lanes: array rows of 128 bytes, held in vector registers.

A lane is a row of a two-dimensional array, 16 float64 or 32 float32. Lanes support +, - and *. On a
one-dimensional array, `load` and `store` take a single number, with no check for a negative index.
Only kernels can call these functions. With NUMBA_BOUNDSCHECK=1, `load` and `store` check the index.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .arrays import Array
from .jit import allocator

LANE_BYTES = 128
WIDTH = LANE_BYTES // 8

_CACHE_LINE = 64  # The shortest in use; Apple's hold a whole lane.
_I32 = ir.IntType(32)


@allocator
def empty_lanes(count: int, dtype: type) -> Array:
    """Allocate `count` lanes, each aligned to its size."""
    item = np.empty(0, dtype).itemsize
    width = LANE_BYTES // item
    raw: Array = np.empty((count + 1) * width, dtype)
    skip = (LANE_BYTES - np.int64(raw.ctypes.data) % LANE_BYTES) // item
    return raw[skip : skip + count * width].reshape(count, width)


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


def _intrinsic(typer: Callable[..., Any], *kinds: Any, key: Any = None) -> Callable[[Any], Any]:
    """Make a code generator callable from kernels, under its own name or as `key`."""

    def register(generate: Any) -> Any:
        type_callable(key or generate)(lambda context: typer)
        return lower_builtin(key or generate, *kinds)(generate)

    return register


def _address(
    context: Any, builder: Any, signature: Any, arguments: Any, target: Any, at: int = 0
) -> Any:
    """Point at `arguments[at][arguments[at + 1]]`, with no check for a negative index."""
    array = signature.args[at]
    index = context.cast(builder, arguments[at + 1], signature.args[at + 1], types.intp)
    if array.ndim == 2:
        index = builder.mul(index, index.type(_LaneType(array.dtype).width))
    data = context.make_array(array)(context, builder, arguments[at]).data
    return builder.bitcast(builder.gep(data, [index]), target.as_pointer())


def _check_bounds(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    if context.enable_boundscheck:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        index = context.cast(builder, arguments[1], signature.args[1], types.intp)
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(array.shape, 0))


@_intrinsic(lambda lanes, index: _lane_of(lanes), types.Array, types.Integer)
def load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`load(lanes, index)` reads a lane."""
    _check_bounds(context, builder, signature, arguments)
    lane = context.get_value_type(signature.return_type)
    return builder.load(_address(context, builder, signature, arguments, lane), align=4)


@_intrinsic(lambda lanes, index, lane: types.none, types.Array, types.Integer, types.Any)
def store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`store(lanes, index, lane)` writes a lane."""
    _check_bounds(context, builder, signature, arguments)
    lane = context.cast(builder, arguments[2], signature.args[2], _lane_of(signature.args[0]))
    builder.store(lane, _address(context, builder, signature, arguments, lane.type), align=4)
    return context.get_dummy_value()


@_intrinsic(_lane_of, types.Array)
def zero(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`zero(lanes)` is a lane of zeros, of the kind in `lanes`."""
    return context.get_constant_null(signature.return_type)


def _select(builder: Any, vector: Any, places: Any, second: Any = None) -> Any:
    mask = ir.Constant(ir.VectorType(_I32, len(places)), list(places))
    return builder.shuffle_vector(vector, vector if second is None else second, mask)


def _spread(context: Any, builder: Any, number: Any, kind: Any, lane: _LaneType) -> Any:
    empty = ir.Constant(context.get_value_type(lane), None)
    first = builder.insert_element(empty, context.cast(builder, number, kind, lane.dtype), _I32(0))
    return _select(builder, first, [0] * lane.width)


@_intrinsic(lambda lane, factor, addend: lane, _LaneType, types.Float, _LaneType)
def multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`multiply_add(lane, factor, addend)` may round once instead of twice."""
    factor = _spread(context, builder, arguments[1], signature.args[1], signature.args[0])
    product = builder.fmul(arguments[0], factor, flags=["contract"])
    return builder.fadd(product, arguments[2], flags=["contract"])


@_intrinsic(lambda lanes, bits: _lane_of(lanes), types.Array, types.Integer)
def signs(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`signs(lanes, bits)` is a lane with 1 for each of the low bits that is set, else -1."""
    lane = context.get_value_type(signature.return_type)
    width = signature.return_type.width
    bits = builder.trunc(arguments[1], ir.IntType(width))
    mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), width))
    return builder.select(mask, lane([1.0] * width), lane([-1.0] * width))


@_intrinsic(lambda lane, least: types.int64, _LaneType, types.Float)
def at_least(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`at_least(lane, least)` has bit i set if the lane's number i is at least `least`."""
    lane = signature.args[0]
    least = _spread(context, builder, arguments[1], signature.args[1], lane)
    mask = builder.fcmp_ordered(">=", arguments[0], least)
    return builder.zext(builder.bitcast(mask, ir.IntType(lane.width)), ir.IntType(64))


@_intrinsic(lambda bits: types.int64, types.Integer)
def lowest_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`lowest_bit(bits)` is the place of the lowest bit that is set in an int64."""
    return builder.cttz(arguments[0], ir.IntType(1)(0))


@_intrinsic(lambda lane: types.float64, _LaneType)
def total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`total(lane)` sums a lane, by adding halves."""
    (kind,) = signature.args
    (lane,) = arguments
    while half := lane.type.count // 2:
        low = range(half)
        high = range(half, 2 * half)
        lane = builder.fadd(_select(builder, lane, low), _select(builder, lane, high))
    return context.cast(builder, builder.extract_element(lane, _I32(0)), kind.dtype, types.float64)


@_intrinsic(lambda lanes, first, out, at: types.none, *[types.Array, types.Integer] * 2)
def transpose(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`transpose(lanes, first, out, at)` turns a square of lanes round, perhaps in place."""
    kind = _lane_of(signature.args[0])
    lane = context.get_value_type(kind)
    places = range(kind.width)
    there = _address(context, builder, signature, arguments, lane)
    here = _address(context, builder, signature, arguments, lane, 2)
    rows = [builder.load(builder.gep(there, [_I32(row)]), align=4) for row in places]
    half = kind.width
    while half := half // 2:  # Swap the corners of ever smaller squares.
        upper = [at + (kind.width - half) * bool(at & half) for at in places]
        for row in (row for row in places if not row & half):
            rows[row], rows[row + half] = (
                _select(builder, rows[row], [at + shift for at in upper], rows[row + half])
                for shift in (0, half)
            )
    for row in places:
        builder.store(rows[row], builder.gep(here, [_I32(row)]), align=4)
    return context.get_dummy_value()


@_intrinsic(lambda array, index: types.none, types.Array, types.Integer)
def prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`prefetch(array, index)` starts fetching `array[index]` into the cache."""
    address = _address(context, builder, signature, arguments, ir.IntType(8))
    shape = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
    fetch = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    for offset in range(0, LANE_BYTES if signature.args[0].ndim == 2 else 1, _CACHE_LINE):
        builder.call(fetch, [builder.gep(address, [_I32(offset)]), _I32(0), _I32(3), _I32(1)])
    return context.get_dummy_value()


@_intrinsic(lambda counter, amount: types.int64, types.Array, types.Integer)
def reserve(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """`reserve(counter, amount)` adds to `counter[0]` atomically, and returns what it held."""
    counter = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    amount = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return builder.atomic_rmw("add", counter, amount, "monotonic")


def _define(operation: Any, instruction: str) -> None:
    """Define `lane <operation> lane` and `lane <operation> number`."""

    def typer(left: Any, right: Any) -> Any:
        return left if isinstance(left, _LaneType) else None

    @_intrinsic(typer, _LaneType, types.Any, key=operation)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane, other = signature.args
        left, right = arguments
        if not isinstance(other, _LaneType):
            right = _spread(context, builder, right, other, lane)
        return getattr(builder, instruction)(left, right)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
