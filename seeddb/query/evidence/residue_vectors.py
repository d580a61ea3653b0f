"""Wide operations on residues, in generic LLVM IR as in `vectors`. None checks bounds, and none
lets what lies past the end of a sequence count."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from seeddb.model.genome import KNOWN, SEEDABLE
from seeddb.model.proteins import GROUP_SHIFT
from seeddb.query.evidence.vectors import _BYTES, _WORD, PERIODS, _address, _all, _call, _count, _load

CENTRAL_COLUMNS = 2 * PERIODS
_COLUMNS_PER_CHANCE_POINT = 5
_ORDER = ir.VectorType(ir.IntType(32), PERIODS)

# In half points of BLOSUM62, about: the same residue, the same group, and anything else.
_SAME, _ALIKE, _OTHER = 9, 3, -4
# A repeat shows once it scores as five identical residues do, and until six others have followed it.
_SHOWN, _MOST = 40, 64


def _splat(builder: Any, byte: Any) -> Any:
    first = builder.insert_element(_BYTES(None), byte, _WORD(0))
    return builder.shuffle_vector(first, first, _all(_ORDER, 0))


def _outward(builder: Any, address: Any, rising: Any) -> Any:
    """PERIODS residues from `address` on, or those before it, the nearest first."""
    residues = _load(builder, builder.gep(address, [builder.select(rising, _WORD(0), _WORD(-PERIODS))]))
    return builder.select(
        rising, residues, builder.shuffle_vector(residues, residues, _ORDER(list(range(PERIODS))[::-1]))
    )


def _compared(builder: Any, left: Any, right: Any) -> tuple[Any, Any, Any]:
    """The lanes before the first unknown one; those of them with the same residue; with the same group."""

    def clear(vector: Any, bits: int) -> Any:
        return builder.icmp_unsigned("==", builder.and_(vector, _all(_BYTES, bits)), _all(_BYTES, 0))

    unknown = builder.bitcast(clear(builder.and_(left, right), KNOWN), ir.IntType(PERIODS))
    known = builder.trunc(builder.cttz(unknown, ir.IntType(1)(0)), _BYTES.element)
    near, changes = (
        builder.icmp_signed("<", _BYTES(list(range(PERIODS))), _splat(builder, known)),
        builder.xor(left, right),
    )
    same, alike = (builder.and_(near, clear(changes, bits)) for bits in (255 - SEEDABLE, 15 << GROUP_SHIFT))
    return near, same, alike


@intrinsic
def central_similarity(typing: Any, target: Any, t: Any, query: Any, q: Any) -> Any:
    """Score the CENTRAL_COLUMNS around (t, q): 2 for equal residues, and 1 for two of one group.

    Those past the end of a sequence count as unrelated ones do on average.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        starts = (
            _address(context, builder, target, *arguments[:2]),
            _address(context, builder, query, *arguments[2:]),
        )
        total, missing = _WORD(0), _WORD(CENTRAL_COLUMNS)
        for rising in map(ir.IntType(1), (0, 1)):
            near, same, alike = _compared(builder, *(_outward(builder, start, rising) for start in starts))
            total = builder.add(total, builder.add(_count(builder, same), _count(builder, alike)))
            missing = builder.sub(missing, _count(builder, near))
        return builder.add(total, builder.udiv(missing, _WORD(_COLUMNS_PER_CHANCE_POINT)))

    return types.int64(target, types.int64, query, types.int64), emit


@intrinsic
def mark_repeats(typing: Any, codes: Any, start: Any, length: Any, step: Any, marks: Any) -> Any:
    """Read `length` residues from `start` in the direction `step`, and set the marks of those that go on a
    tandem repeat with a period of up to PERIODS. `marks` starts at the lowest position read."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, start, length, step, out = arguments
        forward = builder.icmp_signed(">", step, _WORD(0))
        backward = builder.not_(forward)
        origin = builder.select(forward, start, builder.add(builder.sub(start, length), _WORD(1)))
        running = cgutils.alloca_once_value(builder, _all(_BYTES, 0))
        with cgutils.for_range(builder, length) as loop:
            position = builder.add(start, builder.mul(step, loop.index))
            here = _address(context, builder, codes, array, position)
            earlier = _outward(builder, builder.gep(here, [builder.zext(backward, _WORD)]), backward)
            near, same, alike = _compared(builder, _splat(builder, builder.load(here)), earlier)
            gain = builder.select(alike, _all(_BYTES, _ALIKE), _all(_BYTES, _OTHER))
            score = builder.add(builder.load(running), builder.select(same, _all(_BYTES, _SAME), gain))
            for name, limit in (("smax", 0), ("smin", _MOST)):
                score = _call(builder, f"llvm.{name}.v{PERIODS}i8", _BYTES, score, _all(_BYTES, limit))
            score = builder.select(near, score, _all(_BYTES, 0))
            builder.store(score, running)
            shown = _count(builder, builder.icmp_signed(">=", score, _all(_BYTES, _SHOWN)))
            mark = _address(context, builder, marks, out, builder.sub(position, origin))
            builder.store(builder.or_(builder.load(mark), builder.trunc(shown, _BYTES.element)), mark)
        return context.get_dummy_value()

    return types.none(codes, types.int64, types.int64, types.int64, marks), emit
