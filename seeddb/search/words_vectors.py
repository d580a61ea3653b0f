"""Comparing a seed with several words at once, in generic LLVM IR as in `query.evidence.vectors`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from seeddb.runtime.simd.instructions import spread

LANES = 16

_VECTOR = ir.VectorType(ir.IntType(32), LANES)


@intrinsic
def matching_words(typing: Any, middles: Any, row: Any, middle: Any, highs: Any) -> Any:
    """Return a bit for each of the LANES words from `row` on whose middle is close enough to a seed's.

    The arguments are those of `words_kernel.match_words`. No bounds are checked.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def each(value: int) -> Any:
            return ir.Constant(_VECTOR, [value] * LANES)

        address = builder.gep(
            context.make_array(middles)(context, builder, arguments[0]).data, [arguments[1]]
        )
        words = builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)
        seed, upper = (spread(builder, _VECTOR, value) for value in arguments[2:])
        allowed = builder.and_(words, each(3))
        bits = builder.xor(builder.xor(words, allowed), seed)
        # One bit for each position that differs, less as many as may.
        bits = builder.and_(
            builder.or_(bits, builder.lshr(builder.and_(bits, upper), each(1))), builder.not_(upper)
        )
        for used in range(3):
            spare = builder.sext(builder.icmp_signed(">", allowed, each(used)), _VECTOR)
            bits = builder.and_(bits, builder.add(bits, spare))
        matching = builder.bitcast(builder.icmp_unsigned("==", bits, each(0)), ir.IntType(LANES))
        return builder.zext(matching, ir.IntType(64))

    return types.uint64(middles, types.uint64, types.uint64, types.uint64), emit
