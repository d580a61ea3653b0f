"""Score a PAF file of anchors or alignments against a set's reference alignment.

    score.py SET_DIR RESULT.paf

Prints one JSON object:
  exons      share of scorable coding exons with an aligned base within 50 of the
             reference's diagonal, on the right query sequence and strand
  bases      share of the reference's aligned target bases found within 5 of its diagonal
  agreement  of the reference's target bases that the result aligns, the share so found
An exon is scorable where the reference aligns at least half of it and at least
half of it is unmasked. A row needs a cg:Z CIGAR unless it is gapless.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.sets.make_sets import Block, Genome, read_fasta

CIGAR = re.compile(r"(\d+)([MIDX=])")
MINUS, NONE = 1 << 50, -(1 << 60)


def paf_blocks(path: Path) -> Iterator[Block]:
    for number, line in enumerate(path.open(), 1):
        fields = line.rstrip("\n").split("\t")
        q_name, strand, t_name = fields[0], fields[4], fields[5]
        q_start, q_end, t_at, t_end = (int(fields[i]) for i in (2, 3, 7, 8))
        cigar = next((tag[5:] for tag in fields[12:] if tag.startswith("cg:Z:")), f"{t_end - t_at}M")
        q_used = 0
        for size, operation in ((int(n), op) for n, op in CIGAR.findall(cigar)):
            if operation in "M=X":
                q_at = q_start + q_used if strand == "+" else q_end - q_used - size
                yield t_name, t_at, q_name, q_at, strand, size
            t_at += size * (operation != "I")
            q_used += size * (operation != "D")
        if t_at != t_end or q_used != q_end - q_start:
            sys.exit(f"{path}, line {number}: the CIGAR and the coordinates disagree")


def offsets(genome: Genome) -> dict[str, int]:
    return dict(zip(genome, np.cumsum([0, *map(len, genome.values())]).tolist()))


def place(block: Block, t_offset: dict[str, int], q_offset: dict[str, int]) -> tuple[slice, int]:
    """Return a block's target range and its diagonal, both over whole genomes."""
    t_name, t_start, q_name, q_start, strand, length = block
    t, q = t_offset[t_name] + t_start, q_offset[q_name] + q_start
    return slice(t, t + length), q - t if strand == "+" else MINUS + q + length + t


def score(folder: Path, paf: Path) -> dict[str, float]:
    target = read_fasta(folder / "target.fa")
    t_offset, q_offset = offsets(target), offsets(read_fasta(folder / "query.fa"))
    unmasked = np.frombuffer(b"".join(target.values()), np.uint8) < ord("a")
    diagonal = np.full(len(unmasked), NONE)
    for line in (folder / "truth.tsv").open():
        t, ts, q, qs, strand, n = line.split()
        span, value = place((t, int(ts), q, int(qs), strand, int(n)), t_offset, q_offset)
        diagonal[span] = value
    in_truth = diagonal != NONE

    error = np.full(len(unmasked), 1 << 62)
    for block in paf_blocks(paf):
        span, value = place(block, t_offset, q_offset)
        np.minimum(error[span], np.abs(diagonal[span] - value), out=error[span])

    found = []
    for line in (folder / "cds.bed").open():
        name, start, end = line.split()
        span = slice(t_offset[name] + int(start), t_offset[name] + int(end))
        if in_truth[span].mean() >= 0.5 and unmasked[span].mean() >= 0.5:
            found.append(bool((error[span] <= 50).any()))
    right, aligned = int((error <= 5).sum()), error < 1 << 62
    return {
        "exons": round(float(np.mean(found)), 4),
        "exons_found": sum(found),
        "exons_scorable": len(found),
        "bases": round(right / int(in_truth.sum()), 4),
        "agreement": round(right / max(1, int((aligned & in_truth).sum())), 4),
        "target_bases_aligned": int(aligned.sum()),
        "rows": sum(1 for _ in paf.open()),
    }


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(json.dumps(score(Path(sys.argv[1]), Path(sys.argv[2]))))
