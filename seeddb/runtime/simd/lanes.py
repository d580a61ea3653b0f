"""Vectors of 32 16-bit integers for kernels.

All operations are generic LLVM IR, which gives the same results on AVX-512, AVX2, SSE2 and NEON.
Sums and differences saturate. Loads and stores check no bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from seeddb.runtime.simd.instructions import spread

# On AVX-512 the aligner takes a sixth less time than with 16, and on AVX2 a twentieth more.
LANES = 32

_LANE = ir.IntType(16)
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(_LANE, LANES)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("int16x32")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_vector = _VectorType()


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}i16")
    return builder.call(function, arguments)


def _shuffle(builder: Any, vector: Any, source: Callable[[int], int]) -> Any:
    order = ir.Constant(ir.VectorType(_INDEX, LANES), [source(lane) for lane in range(LANES)])
    return builder.shuffle_vector(vector, vector, order)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _lanewise(name: str) -> Any:
    def operation(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _call(builder, name, _VECTOR, *arguments)

        return _vector(_vector, _vector), emit

    return intrinsic(operation)


add = _lanewise("sadd.sat")
subtract = _lanewise("ssub.sat")
maximum = _lanewise("smax")


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=2)

    return _vector(array, types.int64), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=2)
        return context.get_dummy_value()

    return types.none(array, types.int64, _vector), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """The value in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return spread(builder, _VECTOR, arguments[0])

    return _vector(types.int64), emit


@intrinsic
def ramp(typing: Any, step: Any) -> Any:
    """Each lane times its index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.mul(arguments[0], _VECTOR(list(range(LANES))))

    return _vector(_vector), emit


@intrinsic
def splat_last(typing: Any, vector: Any) -> Any:
    """The last lane in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffle(builder, arguments[0], lambda lane: LANES - 1)

    return _vector(_vector), emit


@intrinsic
def running_maximum(typing: Any, vector: Any) -> Any:
    """Give each lane the largest value up to and including that lane."""

    def step(builder: Any, vector: Any, half: int) -> Any:
        lower = _shuffle(builder, vector, lambda lane: lane // half * half - 1 if lane & half else lane)
        return _call(builder, "smax", _VECTOR, vector, lower)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = arguments[0]
        for half in (1, 2, 4, 8, 16):
            result = step(builder, result, half)
        return result

    return _vector(_vector), emit


@intrinsic
def replace_below(typing: Any, vector: Any, floor: Any, replacement: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        below = builder.icmp_signed("<", arguments[0], arguments[1])
        return builder.select(below, arguments[2], arguments[0])

    return _vector(_vector, _vector, _vector), emit


@intrinsic
def replace_equal(typing: Any, vector: Any, left: Any, right: Any, replacement: Any) -> Any:
    """Replace the lanes in which `left` equals `right`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.icmp_signed("==", *arguments[1:3]), arguments[3], arguments[0])

    return _vector(_vector, _vector, _vector, _vector), emit


@intrinsic
def all_below(typing: Any, vector: Any, floor: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        reached = builder.bitcast(builder.icmp_signed(">=", *arguments), ir.IntType(LANES))
        return builder.icmp_unsigned("==", reached, reached.type(0))

    return types.boolean(_vector, _vector), emit


@intrinsic
def largest(typing: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sext(_call(builder, "vector.reduce.smax", _LANE, arguments[0]), ir.IntType(64))

    return types.int64(_vector), emit
