"""Comparing bases 64 at a time, in generic LLVM IR."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from seeddb.model.genome import KNOWN, Codes
from seeddb.runtime.jit import inline
from seeddb.runtime.simd.instructions import bit_count, trailing_zeros

# A/A, C/C, A/G, A/T, C/G and A/C. Scores are the same on both strands and either way round, so each stands
# for its complement and its reverse too.
KINDS = ((0, 0), (1, 1), (0, 2), (0, 3), (1, 2), (0, 1))
_COLUMNS = 64

_BYTES, _WORD = ir.VectorType(ir.IntType(8), _COLUMNS), ir.IntType(64)


def load_strand(context: Any, builder: Any, array_type: Any, array: Any, at: Any, kind: Any) -> Any:
    """For intrinsics: a vector of this kind with the codes from an oriented position on."""
    minus = builder.icmp_signed("<", at, _WORD(0))
    start = builder.select(minus, builder.sub(_WORD(-kind.count), at), at)
    address = builder.gep(context.make_array(array_type)(context, builder, array).data, [start])
    codes = builder.load(builder.bitcast(address, kind.as_pointer()), align=1)
    backward = ir.VectorType(ir.IntType(32), kind.count)(list(range(kind.count))[::-1])
    reverse = builder.shuffle_vector(codes, codes, backward)
    return builder.select(minus, builder.xor(reverse, kind([3] * kind.count)), codes)


@intrinsic
def base_bits(typing: Any, codes: Any, position: Any) -> Any:
    """For the bases from an oriented position on: a word of their low bits, of their high bits, and of KNOWN.

    It reads into the margins of the axis.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        strand_codes = load_strand(context, builder, codes, arguments[0], arguments[1], _BYTES)
        flags = (
            builder.icmp_unsigned("!=", builder.and_(strand_codes, _BYTES([bit] * _COLUMNS)), _BYTES(None))
            for bit in (1, 2, KNOWN)
        )
        return context.make_tuple(
            builder, signature.return_type, [builder.bitcast(flag, _WORD) for flag in flags]
        )

    return types.UniTuple(types.int64, 3)(codes, types.int64), emit


@inline
def column_kinds(target: Codes, t: int, query: Codes, q: int, length: int) -> tuple[int, ...]:
    """How many columns of a block are of each of the KINDS, and how many hold an N."""
    weak = strong = transitions = weak_swaps = strong_swaps = others = 0
    for step in range(0, length, _COLUMNS):
        low, high, known = base_bits(target, t + step)
        other_low, other_high, other_known = base_bits(query, q + step)
        known &= other_known & ~(-2 << min(length - step, _COLUMNS) - 1)
        is_strong, low, high = low ^ high, low ^ other_low, high ^ other_high
        same, swapped = known & ~(low | high), known & low & high
        weak, strong = weak + bit_count(same & ~is_strong), strong + bit_count(same & is_strong)
        weak_swaps += bit_count(swapped & ~is_strong)
        strong_swaps += bit_count(swapped & is_strong)
        transitions += bit_count(known & high & ~low)
        others += bit_count(known & low & ~high)
    unknown = length - weak - strong - transitions - weak_swaps - strong_swaps - others
    return weak, strong, transitions, weak_swaps, strong_swaps, others, unknown


@inline
def equal_bases(target: Codes, t: int, query: Codes, q: int, limit: int) -> tuple[int, int]:
    """How many known bases from (t, q) on are equal, up to `limit`, and how many of those are C or G."""
    length = strong = 0
    while length < limit:
        low, high, known = base_bits(target, t + length)
        other_low, other_high, other_known = base_bits(query, q + length)
        differing = low ^ other_low | high ^ other_high | ~(known & other_known)
        if limit - length < _COLUMNS:
            differing |= -1 << limit - length
        strong += bit_count((low ^ high) & ~differing & differing - 1)
        if differing:
            return length + np.int64(trailing_zeros(differing)), strong  # type: ignore[return-value]
        length += _COLUMNS
    return length, strong
