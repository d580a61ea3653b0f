"""From the column of each base to the rows of the alignment."""

import numpy as np

from seeddb.runtime.jit import kernel

# Indexed by a base's code: unknown, lower case, unused, upper case.
_LETTERS = np.frombuffer(b"NNNNacgtNNNNACGT", np.uint8)
GAP = ord("-")


@kernel
def reverse_complement(codes: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> None:
    for stretch in range(len(starts)):
        bases = codes[starts[stretch] : ends[stretch]]
        for left in range((len(bases) + 1) // 2):
            right = len(bases) - 1 - left
            bases[left], bases[right] = bases[right] ^ 3, bases[left] ^ 3


@kernel
def shared_columns(columns: np.ndarray, width: int) -> np.ndarray:
    """Whether each column has two bases or more."""
    depth = np.zeros(width, np.uint8)
    for column in columns:
        if column >= 0:
            depth[np.uint64(column)] = depth[np.uint64(column)] << 1 | 1
    return depth > 1


@kernel
def find_rows(
    columns: np.ndarray,
    shared: np.ndarray,
    positions: np.ndarray,
    bounds: np.ndarray,
    owners: np.ndarray,
    longest: int,
) -> np.ndarray:
    """A line for each row: its genome, its range of bases, and its range of positions.

    `positions` gives each column its position on the reference. The bases between two `bounds` are
    consecutive in the genome `owners`. A row runs from one aligned base to another, and ends where more
    than `longest` bases of its genome or of the reference go by unaligned. Two rows of a genome share no
    position.
    """
    rows: list[tuple] = [(0, 0, 0, 0, 0)][:0]
    taken = -1
    for span in range(len(owners)):
        if span and owners[span] != owners[span - 1]:
            taken = -1
        first = last = -1
        for base in range(bounds[span], bounds[span + 1]):
            column = columns[np.uint64(base)]
            if column < 0 or not shared[np.uint64(column)]:
                continue
            position = positions[np.uint64(column)]
            if first >= 0 and max(base - last, position - taken) > longest + 1:
                rows.append((owners[span], first, last + 1, np.int64(positions[columns[first]]), taken + 1))
                first = -1
            if first < 0 and position > taken:
                first = base
            if first >= 0:
                last, taken = base, position
        if first >= 0:
            rows.append((owners[span], first, last + 1, np.int64(positions[columns[first]]), taken + 1))
    table = np.empty((len(rows), 5), np.int64)
    for row in range(len(rows)):
        table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4] = rows[row]
    return table


@kernel
def first_bases(columns: np.ndarray, firsts: np.ndarray, stops: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Find the first base of each range whose column is `wanted` or a later one."""
    found = np.empty(len(firsts), np.int64)
    for at in range(len(found)):
        low, high = firsts[at], stops[at]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if columns[middle] < wanted[at] else (low, middle)
        found[at] = low
    return found


@kernel
def used_columns(columns: np.ndarray, firsts: np.ndarray, stops: np.ndarray, width: int) -> np.ndarray:
    """Whether each column has a base from these ranges."""
    used = np.zeros(width, np.bool_)
    for at in range(len(firsts)):
        for column in columns[firsts[at] : stops[at]]:
            used[np.uint64(column)] = True
    return used


@kernel
def spell_rows(
    codes: np.ndarray,
    columns: np.ndarray,
    ranks: np.ndarray,
    firsts: np.ndarray,
    stops: np.ndarray,
    shifts: np.ndarray,
    size: int,
) -> np.ndarray:
    """Spell the ranges among dashes. A base goes to the rank of its column plus its range's shift."""
    text = np.full(size, GAP, np.uint8)
    for at in range(len(firsts)):
        row_codes, row_columns = codes[firsts[at] : stops[at]], columns[firsts[at] : stops[at]]
        for base in range(len(row_codes)):
            text[np.uint64(ranks[np.uint64(row_columns[base])] + shifts[at])] = _LETTERS[row_codes[base] & 15]
    return text


@kernel
def copy_texts(offsets: np.ndarray, text: np.ndarray, places: np.ndarray, into: np.ndarray) -> None:
    for row in range(len(places)):
        source, target = text[offsets[row] : offsets[row + 1]], into[places[row] :]
        for at in range(len(source)):
            target[at] = source[at]
