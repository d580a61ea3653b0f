"""CIGAR strings read, spelled out as gapped rows, and written again base by base.

Many strings travel as offsets and bytes: string i is `data[offsets[i] : offsets[i + 1]]`.
"""

import numpy as np

from seeddb.io.formats.lines_kernel import put_digits
from seeddb.runtime.jit import inline, kernel

# Indexed by a base's code: unknown, masked, unused, unmasked.
_LETTERS = np.frombuffer(b"NNNNacgtNNNNACGT", np.uint8)
_LOWER = 32
_GAP, _UNKNOWN = ord("-"), ord("N")
_SAME, _CHANGED, _INSERTED, _DELETED = b"=XID"


@kernel
def split_cigars(offsets: np.ndarray, data: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each CIGAR's range of operations, and every operation's size and letter."""
    bounds = np.empty(len(offsets), np.int64)
    sizes = np.empty(len(data) // 2, np.int64)
    letters = np.empty(len(data) // 2, np.uint8)
    bounds[0] = count = size = 0
    for row in range(len(offsets) - 1):
        for at in range(offsets[row], offsets[row + 1]):
            if data[at] <= ord("9"):
                size = 10 * size + data[at] - ord("0")
            else:
                sizes[count], letters[count] = size, data[at]
                count += 1
                size = 0
        bounds[row + 1] = count
    return bounds, sizes[:count], letters[:count]


@kernel
def gapped_rows(
    codes: np.ndarray,
    starts: np.ndarray,
    bounds: np.ndarray,
    sizes: np.ndarray,
    is_gap: np.ndarray,
    out: np.ndarray,
) -> None:
    """Spell one side of each alignment from its oriented start, masked bases in lower case."""
    at = 0
    for row in range(len(starts)):
        position = starts[row]
        for operation in range(bounds[row], bounds[row + 1]):
            for _ in range(sizes[operation]):
                if is_gap[operation]:
                    out[at] = _GAP
                else:
                    out[at] = _LETTERS[(codes[position] if position >= 0 else codes[-position - 1] ^ 3) & 15]
                    position += 1
                at += 1


@inline
def _column_kind(target: int, query: int) -> int:
    if target == _GAP:
        return _INSERTED
    if query == _GAP:
        return _DELETED
    return _SAME if target | _LOWER == query | _LOWER and target != _UNKNOWN else _CHANGED


@kernel
def describe_columns(
    offsets: np.ndarray, target: np.ndarray, query: np.ndarray, as_cs: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Turn pairs of gapped rows into CIGARs with = and X, or into minimap2's short cs strings."""
    out = np.empty(3 * len(target), np.uint8)
    out_offsets = np.empty(len(offsets), np.int64)
    out_offsets[0] = at = 0
    for row in range(len(offsets) - 1):
        start, last = offsets[row], offsets[row + 1]
        while start < last:
            kind = _column_kind(target[start], query[start])
            end = start + 1
            while end < last and _column_kind(target[end], query[end]) == kind:
                end += 1
            if not as_cs:
                at = put_digits(out, at, end - start, 1)
                out[at] = kind
                at += 1
            elif kind == _SAME:
                out[at] = ord(":")
                at = put_digits(out, at + 1, end - start, 1)
            else:
                for column in range(start, end):
                    if kind == _CHANGED or column == start:
                        out[at] = ord("*") if kind == _CHANGED else ord("+") if kind == _INSERTED else _GAP
                        at += 1
                    if kind != _INSERTED:
                        out[at] = target[column] | _LOWER
                        at += 1
                    if kind != _DELETED:
                        out[at] = query[column] | _LOWER
                        at += 1
            start = end
        out_offsets[row + 1] = at
    return out_offsets, out[:at]
