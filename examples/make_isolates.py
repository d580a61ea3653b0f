#!/usr/bin/env python3
"""Write the isolates of outbreak/: simulated descendants of its reference, in two clades."""

import random
from pathlib import Path

FOLDER = Path(__file__).with_name("outbreak")
COMPLEMENT = str.maketrans("ACGT", "TGCA")
chance = random.Random(1)
reference = "".join((FOLDER / "reference.gff3").read_text().partition("##FASTA\n")[2].splitlines()[1:])
# A change is a start, the number of bases that it removes, and those that it puts in their place.
Change = tuple[int, int, str]


def dna(length: int) -> str:
    return "".join(chance.choices("ACGT", k=length))


def turned(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


def substitutions(count: int) -> list[Change]:
    places = chance.sample(range(100, len(reference) - 100), count)
    return [(at, 1, chance.choice("ACGT".replace(reference[at], ""))) for at in places]


def write_contigs(name: str, changes: list[Change], inverted: tuple[int, int] = (0, 0)) -> None:
    """Three, the second on the minus strand."""
    parts, done = [], 0
    for start, size, bases in sorted(changes):
        if start >= done:
            parts += [reference[done:start], bases]
            done = start + size
    genome = "".join(parts) + reference[done:]
    start, stop = inverted
    genome = genome[:start] + turned(genome[start:stop]) + genome[stop:]
    first, second = chance.randrange(3000, 7000), len(genome) - chance.randrange(1000, 3000)
    contigs = genome[:first], turned(genome[first + 20 : second]), genome[second + 20 :]
    (FOLDER / f"{name}.fa").write_text("".join(f">contig{n}\n{own}\n" for n, own in enumerate(contigs, 1)))


if __name__ == "__main__":
    # Clade a has lost lacA and lacY. Clade b has foreign sequence between codA and cynR.
    a = [*substitutions(12), (14_950, 1980, "")]
    b = [*substitutions(15), (11_350, 0, dna(1500))]
    write_contigs("a1", a + substitutions(2))
    write_contigs("a2", [*a, *substitutions(3), (20_700, 1, "")])
    write_contigs("b1", [*b, *substitutions(4), (26_000, 0, "GCTAAA")])
    write_contigs("b2", b + substitutions(2), inverted=(23_800, 30_200))
