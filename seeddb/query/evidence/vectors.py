"""Wide operations on bases, in generic LLVM IR, which becomes AVX2, SSE2 or NEON. None checks bounds."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from seeddb.aligner.columns import load_strand
from seeddb.model.genome import KNOWN
from seeddb.model.scoring import HOXD70, MATCH, TRANSITION, TRANSVERSION, X_DROP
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
    """About the HOXD70 score of the 32 columns from the oriented `t` and `q`. N counts as a transversion."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target_array, t, query_array, q = arguments
        left = load_strand(context, builder, target, target_array, t, _BYTES)
        right = load_strand(context, builder, query, query_array, q, _BYTES)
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
def x_drop_step(typing: Any, target: Any, t: Any, query: Any, q: Any, limit: Any, behind: Any) -> Any:
    """Up to 32 columns of an extension under HOXD70, from oriented positions, `behind` its best score.

    Gives what they add to that best, the columns up to there, and how far behind it the extension is then.
    That is X_DROP or more if it has ended, as it does at an N and after `limit` columns.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left = load_strand(context, builder, target, arguments[0], arguments[1], _BYTES)
        right = load_strand(context, builder, query, arguments[2], arguments[3], _BYTES)
        lanes, zero = _SHORTS(list(range(PERIODS))), _all(_SHORTS, 0)

        def has(codes: Any, mask: int, value: int) -> Any:
            return builder.icmp_unsigned("==", builder.and_(codes, _all(_BYTES, mask)), _all(_BYTES, value))

        def scan(values: Any, combine: Any) -> Any:
            for shift in (1, 2, 4, 8, 16):
                sources = [lane - shift if lane >= shift else PERIODS for lane in range(PERIODS)]
                earlier = builder.shuffle_vector(values, zero, ir.VectorType(_INDEX, PERIODS)(sources))
                values = combine(values, earlier)
            return values

        def first(flags: Any) -> Any:
            return builder.zext(builder.cttz(builder.bitcast(flags, _INDEX), ir.IntType(1)(0)), _WORD)

        weak, scores = builder.or_(has(left, 3, 0), has(left, 3, 3)), _all(_BYTES, 0)
        for change in range(4):
            by_base = (_all(_BYTES, int(HOXD70[base, base ^ change])) for base in range(2))
            scores = builder.select(
                has(builder.xor(left, right), 3, change), builder.select(weak, *by_base), scores
            )
        within = builder.icmp_signed("<", lanes, spread(builder, _SHORTS, arguments[4]))
        usable = builder.and_(has(builder.and_(left, right), KNOWN, KNOWN), within)
        scores = builder.select(usable, builder.sext(scores, _SHORTS), _all(_SHORTS, -X_DROP))
        totals = builder.sub(scan(scores, builder.add), spread(builder, _SHORTS, arguments[5]))
        bests = scan(totals, lambda *both: _call(builder, f"llvm.smax.v{PERIODS}i16", _SHORTS, *both))
        last = first(builder.icmp_signed("<=", totals, builder.sub(bests, _all(_SHORTS, X_DROP))))
        last = builder.select(builder.icmp_signed("<", last, _WORD(PERIODS)), last, _WORD(PERIODS - 1))
        gain, total = (
            builder.sext(builder.extract_element(vector, last), _WORD) for vector in (bests, totals)
        )
        columns = builder.add(
            first(builder.icmp_signed("==", totals, spread(builder, _SHORTS, gain))), _WORD(1)
        )
        return context.make_tuple(builder, signature.return_type, [gain, columns, builder.sub(gain, total)])

    return types.UniTuple(types.int64, 3)(target, types.int64, query, *[types.int64] * 3), emit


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
