"""Give score.py's `exons` for sets that are too large for it.

    score_exons.py SET_DIR RESULT.paf

score.py keeps numbers for every base of the target. This keeps them for the bases of exons only.
"""

import json
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from benchmarks.sets.evolve import ranges
from benchmarks.sets.score import MINUS, NONE, paf_blocks

BLOCK = pa.schema(
    {
        "t": pa.string(),
        "ts": pa.int64(),
        "q": pa.string(),
        "qs": pa.int64(),
        "strand": pa.string(),
        "n": pa.int64(),
    }
)
EXON = pa.schema({"t": pa.string(), "start": pa.int64(), "end": pa.int64()})


def read_columns(path: Path, schema: pa.Schema) -> pa.RecordBatchReader:
    return csv.open_csv(
        path,
        csv.ReadOptions(column_names=schema.names),
        csv.ParseOptions(delimiter="\t", quote_char=False),
        csv.ConvertOptions(column_types=schema),
    )


def read_paf(path: Path) -> Iterator[pa.RecordBatch]:
    blocks = paf_blocks(path)
    while rows := list(islice(blocks, 20_000)):
        yield pa.record_batch(list(zip(*rows)), schema=BLOCK)


def fasta_pieces(path: Path) -> Iterator[tuple[str | None, bytes]]:
    """Yield the bases in pieces, with the name where a sequence begins."""
    with path.open("rb") as file:
        while block := file.read(1 << 22) + file.readline():
            rest, *records = (b"\n" + block).split(b"\n>")
            yield None, rest.replace(b"\n", b"")
            for head, _, body in (record.partition(b"\n") for record in records):
                yield head.split()[0].decode(), body.replace(b"\n", b"")


class Axis:
    """A genome's sequences, end to end."""

    def __init__(self, path: Path) -> None:
        starts, at = {}, 0
        for name, bases in fasta_pieces(path):
            if name is not None:
                starts[name] = at
            at += len(bases)
        self.names, self.starts = pa.array(list(starts)), np.array(list(starts.values()))

    def place(self, names: pa.Array, positions: pa.Array) -> np.ndarray:
        return self.starts[pc.index_in(names, self.names).to_numpy()] + positions.to_numpy()


def unmasked_at(path: Path, positions: np.ndarray) -> np.ndarray:
    parts, at = [], 0
    for _, bases in fasta_pieces(path):
        first, last = np.searchsorted(positions, [at, at + len(bases)])
        parts.append(np.frombuffer(bases, np.uint8)[positions[first:last] - at] < ord("a"))
        at += len(bases)
    return np.concatenate(parts)


def score_exons(folder: Path, paf: Path) -> dict[str, float]:
    target, query = Axis(folder / "target.fa"), Axis(folder / "query.fa")
    exons = read_columns(folder / "cds.bed", EXON).read_all()
    starts, ends = target.place(exons["t"], exons["start"]), target.place(exons["t"], exons["end"])
    coding = np.sort(ranges(starts, ends - starts))
    coding = coding[np.diff(coding, prepend=-1) > 0]

    def diagonals(blocks: pa.RecordBatch) -> tuple[np.ndarray, np.ndarray]:
        """The indices into `coding` that the blocks cover, and the diagonal at each."""
        t, q = target.place(blocks["t"], blocks["ts"]), query.place(blocks["q"], blocks["qs"])
        length = blocks["n"].to_numpy()
        plus = pc.equal(blocks["strand"], "+").to_numpy(zero_copy_only=False)
        first = np.searchsorted(coding, t)
        count = np.searchsorted(coding, t + length) - first
        return ranges(first, count), np.repeat(np.where(plus, q - t, MINUS + q + length + t), count)

    truth, hit = np.full(len(coding), NONE), np.zeros(len(coding), bool)
    for covered, diagonal in map(diagonals, read_columns(folder / "truth.tsv", BLOCK)):
        truth[covered] = diagonal
    for covered, diagonal in map(diagonals, read_paf(paf)):
        hit[covered[np.abs(truth[covered] - diagonal) <= 50]] = True

    def share(flags: np.ndarray) -> np.ndarray:
        sums = np.r_[0, np.cumsum(flags)]
        return (sums[np.searchsorted(coding, ends)] - sums[np.searchsorted(coding, starts)]) / (ends - starts)

    scorable = (share(truth != NONE) >= 0.5) & (share(unmasked_at(folder / "target.fa", coding)) >= 0.5)
    found = share(hit)[scorable] > 0
    with paf.open("rb") as file:
        rows = sum(1 for _ in file)
    return {
        "exons": round(float(found.mean()), 4),
        "exons_found": int(found.sum()),
        "exons_scorable": len(found),
        "rows": rows,
    }


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(json.dumps(score_exons(Path(sys.argv[1]), Path(sys.argv[2]))))
