"""Wide operations on residues, in generic LLVM IR as in `vectors`. None checks bounds."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from seeddb.model.genome import KNOWN, SEEDABLE
from seeddb.model.proteins import GROUP_SHIFT
from seeddb.search.evidence.vectors import _BYTES, _WORD, PERIODS, _address, _all, _call, _count, _load

GLANCE = 2 * PERIODS

# In half points of BLOSUM62, about: the same residue, the same group, and anything else.
_SAME, _ALIKE, _OTHER = 10, 3, -3
# A repeat shows once it scores as four identical residues do, and until eight others have followed it.
_SHOWN, _MOST = 40, 64


def _compared(builder: Any, left: Any, right: Any) -> tuple[Any, Any]:
    """The lanes that hold the same residue, and those that hold the same group."""
    known = builder.and_(builder.and_(left, right), _all(_BYTES, KNOWN))
    state = builder.xor(builder.or_(builder.xor(left, right), known), _all(_BYTES, KNOWN))

    def agreeing(bits: int) -> Any:
        return builder.icmp_unsigned("==", builder.and_(state, _all(_BYTES, bits)), _all(_BYTES, 0))

    return agreeing(255 - SEEDABLE), agreeing(15 << GROUP_SHIFT | KNOWN)


@intrinsic
def glance_at(typing: Any, target: Any, t: Any, query: Any, q: Any) -> Any:
    """Of GLANCE columns, 2 for each with the same residue and 1 for each other with the same group."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        starts = (
            _address(context, builder, target, *arguments[:2]),
            _address(context, builder, query, *arguments[2:]),
        )
        total = _WORD(0)
        for offset in range(0, GLANCE, PERIODS):
            for flags in _compared(
                builder, *(_load(builder, builder.gep(own, [_WORD(offset)])) for own in starts)
            ):
                total = builder.add(total, _count(builder, flags))
        return total

    return types.int64(target, types.int64, query, types.int64), emit


@intrinsic
def mark_repeats(typing: Any, codes: Any, start: Any, length: Any, step: Any, marks: Any) -> Any:
    """Read `length` residues from `start` in the direction `step`, and set the marks of those that go on a
    tandem repeat with a period of up to PERIODS. `marks` starts at the lowest position read."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, start, length, step, out = arguments
        forward = builder.icmp_signed(">", step, _WORD(0))
        behind = builder.select(forward, _WORD(-PERIODS), _WORD(1))
        origin = builder.select(forward, start, builder.add(builder.sub(start, length), _WORD(1)))
        running = cgutils.alloca_once_value(builder, _all(_BYTES, 0))
        with cgutils.for_range(builder, length) as loop:
            position = builder.add(start, builder.mul(step, loop.index))
            here = _address(context, builder, codes, array, position)
            own = builder.insert_element(_BYTES(None), builder.load(here), _WORD(0))
            own = builder.shuffle_vector(own, own, _all(ir.VectorType(ir.IntType(32), PERIODS), 0))
            same, alike = _compared(builder, own, _load(builder, builder.gep(here, [behind])))
            gain = builder.select(alike, _all(_BYTES, _ALIKE), _all(_BYTES, _OTHER))
            score = builder.add(builder.load(running), builder.select(same, _all(_BYTES, _SAME), gain))
            for name, limit in (("smax", 0), ("smin", _MOST)):
                score = _call(builder, f"llvm.{name}.v{PERIODS}i8", _BYTES, score, _all(_BYTES, limit))
            builder.store(score, running)
            shown = _count(builder, builder.icmp_signed(">=", score, _all(_BYTES, _SHOWN)))
            mark = _address(context, builder, marks, out, builder.sub(position, origin))
            builder.store(builder.or_(builder.load(mark), builder.trunc(shown, _BYTES.element)), mark)
        return context.get_dummy_value()

    return types.none(codes, types.int64, types.int64, types.int64, marks), emit
