"""Slow, obvious versions of what the aligner does, and sequences to try them on."""

import re

import numpy as np
import pyarrow as pa

from seeddb.model.genome import KNOWN, SEEDABLE, Genome, Layout

N = 4
NEVER = -(10**9)


def genome(*sequences):
    """Bases are 0 to 3, or N."""
    lengths = np.array([len(sequence) for sequence in sequences], np.int64)
    layout = Layout.of(pa.array([f"s{number}" for number in range(len(sequences))]), lengths)
    codes = np.zeros(layout.size, np.uint8)
    for start, sequence in zip(layout.starts, sequences):
        codes[start : start + len(sequence)] = np.where(sequence == N, 0, sequence | KNOWN | SEEDABLE)
    return Genome("genome", layout, codes)


def reverse_complement(bases):
    return np.where(bases == N, N, 3 - bases)[::-1]


def bases_at(source, position, length):
    if position < 0:
        return reverse_complement(bases_at(source, -position - length, length))
    codes = source.codes[position : position + length].astype(int)
    return np.where(codes & KNOWN, codes & 3, N)


def fasta(source):
    letters = np.frombuffer(b"ACGTN", np.uint8)
    records = zip(source.layout.names.to_pylist(), source.layout.starts, source.layout.lengths)
    return "".join(
        f">{name}\n{letters[bases_at(source, *span)].tobytes().decode()}\n" for name, *span in records
    )


def mutated(random, bases, substitutions=0.15, indels=0.02, longest=12):
    changed = np.where(random.random(len(bases)) < substitutions, random.integers(0, 4, len(bases)), bases)
    parts = np.split(changed, np.flatnonzero(random.random(len(bases)) < indels))
    for index in range(1, len(parts)):
        size = random.integers(1, longest + 1)
        inserted = np.append(random.integers(0, 4, size), parts[index])
        parts[index] = inserted if random.random() < 0.5 else parts[index][size:]
    return np.concatenate(parts)


def word_anchors(target, query, word=12):
    """(t, q, word) for every exact match of a word, on both strands."""

    def words(source, start, length):
        windows = np.lib.stride_tricks.sliding_window_view(bases_at(source, start, length), word)
        keys = (windows @ 4 ** np.arange(word)).tolist()
        return [(keys[at], start + at) for at in np.flatnonzero(windows.max(1) < N).tolist()]

    places, size = {}, len(query.codes)
    for key, t in words(target, 0, len(target.codes)):
        places.setdefault(key, []).append(t)
    both = words(query, 0, size) + words(query, -size, size)
    return [(t, q, word) for key, q in both for t in places.get(key, ())]


def full_matrix(scoring):
    return np.pad(scoring.matrix.astype(int), (0, 1), constant_values=-scoring.unknown_cost)


def smith_waterman(target, query, scoring):
    """The best local score, a row at a time."""
    matrix, opening, extension = full_matrix(scoring), scoring.open_cost, scoring.extend_cost
    slope = extension * np.arange(len(query) + 1)
    row, down, best = np.zeros(len(query) + 1, int), np.full(len(query) + 1, NEVER), 0
    for base in target:
        down = np.maximum(down, row - opening) - extension
        row = np.maximum(np.maximum(np.append(0, row[:-1] + matrix[base, query]), down), 0)
        row = np.maximum(row, np.maximum.accumulate(row + slope) - slope - opening)
        best = max(best, row.max())
    return best


def gotoh_cells(target, query, scoring, drop, allowed=lambda i, j: True, patience=10**6):
    """{(i, j): score} for the cells that live, one cell at a time from the corner."""
    matrix, opening, extension = full_matrix(scoring).tolist(), scoring.open_cost, scoring.extend_cost
    cells, down, best, best_row = {}, {}, 0, 0
    for i in range(len(target) + 1):
        if i - best_row > patience:
            break
        along, floor = NEVER, best - drop
        for j in range(len(query) + 1):
            diagonal = cells.get((i - 1, j - 1), NEVER) + matrix[target[i - 1]][query[j - 1]]
            down[j] = max(down.get(j, NEVER), cells.get((i - 1, j), NEVER) - opening) - extension
            along = max(along, cells.get((i, j - 1), NEVER) - opening) - extension
            score = max(diagonal, down[j], along) if i or j else 0
            if not allowed(i, j):
                down[j] = along = NEVER
            elif score >= floor:
                cells[i, j], best, best_row = score, max(best, score), i if score > best else best_row
    return cells


def cigar_blocks(row):
    t, q, blocks = row["t"], row["q"], []
    assert re.fullmatch(r"([1-9]\d*[MID])+", row["cigar"])
    for count, letter in re.findall(r"(\d+)(.)", row["cigar"]):
        if letter == "M":
            blocks.append((t, q, int(count)))
        t, q = t + int(count) * (letter != "I"), q + int(count) * (letter != "D")
    assert (t, q) == (row["t"] + row["length"], row["q"] + row["query_length"])
    return blocks


def columns_of(row):
    return [(t + step, q + step) for t, q, length in cigar_blocks(row) for step in range(length)]


def rescored(target, query, scoring, blocks, start, end):
    """The score and the matches of blocks on the way from one corner to another."""
    matrix, score, matches = full_matrix(scoring), 0, 0
    for t, q, length in [*blocks, (*end, 0)]:
        score -= sum(
            scoring.open_cost + gap * scoring.extend_cost for gap in (t - start[0], q - start[1]) if gap
        )
        above, below = bases_at(target, t, length), bases_at(query, q, length)
        score += matrix[above, below].sum()
        matches += ((above == below) & (above != N)).sum()
        start = t + length, q + length
    return score, matches
