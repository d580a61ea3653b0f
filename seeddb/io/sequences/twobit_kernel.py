"""UCSC 2bit to codes.

After a 16-byte header comes an index of (name size, name, offset). At each offset lie the length, the
N blocks and the mask blocks (each a count, the starts, the sizes), a reserved word, and the bases:
four to a byte, the first in the high bits, in the order T, C, A, G.
"""

import numpy as np

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Positions
from seeddb.runtime.jit import inline, kernel

_BASES = np.array([3, 1, 0, 2], np.uint8) | np.uint8(KNOWN | SEEDABLE)


@inline
def _word(data: Codes, at: int, big_endian: bool) -> int:
    value = 0
    for index in range(4):
        value = (value << 8) | data[at + (index if big_endian else 3 - index)]
    return value


@kernel
def scan_index(
    data: Codes,
    big_endian: bool,
    offset_size: int,
    names: Codes,
    name_ends: Positions,
    offsets: Positions,
    lengths: Positions,
) -> bool:
    """Fill the four arrays, and tell whether every offset and block is sound: `unpack` trusts them."""
    at, named = 16, 0
    for record in range(len(offsets)):
        if at >= len(data) or at + 1 + data[at] + offset_size > len(data):
            return False
        for index in range(data[at]):
            names[named] = data[at + 1 + index]
            if names[named] < 32:
                return False
            named += 1
        name_ends[record] = named
        at += 1 + data[at]
        offset = _word(data, at, big_endian)
        if offset_size == 8:
            second = _word(data, at + 4, big_endian)
            offset = (offset << 32) | second if big_endian else (second << 32) | offset
        offsets[record] = offset
        at += offset_size
    index_end = used = at
    for record in range(len(offsets)):
        at = offsets[record]
        if not index_end <= at <= len(data) - 16:
            return False
        length = _word(data, at, big_endian)
        lengths[record] = length
        at += 4
        for _ in range(2):
            count = _word(data, at, big_endian)
            if at + 8 + 8 * count > len(data):
                return False
            for block in range(count):
                start = _word(data, at + 4 + 4 * block, big_endian)
                if start + _word(data, at + 4 + 4 * (count + block), big_endian) > length:
                    return False
            at += 4 + 8 * count
        at += 4 + (length + 3) // 4
        used += at - offsets[record]
        if max(at, used) > len(data):
            return False
    return True


@kernel
def unpack(
    data: Codes,
    big_endian: bool,
    offsets: Positions,
    starts: Positions,
    begin: int,
    codes: Codes,
    seen: Codes,
) -> None:
    """Write the given records' share of the axis from `begin` into zeroed `codes`, and add it to `seen`."""
    for record in range(len(offsets)):
        shift = starts[record] - begin
        low = max(0, -shift)
        high = min(_word(data, offsets[record], big_endian), len(codes) - shift)
        unknown_at = offsets[record] + 4
        masked_at = unknown_at + 4 + 8 * _word(data, unknown_at, big_endian)
        packed = data[masked_at + 8 + 8 * _word(data, masked_at, big_endian) :]
        if high <= low:
            continue
        part = codes[shift + low : shift + high]
        for index in range(len(part)):
            base = low + index
            part[index] = _BASES[(packed[np.uint64(base >> 2)] >> (6 - 2 * (base & 3))) & 3]
        for at, kept in ((unknown_at, 0), (masked_at, KNOWN | 3)):
            count = _word(data, at, big_endian)
            for block in range(count):
                start = _word(data, at + 4 + 4 * block, big_endian)
                end = start + _word(data, at + 4 + 4 * (count + block), big_endian)
                if start < high and end > low:
                    span = part[max(start, low) - low : end - low]
                    for index in range(len(span)):
                        span[index] &= kept
        union = seen[record]
        for index in range(len(part)):
            union |= part[index]
        seen[record] = union
