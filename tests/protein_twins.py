"""Slow, obvious twins of the translated search, on Biopython's tables; and genes with a known history."""

import math
from collections import defaultdict
from itertools import product

import numpy as np
from Bio.Align import PairwiseAligner, substitution_matrices
from Bio.Data.CodonTable import unambiguous_dna_by_id
from planted import reverse_complement

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
GROUP = {
    letter: group[0]
    for group in ["A", "KR", "EDNQ", "C", "G", "H", "LIVM", "FYW", "P", "ST"]
    for letter in group
}
BLOSUM = substitution_matrices.load("BLOSUM62")
BLOSUM["*", "*"] = -4
for _letter in BLOSUM.alphabet:
    BLOSUM["X", _letter] = BLOSUM[_letter, "X"] = -1


def translate(bases, code=1):
    """A codon with a masked base is in lower case."""
    table, codons = (
        unambiguous_dna_by_id[code].forward_table,
        (bases[at : at + 3] for at in range(0, len(bases) - 2, 3)),
    )
    return "".join(
        "X"
        if "N" in own.upper()
        else table.get(own, "*")
        if own.isupper()
        else table.get(own.upper(), "*").lower()
        for own in codons
    )


def words(records, pattern, code=1):
    """(word, sequence, forward start, frame) of every seed."""
    for (name, forward), frame in product(records.items(), (1, 2, 3, -1, -2, -3)):
        letters = translate((forward if frame > 0 else reverse_complement(forward))[abs(frame) - 1 :], code)
        for at in range(len(letters) - len(pattern) + 1):
            window, start = letters[at : at + len(pattern)], abs(frame) - 1 + 3 * at
            if set(window) <= set(AMINO_ACIDS):
                word = "".join(GROUP[own] if symbol == "1" else "." for own, symbol in zip(window, pattern))
                yield word, name, start if frame > 0 else len(forward) - start - 3 * len(pattern), frame


def seeds(target, query, pattern, code=1):
    """(target, start, query, start, strand, frame) of every pair of equal words."""
    places = defaultdict(list)
    for word, *place in words(query, pattern, code):
        places[word].append(place)
    return sorted(
        (name, start, other, other_start, "+-"[frame * other_frame < 0], frame)
        for word, name, start, frame in words(target, pattern, code)
        for other, other_start, other_frame in places[word]
    )


def best_score(one, other):
    aligner = PairwiseAligner(
        mode="local", substitution_matrix=BLOSUM, open_gap_score=-12, extend_gap_score=-1
    )
    return aligner.score(one.upper(), other.upper())


def path_score(one, other, operations):
    """Also checks that the operations use up both peptides."""
    score = i = j = 0
    for size, letter in operations:
        pairs = zip(one[i : i + size].upper(), other[j : j + size].upper())
        score += sum(BLOSUM[pair] for pair in pairs) if letter == "M" else -11 - size
        i, j = i + size * (letter != "I"), j + size * (letter != "D")
    assert (i, j) == (len(one), len(other))
    return score


def row_score(row, target, query, code=1):
    """Of a translated row of PAF, which must hold whole codons in the frame that it names."""
    own, other, frame = target[row.t : row.t_end], query[row.q : row.q_end], row.tags["fr"]
    other = reverse_complement(other) if row.strand == "-" else other
    assert all(size % 3 == 0 for size, _ in row.operations)
    assert frame == (row.t % 3 + 1 if frame > 0 else -((len(target) - row.t_end) % 3) - 1)
    operations = [(size // 3, letter) for size, letter in row.operations]
    if frame < 0:
        own, other, operations = reverse_complement(own), reverse_complement(other), operations[::-1]
    return path_score(translate(own, code), translate(other, code), operations)


def repeat_marks(letters):
    """Whether each residue goes on a tandem repeat, read from either end."""

    def forward(own):
        runs = [0] * 33
        for at, letter in enumerate(own):
            for period in range(1, min(at, 32) + 1):
                before = own[at - period]
                gain = (
                    9 if before == letter else 3 if GROUP.get(before, "*") == GROUP.get(letter, "*") else -4
                )
                runs[period] = min(max(runs[period] + gain, 0), 64)
            yield max(runs) >= 40

    return [one or other for one, other in zip(forward(letters), [*forward(letters[::-1])][::-1])]


def corrected_score(one, other):
    """Of two whole peptides, aligned without gaps."""
    plain = ([(at, own[at]) for at, mark in enumerate(repeat_marks(own)) if not mark] for own in (one, other))
    scores = np.array([BLOSUM[a, b] for (i, a), (j, b) in product(*plain) if i != j])
    low, high = 0.0, 0.3176
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (low, middle) if np.exp(middle * scores).sum() > len(scores) else (middle, high)
    best = running = 0
    for pair, *marks in zip(zip(one, other), repeat_marks(one), repeat_marks(other)):
        running = max(running + low / 0.3176 * min(BLOSUM[pair], 0 if any(marks) else math.inf), 0)
        best = max(best, running)
    return best


class Genes:
    def __init__(self, seed=1):
        self.random = np.random.default_rng(seed)

    def protein(self, length, letters=AMINO_ACIDS):
        return "".join(self.random.choice(list(letters), length))

    def relative(self, protein, rate, gaps=0):
        letters = [self.protein(1) if self.random.random() < rate else own for own in protein]
        for number in range(gaps):
            at = len(letters) * (number + 1) // (gaps + 1)
            letters[at : at + 3] = self.protein(7 * (number % 2))
        return "".join(letters)

    def gene(self, protein, code=1, gc=False):
        """With random codons, or those with most G and C."""
        codons = defaultdict(list)
        for codon, letter in sorted(unambiguous_dna_by_id[code].forward_table.items()):
            if not gc or codon[2] in "GC":
                codons[letter].append(codon)
        return "".join(codons[own][self.random.integers(len(codons[own]))] for own in protein)
