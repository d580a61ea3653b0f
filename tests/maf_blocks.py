"""Multiple alignments read the slow, obvious way, and genomes whose true alignment is known."""

import random
from itertools import combinations, pairwise
from typing import NamedTuple

from planted import reverse_complement


class Line(NamedTuple):
    sequence: str
    start: int
    size: int
    strand: str
    length: int
    text: str

    @property
    def places(self):
        """For each column, the sequence and forward position of its base, or None."""
        positions = iter(range(self.start, self.start + self.size))
        turned = (lambda at: at) if self.strand == "+" else (lambda at: self.length - 1 - at)
        return [None if letter == "-" else (self.sequence, turned(next(positions))) for letter in self.text]


def read_maf(text):
    """Each block as a dictionary by genome."""
    assert text.startswith("##maf version=1")
    blocks = []
    for paragraph in text.split("\n\n")[1:-1]:
        head, *lines = map(str.split, paragraph.splitlines())
        blocks.append({})
        for mark, name, start, size, strand, length, letters in lines:
            genome, sequence = name.split(".", 1)
            assert (head, mark) == (["a"], "s") and genome not in blocks[-1]
            blocks[-1][genome] = Line(sequence, int(start), int(size), strand, int(length), letters)
    return blocks


def check_maf(text, genomes, reference="ref"):
    """Insist on all that docs/multiple-alignment.md promises of a whole MAF, and return its blocks."""
    blocks = read_maf(text)
    for block in blocks:
        assert next(iter(block)) == reference and block[reference].strand == "+"
        assert all(set(column) != {"-"} for column in zip(*(own.text for own in block.values()), strict=True))
        for genome, line in block.items():
            whole = genomes[genome][line.sequence]
            start = line.start if line.strand == "+" else len(whole) - line.start - line.size
            bases = whole[start : start + line.size]
            assert (line.length, len(bases)) == (len(whole), line.size) and line.size
            assert line.text.replace("-", "") == (bases if line.strand == "+" else reverse_complement(bases))
    for genome, records in genomes.items():
        places = [own for block in blocks if genome in block for own in block[genome].places if own]
        assert len(set(places)) == len(places)
        if genome == reference:
            assert places == [(name, at) for name, bases in records.items() for at in range(len(bases))]
    for before, after in pairwise(blocks):
        ends = {genome: (own.sequence, own.strand, own.start + own.size) for genome, own in before.items()}
        assert ends != {genome: (own.sequence, own.strand, own.start) for genome, own in after.items()}
    return blocks


def aligned_pairs(blocks, a, b):
    rows = (zip(block[a].places, block[b].places) for block in blocks if a in block and b in block)
    return {pair for columns in rows for pair in columns if all(pair)}


class History:
    """A sequence is a list of (identity, base). Two bases are homologous if they have one identity."""

    def __init__(self, seed):
        self.chance, self.made = random.Random(seed), 0

    def new(self, length):
        self.made += length
        return list(zip(range(self.made - length, self.made), self.chance.choices("ACGT", k=length)))

    def evolve(self, sites, rate):
        """With an indel for every ten substitutions."""
        chance, changed, skipped = self.chance, [], 0
        for identity, base in sites:
            if chance.random() < rate / 10:
                size = 1 + int(chance.expovariate(0.3))
                changed, skipped = (changed, size) if chance.random() < 0.5 else (changed + self.new(size), 0)
            if skipped:
                skipped -= 1
            else:
                changed.append((identity, chance.choice("ACGT") if chance.random() < rate * 4 / 3 else base))
        return changed


def turned(sites):
    return [(identity, reverse_complement(base)) for identity, base in reversed(sites)]


def spelled(history):
    return {
        genome: {name: "".join(base for _, base in sites) for name, sites in records.items()}
        for genome, records in history.items()
    }


def true_pairs(history):
    places = {
        genome: {
            identity: (name, at) for name, sites in records.items() for at, (identity, _) in enumerate(sites)
        }
        for genome, records in history.items()
    }
    return {
        (a, b): {(places[a][own], places[b][own]) for own in places[a].keys() & places[b].keys()}
        for a, b in combinations(history, 2)
    }


def f_score(found, true):
    return 2 * len(found & true) / (len(found) + len(true))
