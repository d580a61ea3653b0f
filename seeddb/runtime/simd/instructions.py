"""Machine instructions that Numba does not offer."""

from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

_INDEX, _WORD = ir.IntType(32), ir.IntType(64)
# These AMD designs run PEXT in microcode, one mask bit at a time.
_SLOW_PEXT = ("bdver4", "znver1", "znver2")


@cache
def has_pext() -> bool:
    """Ask Numba rather than the machine, because NUMBA_CPU_NAME may have narrowed the target."""
    _, _, features = cpu_target.target_context.codegen().magic_tuple()
    return "+bmi2" in features.split(",")


@cache
def has_fast_pext() -> bool:
    _, processor, _ = cpu_target.target_context.codegen().magic_tuple()
    return has_pext() and processor not in _SLOW_PEXT


def spread(builder: Any, kind: Any, value: Any) -> Any:
    """For intrinsics: a vector of this kind, with the low bits of the value in every lane."""
    first = builder.insert_element(kind(None), builder.trunc(value, kind.element), _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, kind.count)(None))


@intrinsic
def prefetch(typing: Any, array: Any, at: Any) -> Any:
    """`at` counts the elements of a contiguous array, and may lie outside it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        values = builder.bitcast(address, cgutils.voidptr_t), _INDEX(0), _INDEX(3), _INDEX(1)
        shape = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"), values)
        return context.get_dummy_value()

    return types.none(array, types.int64), emit


@intrinsic
def pext(typing_context: Any, word: Any, mask: Any) -> Any:
    """The bits of `word` under `mask`, packed into the low end. Compiling it needs `has_pext()`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(_WORD, [_WORD, _WORD])
        return builder.call(builder.module.declare_intrinsic("llvm.x86.bmi.pext.64", fnty=shape), arguments)

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic
def multiply_high(typing_context: Any, left: Any, right: Any) -> Any:
    """Bits 64 to 127 of an unsigned product."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.IntType(128)
        product = builder.mul(*(builder.zext(argument, double) for argument in arguments))
        return builder.trunc(builder.lshr(product, double(64)), _WORD)

    return types.uint64(types.uint64, types.uint64), generate


@intrinsic
def load_word(typing_context: Any, array: Any, at: Any) -> Any:
    """Eight bytes of a contiguous byte array, from any offset."""
    if array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        return builder.load(builder.bitcast(address, _WORD.as_pointer()), align=1)

    return types.uint64(array, types.int64), generate


@intrinsic
def swap_bytes(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bswap(arguments[0])

    return types.uint64(types.uint64), generate


@intrinsic
def bit_count(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


@intrinsic
def trailing_zeros(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.uint64(types.uint64), emit


@intrinsic
def chosen(typing: Any, condition: Any, one: Any, other: Any) -> Any:
    """`one if condition else other` without a branch, for a condition that the processor cannot predict."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.select(*arguments)
        value.set_metadata("unpredictable", builder.module.add_metadata([]))
        return value

    return types.int64(types.boolean, types.int64, types.int64), emit
