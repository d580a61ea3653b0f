"""Simulate pairs of genomes with a known alignment, laid out like the sets of make_sets.py.

    simulate.py SETS_DIR ladder [--size 2M]    writes ladder-2M-95, ladder-2M-90, ... ladder-2M-65
    simulate.py SETS_DIR pair --size 100M      writes pair-100M

A rung of the ladder has exons of the named identity among introns that are twice as far diverged. The
pair is like two mammals: conserved parts of 80% identity, and a third of it repeats, mostly soft-masked.
Both have indels, inversions and translocations. evolve.py has the model. A finished set is not built
again. score.py scores a small set, and score_exons.py one of any size.
"""

import argparse
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.sets.evolve import Model

RUNGS = (95, 90, 85, 80, 75, 70, 65)
LINE = 80
LETTERS = bytes.maketrans(bytes(range(8)), b"ACGTacgt")
MAMMALS = Model(identity=0.8, spacer=350, shares=(0.13, 0.07, 0.72, 0.08))


@dataclass(frozen=True)
class Piece:
    """A stretch of the target that moves as a whole. It starts at the beginning of a line."""

    chromosome: int
    start: int
    size: int


def parse_size(text: str) -> int:
    """Read 500k, 2M or 1G."""
    scale = {"k": 10**3, "M": 10**6, "G": 10**9}.get(text[-1:])
    return int(float(text[:-1]) * scale) if scale else int(text)


def wrapped(bases: np.ndarray) -> bytes:
    lines = np.full((len(bases) // LINE, LINE + 1), ord("\n"), np.uint8)
    lines[:, :LINE] = bases.reshape(-1, LINE)
    return lines.tobytes().translate(LETTERS)


def write_columns(file: BinaryIO, *columns: str | np.ndarray) -> None:
    count = len(columns[1])
    arrays = [pa.repeat(column, count) if isinstance(column, str) else pa.array(column) for column in columns]
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    csv.write_csv(pa.table(arrays, names=[str(i) for i in range(len(arrays))]), file, options)


def cut_target(rng: np.random.Generator, size: int, chromosomes: int) -> list[Piece]:
    """Chromosomes fall in length to a third of the first. Pieces average a twentieth of all, or 1 Mb."""
    shares = np.linspace(3, 1, chromosomes)
    mean_lines = max(1, min(size // 20, 1_000_000) // LINE)
    pieces = []
    for chromosome, lines in enumerate(np.rint(shares / shares.sum() * size / LINE).astype(int).tolist()):
        start = 0
        while start < lines:
            count = min(lines - start, 1 + int(mean_lines * rng.uniform(0.2, 1.8)))
            pieces.append(Piece(chromosome, start * LINE, count * LINE))
            start += count
    return pieces


def rearrange(rng: np.random.Generator, count: int) -> list[tuple[int, bool]]:
    """The pieces in the query's order, each with whether it is inverted."""
    order = [(number, False) for number in range(count)]
    for event in range(count // 4):
        start = int(rng.integers(count))
        end = start + int(rng.geometric(0.25))
        run = order[start:end]
        if event % 3:
            order[start:end] = [(number, not minus) for number, minus in reversed(run)]
        else:
            del order[start:end]
            place = int(rng.integers(len(order) + 1))
            order[place:place] = run
    return order


def write_set(folder: Path, model: Model, size: int, chromosomes: int, seed: int) -> None:
    """Work in the query's order, a piece at a time. The target's pieces have known places in their file."""
    rng = np.random.default_rng(seed)
    pieces = cut_target(rng, size, chromosomes)
    order = rearrange(rng, len(pieces))
    with ExitStack() as stack:
        names = ("target.fa", "query.fa", "cds.bed", "truth.tsv")
        target, query, cds, truth = (stack.enter_context((folder / name).open("wb")) for name in names)
        places = []
        for piece in pieces:
            if piece.start == 0:
                target.write(b">t%d\n" % (piece.chromosome + 1))
            places.append(target.tell())
            target.seek(piece.size // LINE * (LINE + 1), 1)
        for chromosome, members in enumerate(np.array_split(np.array(order), chromosomes), 1):
            query.write(b">q%d\n" % chromosome)
            query_at, pending = 0, np.empty(0, np.uint8)
            for number, minus in members.tolist():
                piece = pieces[number]
                stretch = model.stretch(rng, piece.size)
                target.seek(places[number])
                target.write(wrapped(stretch.target))

                name, (on_target, on_query, lengths) = f"t{piece.chromosome + 1}", stretch.blocks.T
                on_query = query_at + (len(stretch.query) - on_query - lengths if minus else on_query)
                write_columns(cds, name, *(piece.start + stretch.exons.T))
                strand = "-" if minus else "+"
                write_columns(
                    truth, name, piece.start + on_target, f"q{chromosome}", on_query, strand, lengths
                )

                pending = np.concatenate([pending, stretch.query[::-1] ^ 3 if minus else stretch.query])
                whole, pending = np.split(pending, [len(pending) // LINE * LINE])
                query.write(wrapped(whole))
                query_at += len(stretch.query)
            if len(pending):
                query.write(pending.tobytes().translate(LETTERS) + b"\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR")
    parser.add_argument("kind", choices=["ladder", "pair"])
    parser.add_argument("--size", default="2M", help="bases in the target (default 2M)")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.kind == "pair":
        plans = {f"pair-{options.size}": (MAMMALS, 8)}
    else:
        plans = {
            f"ladder-{options.size}-{rung}": (Model(rung / 100, 1500, (0, 1, 0, 0)), 2) for rung in RUNGS
        }
    for name, (model, chromosomes) in plans.items():
        done = options.sets / name / ".done"
        if not done.exists() or done.read_text() != str(options.seed):
            done.parent.mkdir(parents=True, exist_ok=True)
            done.unlink(missing_ok=True)
            write_set(done.parent, model, parse_size(options.size), chromosomes, options.seed)
            done.write_text(str(options.seed))
        print(done.parent)


if __name__ == "__main__":
    main()
