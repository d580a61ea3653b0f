"""Wide operations on bases, in generic LLVM IR, which becomes AVX2, SSE2 or NEON. None checks bounds."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from seeddb.model.scoring import MATCH, TRANSITION, TRANSVERSION
from seeddb.runtime.simd.instructions import spread

PERIODS = 32

_BYTE, _SHORT, _INDEX, _WORD = (ir.IntType(bits) for bits in (8, 16, 32, 64))
_BYTES, _SHORTS = ir.VectorType(_BYTE, PERIODS), ir.VectorType(_SHORT, PERIODS)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), arguments)


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [at])


def _all(kind: Any, value: int) -> Any:
    return ir.Constant(kind, [value] * kind.count)


def _load(builder: Any, address: Any) -> Any:
    return builder.load(builder.bitcast(address, _BYTES.as_pointer()), align=1)


def _count(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.ctpop(builder.bitcast(flags, _INDEX)), _WORD)


@intrinsic
def quick_score(typing: Any, target: Any, t: Any, query: Any, q: Any) -> Any:
    """About the HOXD70 score of the 32 columns from `t` and the oriented `q`. N counts as a transversion."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target_array, t, query_array, q = arguments
        minus = builder.icmp_signed("<", q, _WORD(0))
        forward = builder.select(minus, builder.sub(_WORD(-PERIODS), q), q)
        left = _load(builder, _address(context, builder, target, target_array, t))
        right = _load(builder, _address(context, builder, query, query_array, forward))
        backward = ir.Constant(ir.VectorType(_INDEX, PERIODS), list(range(PERIODS))[::-1])
        complement = builder.xor(builder.shuffle_vector(right, right, backward), _all(_BYTES, 3))
        right = builder.select(minus, complement, right)
        known = builder.and_(builder.and_(left, right), _all(_BYTES, 4))
        state = builder.or_(builder.and_(builder.xor(left, right), _all(_BYTES, 3)), known)
        matches = _count(builder, builder.icmp_unsigned("==", state, _all(_BYTES, 4)))
        transitions = _count(builder, builder.icmp_unsigned("==", state, _all(_BYTES, 6)))
        gains = builder.add(
            builder.mul(matches, _WORD(MATCH - TRANSVERSION)),
            builder.mul(transitions, _WORD(TRANSITION - TRANSVERSION)),
        )
        return builder.add(gains, _WORD(TRANSVERSION * PERIODS))

    return types.int64(target, types.int64, query, types.int64), emit


@intrinsic
def best_self_match(typing: Any, codes: Any, start: Any, length: Any, gain: Any, loss: Any) -> Any:
    """The best local score of a stretch against itself, shifted back by 1 to PERIODS bases. In 16 bits."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, start, length, gain, loss = arguments

        def lanewise(name: str, one: Any, other: Any) -> Any:
            return _call(builder, f"llvm.{name}.v{PERIODS}i16", _SHORTS, one, other)

        gains, losses = spread(builder, _SHORTS, gain), spread(builder, _SHORTS, builder.neg(loss))
        # The rise of a plain sum above its lowest point: no column waits for more than one step of the last.
        total, lowest, best = (cgutils.alloca_once_value(builder, _all(_SHORTS, 0)) for _ in range(3))
        with cgutils.for_range(builder, length) as loop:
            here = _address(context, builder, codes, array, builder.add(start, loop.index))
            base = spread(builder, _BYTES, builder.zext(builder.load(here), _WORD))
            earlier = _load(builder, builder.gep(here, [_WORD(-PERIODS)]))
            differing = builder.and_(builder.xor(base, earlier), _all(_BYTES, 7))
            step = builder.select(builder.icmp_unsigned("==", differing, _all(_BYTES, 0)), gains, losses)
            now = builder.add(builder.load(total), step)
            low = lanewise("smin", builder.load(lowest), now)
            builder.store(now, total)
            builder.store(low, lowest)
            builder.store(lanewise("smax", builder.load(best), builder.sub(now, low)), best)
        top = _call(builder, f"llvm.vector.reduce.smax.v{PERIODS}i16", _SHORT, builder.load(best))
        return builder.sext(top, _WORD)

    return types.int64(codes, types.int64, types.int64, types.int64, types.int64), emit
