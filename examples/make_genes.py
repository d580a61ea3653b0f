#!/usr/bin/env python3
"""Write human.gff and mouse.gff: long open reading frames, as stand-ins for genes."""

import gzip
import re
from pathlib import Path

LEAST_CODONS = 130
FRAME = re.compile(rf"(?:(?!TAA|TAG|TGA)[ACGT]{{3}}){{{LEAST_CODONS},}}")
COMPLEMENT = str.maketrans("ACGT", "TGCA")


def frames(bases: str) -> list[tuple[int, int, str]]:
    """Unmasked stretches without a stop codon. Of those that overlap on a strand, the first."""
    turned, size = bases.translate(COMPLEMENT)[::-1], len(bases)
    plus = [(*match.span(), "+") for match in FRAME.finditer(bases)]
    minus = [(size - match.end(), size - match.start(), "-") for match in FRAME.finditer(turned)]
    return sorted(plus + minus)


if __name__ == "__main__":
    for genome in ("human", "mouse"):
        path = Path(__file__).with_name(f"{genome}.gff")
        header, *lines = gzip.decompress(path.with_suffix(".fa.gz").read_bytes()).decode().split()
        rows = (
            f"{header[1:]}\t.\tgene\t{start + 1}\t{end}\t.\t{strand}\t.\tID={genome}{number}\n"
            for number, (start, end, strand) in enumerate(frames("".join(lines)), 1)
        )
        path.write_text("##gff-version 3\n" + "".join(rows))
