"""A hospital's collection: many drafts of each of a few real founders."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.sets.recipes.files import COMPLEMENT, Genome, read_fasta
from benchmarks.sets.recipes.outbreak import CONTIGS, Change, Mutator, descend

_MOST_LOST = 200
_N_AS_A = bytes(byte if byte in b"ACGT" else ord("A") for byte in range(256))


def descendants(founder: Path, count: int, rng: np.random.Generator) -> Iterator[Genome]:
    """Yield drafts that descend from a chromosome as those of `outbreak` do. Their changes are not kept."""
    [chromosome] = read_fasta(founder).values()
    chromosome = chromosome.upper().translate(_N_AS_A)
    for changes in descend(Mutator(chromosome, rng), count):
        yield _draft(_changed(chromosome, changes), rng)


def _changed(chromosome: bytes, changes: list[Change]) -> bytes:
    bases = bytearray(chromosome)
    for kind, start, size, new in sorted(changes, key=lambda change: -change.start):
        stretch = slice(start, start + size)
        bases[stretch] = bases[stretch].translate(COMPLEMENT)[::-1] if kind == "inversion" else new
    return bytes(bases)


def _draft(circle: bytes, rng: np.random.Generator) -> Genome:
    origin = rng.integers(len(circle))
    bases, contigs = circle[origin:] + circle[:origin], {}
    cuts = 1000 * rng.choice(np.arange(1, len(bases) // 1000), CONTIGS - 1, replace=False)
    for number, (start, end) in enumerate(pairwise([0, *sorted(cuts), len(bases)])):
        contig = bases[start + rng.integers(_MOST_LOST) : end]
        if number % 10 == 0 and len(contig) > 5000:
            contig = contig[:2000] + b"N" * 100 + contig[2100:]
        contigs[f"NODE_{number + 1}"] = contig.translate(COMPLEMENT)[::-1] if rng.random() < 0.5 else contig
    return contigs
