"""A reference and its descendants with known changes, and the slow, obvious reading of their run."""

import random
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from planted import reverse_complement

from seeddb import Index

# On chr1: the start, the bases removed, and the bases put in their place (None: another base).
SMALL = [
    (1, 1, None),
    (500, 1, None),
    (1506, 1, ""),
    (2009, 0, "CAG"),
    (2500, 7, ""),
    (3000, 0, "ACGTTGCATG"),
    (5000, 1, None),
    (9000, 1, None),
    (9001, 1, None),
    (12_000, 1, None),
    (17_000, 2, ""),
    (27_000, 1, None),
]
# chr2 has the same bases at these two places.
REPEAT = (2000, 8000)


@dataclass(frozen=True)
class Collection:
    """The run is `ref`. Tests must not change the index."""

    path: Path
    genomes: dict[str, dict[str, str]]

    @property
    def index(self):
        return Index(self.path)


class Partner(NamedTuple):
    sequence: str
    position: int
    strand: str
    chain: int
    base: str
    """On the reference's strand."""


def other_base(base, step=1):
    return "ACGT"[("ACGT".index(base) + step) % 4]


def changed(bases, changes):
    for start, size, new in sorted(changes, reverse=True):
        bases = bases[:start] + (other_base(bases[start]) if new is None else new) + bases[start + size :]
    return bases


def planted_genomes():
    chance = random.Random(5)

    def dna(length):
        return "".join(chance.choices("ACGT", k=length))

    one = changed(
        dna(30_000), [(1499, 10, "CAAAAAAAAC"), (1999, 14, "TCAGCAGCAGCAGT"), (28_000, 20, "N" * 20)]
    )
    two = dna(12_000)
    two = changed(two, [(REPEAT[1], 1500, two[REPEAT[0] : REPEAT[0] + 1500])])
    large = [(4000, 2000, ""), (10_000, 0, dna(700)), (13_000, 3000, reverse_complement(one[13_000:16_000]))]
    large += [(19_000, 0, one[18_400:19_000]), (23_000, 0, two[10_000:11_000]), (27_000, 1, None)]
    # Another origin, contigs on both strands, a gap of N, and lower case.
    draft = changed(
        one, [*SMALL[1:4], *SMALL[-3:-1], (8950, 100, "N" * 100), (27_000, 1, other_base(one[27_000], 2))]
    )
    return {
        "ref": {"chr1": one, "chr2": two},
        "small": {"chr1": changed(one, SMALL), "chr2": two},
        "large": {"chr1": changed(one, large), "chr2": two},
        "draft": {
            "a": draft[21_000:] + draft[:7000],
            "b": reverse_complement(draft[7100:11_500] + draft[11_500:12_500].lower() + draft[12_500:21_000]),
            "c": changed(two[REPEAT[0] + 100 : REPEAT[0] + 1400], [(600, 1, None)]),
            "own": dna(900),
        },
        "exchanged": {
            "x": one[:3000] + one[4000:12_000] + one[3000:4000] + one[12_000:25_000] + two[5000:],
            "y": two[:5000] + one[25_000:],
        },
        "unrelated": {"u": dna(5000)},
    }


def write_genomes(folder, genomes):
    for name, records in genomes.items():
        (folder / f"{name}.fa").write_text("".join(f">{key}\n{bases}\n" for key, bases in records.items()))
    return [folder / f"{name}.fa" for name in genomes]


def aligned_collection(folder, genomes):
    Index(folder / "all.seeddb").add(*write_genomes(folder, genomes)).align("ref")
    return Collection(folder / "all.seeddb", genomes)


def partners(collection, genome):
    """For each aligned base of the reference, by its sequence and position."""
    places = {}
    for block in collection.index.sql("FROM genome_blocks WHERE genome = ?", [genome]).to_dicts():
        sequence, strand, length = block["query_seq"], block["strand"], block["length"]
        for step in range(length):
            position = block["query_start"] + (step if strand == "+" else length - 1 - step)
            base = collection.genomes[genome][sequence][position].upper()
            base = base if strand == "+" else reverse_complement(base)
            own = Partner(sequence, position, strand, block["chain"], base)
            places[block["target_seq"], block["target_start"] + step] = own
    return places
