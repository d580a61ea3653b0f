"""Integers and strings, set into lines of text."""

import numpy as np

from seeddb.runtime.jit import inline, kernel

TEXT = -1
# A sign, 19 digits and a decimal point.
_WIDEST_NUMBER = 21


@inline
def put_digits(out: np.ndarray, at: int, value: int, least: int) -> int:
    """Write a value that is not negative, padded with zeros to `least` digits. Return the end."""
    # Unsigned indices spare Numba's test for counting from the end.
    one, ten = np.uint64(1), np.uint64(10)
    rest = np.uint64(value)
    count, limit = 1, ten
    while rest >= limit:
        count += 1
        limit *= ten
    count = max(count, least)
    place = np.uint64(at + count)
    for _ in range(count):
        place -= one
        out[place] = np.uint64(48) + rest % ten
        rest //= ten
    return at + count


@inline
def _put_text(out: np.ndarray, at: int, pool: np.ndarray, start: int, end: int) -> int:
    while start < end:
        out[np.uint64(at)] = pool[np.uint64(start)]
        at += 1
        start += 1
    return at


@kernel
def fill_lines(
    literals: np.ndarray, kinds: np.ndarray, values: np.ndarray, pool: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the offsets and bytes of lines in which literals and fields take turns.

    Literal i is `pool[literals[i] : literals[i + 1]]`; there is one more of them than of fields.
    `values[i]` has an entry for each row and one more. If `kinds[i]` is TEXT they are offsets into the
    pool. Otherwise they are integers, of which the last `kinds[i]` digits are decimals.
    """
    fields, rows = values.shape[0], values.shape[1] - 1
    out = np.empty(len(pool) + rows * (literals[-1] + fields * _WIDEST_NUMBER), np.uint8)
    offsets = np.empty(rows + 1, np.int64)
    at = 0
    for row in range(rows):
        offsets[row] = at
        for field in range(fields):
            at = _put_text(out, at, pool, literals[field], literals[field + 1])
            value, kind = values[field, row], kinds[field]
            if kind == TEXT:
                at = _put_text(out, at, pool, value, values[field, row + 1])
                continue
            if value < 0:
                out[at] = ord("-")
                at += 1
            at = put_digits(out, at, abs(value), kind + 1)
            if kind:
                for place in range(at, at - kind, -1):
                    out[place] = out[place - 1]
                out[at - kind] = ord(".")
                at += 1
        at = _put_text(out, at, pool, literals[fields], literals[fields + 1])
    offsets[rows] = at
    return offsets, out[:at]
