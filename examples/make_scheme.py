#!/usr/bin/env python3
"""Write typing/: a made-up MLST scheme for the isolates of outbreak/, and two genes to look for in them."""

import re
from pathlib import Path

OUTBREAK, FOLDER = Path(__file__).with_name("outbreak"), Path(__file__).with_name("typing")
COMPLEMENT = str.maketrans("ACGT", "TGCA")
LOCI = ("codB", "cynT", "lacI", "mhpA", "mhpC", "mhpT", "prpR")
annotation, _, fasta = (OUTBREAK / "reference.gff3").read_text().partition("##FASTA\n")
reference = "".join(fasta.splitlines()[1:])


def turned(bases: str) -> str:
    return bases.translate(COMPLEMENT)[::-1]


def both_strands(isolate: str) -> str:
    contigs = (OUTBREAK / f"{isolate}.fa").read_text().split()[1::2]
    return " ".join([*contigs, *map(turned, contigs)])


def gene(name: str) -> str:
    start, end, strand = re.findall(rf"\tgene\t(\d+)\t(\d+)\t.\t(.)\t.\tID={name};", annotation)[0]
    bases = reference[int(start) - 1 : int(end)]
    return bases if strand == "+" else turned(bases)


if __name__ == "__main__":
    (FOLDER / "mlst").mkdir(parents=True, exist_ok=True)
    # ST 1 is the reference, ST 2 is a1 and ST 3 is b1.
    profiles = [["ST"], ["1"], ["2"], ["3"]]
    for locus in LOCI:
        first = gene(locus)
        found = (re.findall(f"{first[:16]}[ACGT]+{first[-16:]}", both_strands(name)) for name in ("a1", "b1"))
        copies = [first, *(matches[0] if matches else first for matches in found)]
        alleles = list(dict.fromkeys(copies))
        records = (f">{locus}_{number}\n{bases}\n" for number, bases in enumerate(alleles, 1))
        (FOLDER / "mlst" / f"{locus}.tfa").write_text("".join(records))
        for row, cell in zip(profiles, [locus, *(str(alleles.index(copy) + 1) for copy in copies)]):
            row.append(cell)
    (FOLDER / "mlst" / "profiles.tsv").write_text("".join("\t".join(row) + "\n" for row in profiles))
    # The foreign sequence of clade b stands in for an acquired resistance gene.
    island = both_strands("b1").partition(reference[11_320:11_350])[2][300:1200]
    (FOLDER / "genes.fa").write_text(f">resA\n{island}\n>lacY\n{gene('lacY')}\n")
