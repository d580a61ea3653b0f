"""The files of a set, and those that it is made from."""

import gzip
from collections.abc import Iterable, Iterator
from io import BufferedIOBase
from pathlib import Path

import numpy as np

Genome = dict[str, bytes]
# Target name and start, query name and forward start, strand, length.
Block = tuple[str, int, str, int, str, int]
Exon = tuple[str, int, int]
COMPLEMENT = bytes.maketrans(b"ACGTacgt", b"TGCAtgca")
GAP = ord("-")


def open_bytes(path: Path) -> BufferedIOBase:
    return gzip.open(path) if path.suffix == ".gz" else path.open("rb")


def read_fasta(path: Path) -> Genome:
    records = (b"\n" + open_bytes(path).read()).split(b"\n>")[1:]
    parts = (record.partition(b"\n") for record in records)
    return {head.split()[0].decode(): body.replace(b"\n", b"") for head, _, body in parts}


def write_fasta(path: Path, genome: Genome) -> None:
    with path.open("wb") as file:
        for name, bases in genome.items():
            file.write(b">" + name.encode() + b"\n")
            file.writelines(bases[i : i + 80] + b"\n" for i in range(0, len(bases), 80))


def write_rows(path: Path, rows: Iterable[tuple]) -> None:
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def maf_blocks(paths: Iterable[Path]) -> Iterator[dict[str, list[bytes]]]:
    """Yield each MAF block as {genome: [sequence, start, size, strand, length, text]}."""
    for path in paths:
        rows: dict[str, list[bytes]] = {}
        for line in open_bytes(path):
            if line.startswith(b"a") and rows:
                yield rows
                rows = {}
            elif line.startswith(b"s"):
                _, source, *fields = line.split()
                genome, sequence = source.split(b".", 1)
                rows.setdefault(genome.decode(), [sequence, *fields])
        yield rows


def gapless_blocks(target: list[bytes], query: list[bytes]) -> Iterator[Block]:
    """Cut two MAF rows at their gaps. The target row is on the plus strand."""
    has_t = np.frombuffer(target[5], np.uint8) != GAP
    has_q = np.frombuffer(query[5], np.uint8) != GAP
    used = has_t | has_q
    has_t, has_q = has_t[used], has_q[used]
    t_at = int(target[1]) + np.cumsum(has_t) - 1
    q_at = int(query[1]) + np.cumsum(has_q) - 1
    edges = np.flatnonzero(np.diff(np.r_[0, has_t & has_q, 0]))
    strand = query[3].decode()
    for first, end in zip(edges[::2], edges[1::2]):
        length = int(end - first)
        q_start = int(q_at[first]) if strand == "+" else int(query[4]) - int(q_at[first]) - length
        yield target[0].decode(), int(t_at[first]), query[0].decode(), q_start, strand, length


def read_cds(path: Path) -> list[Exon]:
    rows = (line.decode().split("\t") for line in open_bytes(path))
    return sorted({(r[0], int(r[3]) - 1, int(r[4])) for r in rows if len(r) > 4 and r[2] == "CDS"})


def write_set(
    folder: Path, target: Genome, query: Genome, cds: Iterable[Exon] = (), truth: Iterable[Block] = ()
) -> None:
    write_fasta(folder / "target.fa", target)
    write_fasta(folder / "query.fa", query)
    if cds:
        write_rows(folder / "cds.bed", cds)
        write_rows(folder / "truth.tsv", truth)


def write_reversed(path: Path, genome: Genome) -> None:
    """Not complemented, so that it keeps composition and simple repeats but no homology."""
    write_fasta(path, {name: bases[::-1] for name, bases in genome.items()})
