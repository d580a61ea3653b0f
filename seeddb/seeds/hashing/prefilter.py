"""Hashing for a narrow range of keys. A genome that is much larger than memory takes many such passes.

The range fixes the lowest bits of the key, which come from a few bases. Vectors test those for every window,
and only the few that pass are hashed.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types, uint64
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from seeddb.model.genome import Codes, Positions
from seeddb.runtime.jit import kernel
from seeddb.runtime.simd.instructions import load_word, pext, spread, swap_bytes, trailing_zeros
from seeddb.seeds.hashing.keys import Words

WINDOWS = 64

_COMPLEMENT = np.uint64(0x0303030303030303)
_WORD = ir.IntType(64)
_CODES, _SHORTS = (ir.VectorType(ir.IntType(bits), WINDOWS) for bits in (8, 16))


@intrinsic
def _passing(typing: Any, codes: Any, first: Any, tested: Any, flip: Any, low: Any, width: Any) -> Any:
    """A bit for each of the windows from `first`: whether its number lies within `width` above `low`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(codes)(context, builder, arguments[0]).data
        rows = context.make_array(tested)(context, builder, arguments[2])

        flips, lows, widths = (spread(builder, _SHORTS, argument) for argument in arguments[3:])
        total = cgutils.alloca_once_value(builder, builder.neg(lows))
        with cgutils.for_range(builder, builder.udiv(rows.nitems, _WORD(3))) as loop:
            row = builder.gep(rows.data, [builder.mul(loop.index, _WORD(3))])
            offset, mask, factor = (builder.load(builder.gep(row, [_WORD(field)])) for field in range(3))
            address = builder.bitcast(
                builder.gep(data, [builder.add(arguments[1], offset)]), _CODES.as_pointer()
            )
            bases = builder.xor(builder.zext(builder.load(address, align=1), _SHORTS), flips)
            value = builder.mul(
                builder.and_(bases, spread(builder, _SHORTS, mask)), spread(builder, _SHORTS, factor)
            )
            builder.store(builder.add(builder.load(total), value), total)
        return builder.bitcast(builder.icmp_unsigned("<=", builder.load(total), widths), _WORD)

    return types.uint64(codes, types.int64, tested, types.int64, types.int64, types.int64), emit


@kernel
def hash_passing(
    codes: Codes,
    start: int,
    stop: int,
    minus: bool,
    span: int,
    tested: NDArray,
    limbs: Words,
    low: int,
    high: int,
    keys: Words,
    positions: Positions,
) -> int:
    """Hash only the windows whose `tested` bases make a number from `low` to `high`.

    A row of `tested` is a base's offset in the window, its mask and its factor. A row of `limbs` is for eight
    places of the pattern: their masks, a byte each, the SEEDABLE bits of those in its span, and the shift
    into the key. Up to WINDOWS bases beside the windows are read.
    """
    passed = count = 0
    for first in range(start, stop, WINDOWS):
        waiting = _passing(codes, first, tested, 3 * minus, low, high - low)
        waiting &= ~uint64(0) >> uint64(max(first + WINDOWS - stop, 0))
        while waiting:
            positions[uint64(passed)] = first + np.int64(trailing_zeros(waiting))
            waiting, passed = waiting & waiting - uint64(1), passed + 1
    for row in range(passed):
        at, key, lacking = positions[row], uint64(0), uint64(0)
        for limb in range(len(limbs)):
            eight = load_word(codes, at + span - 8 * limb - 8 if minus else at + 8 * limb)
            eight = swap_bytes(eight) ^ _COMPLEMENT if minus else eight
            key |= pext(eight, limbs[limb, 0]) << limbs[limb, 2]
            lacking |= ~eight & limbs[limb, 1]
        keys[uint64(count)], positions[uint64(count)] = key, at
        count += lacking == 0
    return count
