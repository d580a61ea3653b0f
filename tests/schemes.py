"""A small MLST scheme, and genomes that hold its loci in every state."""

import hashlib
from random import Random

from twins import bases, reverse_complement, write_fasta

from seeddb import Index

LOCI = ("abcZ", "gyr_B", "tpi")
NEXT = str.maketrans("ACGT", "CGTA")


def changed(text, *places):
    letters = list(text)
    for place in places:
        letters[place] = letters[place].translate(NEXT)
    return "".join(letters)


def md5(text):
    return hashlib.md5(text.encode()).hexdigest()


def _alleles(random):
    first = bases(random, 450)
    return {
        "1": first,
        "2": changed(first, 100),
        "3": changed(first, 200, 300),
        "10": changed(first, 5, 60, 400),
    }


ALLELES = {locus: _alleles(Random(locus)) for locus in LOCI}
PROFILES = [("1", "1", "1", "1"), ("2", "1", "2", "3"), ("7", "2", "2", "3"), ("9", "3", "2", "3")]
A, G, T = ALLELES.values()
NEW = changed(A["3"], 0, 449)
SHORTER = A["2"][:150] + A["2"][156:]


def genome(*genes, seed=0):
    """One contig for each gene, or for each tuple of a gene with its flanks."""
    random = Random(seed)
    parts = [
        (bases(random, 300), gene, bases(random, 300)) if isinstance(gene, str) else gene for gene in genes
    ]
    return {f"c{number}": "".join(part) for number, part in enumerate(parts, 1)}


GENOMES = {
    "st1": genome(A["1"], G["1"], T["1"]),
    "st2": genome(reverse_complement(A["1"]), G["2"].lower(), (T["3"],)),
    "combined": genome(A["10"], G["2"], T["3"]),
    "new": genome(NEW, G["2"], T["3"]),
    "new_turned": genome(reverse_complement(NEW), G["2"], T["3"], seed=1),
    "deletion": genome(SHORTER, G["2"], T["3"]),
    "split": genome(("AC" * 40, A["2"][:300]), (A["2"][300:], "TG" * 40), G["2"], T["3"]),
    "unknown": genome(A["1"][:222] + "N" + A["1"][223:], G["1"], T["1"]),
    "lacking": genome(G["2"], T["3"]),
    "mixed": genome(A["10"], A["2"], G["2"], T["3"]),
    "mixed_new": genome(A["1"], changed(A["3"], 250), G["2"], T["3"]),
    "doubled": genome(A["1"] + A["1"], G["2"], T["3"]),
}


def write_scheme(folder, alleles=ALLELES, profiles=PROFILES, separator="_"):
    folder.mkdir(exist_ok=True)
    for locus, records in alleles.items():
        write_fasta(
            folder / f"{locus}.tfa", {locus + separator + name: text for name, text in records.items()}
        )
    if profiles:
        rows = [("ST", *LOCI, "clonal_complex"), *((*profile, "5") for profile in profiles)]
        (folder / "profiles.txt").write_text("".join("\t".join(row) + "\n" for row in rows))
    return folder


def indexed(folder, genomes, **options):
    """Add genomes to the index in this folder."""
    files = [write_fasta(folder / f"{name}.fa", contigs) for name, contigs in genomes.items()]
    return Index(folder / "index.seeddb").add(*files, sparse=True, **options)
