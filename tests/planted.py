"""Genomes with a known history, run through the real command."""

import re
from dataclasses import dataclass

import numpy as np

_LETTERS = np.frombuffer(b"ACGT", np.uint8)


def reverse_complement(bases):
    return bases.translate(str.maketrans("ACGTacgt", "TGCAtgca"))[::-1]


@dataclass
class Row:
    """A line of PAF."""

    query: str
    q: int
    q_end: int
    strand: str
    target: str
    t: int
    t_end: int
    matches: int
    columns: int
    quality: int
    tags: dict

    @classmethod
    def of(cls, line):
        own = line.split("\t")
        tags = {tag[:2]: int(tag[5:]) if tag[3] == "i" else tag[5:] for tag in own[12:]}
        return cls(own[0], int(own[2]), int(own[3]), own[4], own[5], *map(int, own[7:12]), tags)

    @property
    def operations(self):
        return [(int(size), letter) for size, letter in re.findall(r"(\d+)(\D)", self.tags["cg"])]

    @property
    def blocks(self):
        """Target start, forward query start and length."""
        t = q = 0
        for size, letter in self.operations:
            if letter == "M":
                yield self.t + t, self.q + q if self.strand == "+" else self.q_end - q - size, size
            t, q = t + size * (letter != "I"), q + size * (letter != "D")


class Bench:
    def __init__(self, folder, seeddb, seed=1):
        self.folder, self.seeddb, self.random = folder, seeddb, np.random.default_rng(seed)
        self.path = folder / "bench.seeddb"

    def dna(self, length):
        return _LETTERS[self.random.integers(0, 4, length)].tobytes().decode()

    def mutate(self, bases, rate):
        codes = np.searchsorted(_LETTERS, np.frombuffer(bases.encode(), np.uint8))
        changes = (self.random.random(len(codes)) < rate) * self.random.integers(1, 4, len(codes))
        return _LETTERS[(codes + changes) % 4].tobytes().decode()

    def index(self, *flags, **genomes):
        """A genome is a dictionary of sequences, or one sequence of the genome's name."""
        for name, records in genomes.items():
            records = {name: records} if isinstance(records, str) else records
            (self.folder / f"{name}.fa").write_text(
                "".join(f">{key}\n{bases}\n" for key, bases in records.items())
            )
        self.seeddb(
            "index", self.path, *(self.folder / f"{name}.fa" for name in genomes), "--replace", *flags
        )

    def text(self, *flags, pair="tq"):
        outcome = self.seeddb("query", self.path, *pair, *flags)
        self.messages = outcome.stderr
        return outcome.stdout

    def query(self, *flags, pair="tq"):
        return list(map(Row.of, self.text(*flags, pair=pair).splitlines()))


def differing(rows):
    return sum(row.columns - row.matches for row in rows)
