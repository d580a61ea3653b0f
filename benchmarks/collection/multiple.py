"""The multiple alignment: its accuracy, its cost, and what tuples or further searches would add to it."""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from functools import reduce
from itertools import combinations, permutations
from operator import add
from pathlib import Path

import numpy as np
import polars as pl

import seeddb
from benchmarks.collection.variants import ours, shown
from benchmarks.common.report import markdown
from benchmarks.common.searches import build_index
from benchmarks.sets.recipes.files import COMPLEMENT, maf_blocks, read_fasta, write_fasta
from benchmarks.sets.recipes.supplied import MAMMALS
from benchmarks.sets.score_maf import Axis, Pairs, aligned_pairs, paired, score

# A header, and then the rows.
Table = Iterator[list[str]]
# A genome, and the relative that might help to place it.
RELATIVES = {
    "mammals": [("mouse", "rat"), ("cow", "dog")],
    "cftr": [("opossum", "dog"), ("platypus", "opossum"), ("chicken", "platypus")],
}
REFERENCES = {"mammals": "human", "cftr": "target", "outbreak": "reference", "chlamydia": "GCF_000026905.1"}


class Aligned:
    """An index of the FASTA files in a folder, aligned and written as MAF, with the cost of each step."""

    def __init__(self, folder: Path, reference: str, work: Path, *flags: str) -> None:
        self.files = {path.stem: path for path in sorted(folder.glob("*.fa"))}
        self.path, self.maf, self.reference = work / f"{folder.name}.seeddb", work / "all.maf", reference
        build_index(self.path, *self.files.values())
        self.aligning = ours("align", self.path, reference, *flags)
        self.viewing = ours("view", self.path, reference, "-o", self.maf, *flags)
        self.index, self.axis = seeddb.Index(self.path), Axis()
        for genome, name, length in self.index.sql("SELECT genome, sequence, length FROM sequences").rows():
            self.axis.start(genome, name, length)

    def places(self, hits: pl.DataFrame, genome: str, role: str, strand: str | None = None) -> np.ndarray:
        """For each column of some gapless hits, the place of one genome's base."""
        lengths = hits["length"].to_numpy()
        row = np.repeat(np.arange(len(hits)), lengths)
        steps = np.arange(len(row)) - (np.cumsum(lengths) - lengths)[row]
        if strand:
            steps = np.where((hits[strand] == "-").to_numpy()[row], lengths[row] - 1 - steps, steps)
        origins = np.array([self.axis.starts[genome, name] for name in hits[f"{role}_seq"]], np.int64)
        return (origins + hits[f"{role}_start"].to_numpy())[row] + steps

    def partners(self, target: str, query: str) -> np.ndarray:
        """For each place in the target, that of its partner in their own one-to-one alignment, or -1."""
        run, partners = f"{target}/{query}", np.full(self.axis.size, -1)
        if target != self.reference:
            self.index.align(target, query)
        blocks = self.index.sql("FROM blocks WHERE run = ?", [run])
        partners[self.places(blocks, target, "target")] = self.places(blocks, query, "query", "strand")
        return partners


def with_reference(pairs: Pairs, reference: str, genome: str) -> np.ndarray:
    """The pairs of two genomes, with the reference's base in the upper half."""
    return (
        pairs[reference, genome]
        if reference < genome
        else (own := pairs[genome, reference]) << 32 | own >> 32
    )


def mammals(sets: Path, work: Path) -> Table:
    run = Aligned(sets / "mammals", "human", work)
    others, places = sorted(set(MAMMALS) - {"human"}), np.arange(run.axis.size)
    pairwise = (
        ours("query", run.path, "human", own, "--one-to-one", "-o", work / "pair.paf") for own in others
    )
    costs = {"`align`": run.aligning, "`view`": run.viewing, "four runs of `query`": reduce(add, pairwise)}
    on_human = {own: run.partners("human", own) for own in others} | {"human": places}
    true, pairs = aligned_pairs(sets / "mammals/truth.maf", run.axis), list(combinations(sorted(MAMMALS), 2))
    stacked = {(a, b): paired(on_human[a], on_human[b]) for a, b in pairs}
    alone = {own: paired(places, run.partners(*own)) for own in pairs if "human" not in own}
    scores = [score(true, own) for own in (aligned_pairs(run.maf, run.axis), stacked, stacked | alone)]
    yield ["pair", "recall", "precision", "F", "F, stacked on human", "F, each pair on its own"]
    for name, own in scores[0].items():
        yield [
            name,
            *(f"{share:.3f}" for share in (*own.values(), scores[1][name]["f"], scores[2][name]["f"])),
        ]
    yield from ([name, shown(cost)] for name, cost in costs.items())


def cftr(sets: Path, work: Path) -> Table:
    run = Aligned(sets / "cftr", "target", work)
    genomes, wrong, count = {name: read_fasta(path) for name, path in run.files.items()}, 0, 0
    for rows in maf_blocks([run.maf]):
        for genome, (sequence, start, size, strand, length, text) in rows.items():
            first = int(start) if strand == b"+" else int(length) - int(start) - int(size)
            bases, text = (
                genomes[genome][sequence.decode()][first : first + int(size)],
                text.replace(b"-", b""),
            )
            wrong += text.upper() != (bases if strand == b"+" else bases.translate(COMPLEMENT)[::-1]).upper()
            count += 1
    pairs = aligned_pairs(run.maf, run.axis)
    yield ["species", "human bases aligned, pairwise", "in the multiple alignment"]
    for genome in sorted(genomes.keys() - {"target"}):
        counts = (run.partners("target", genome) >= 0).sum(), len(with_reference(pairs, "target", genome))
        yield [genome, *(f"{own:,}" for own in counts)]
    yield ["rows that differ from their genome", f"{wrong} of {count:,}"]
    yield ["`align`, `view`", shown(run.aligning), shown(run.viewing)]
    region = "--region", "human_1:1,000,001-1,005,000", "--format", "aln"
    yield ["`view --region`, 5 kb", shown(ours("view", run.path, "target", *region))]


def close(sets: Path, work: Path) -> Table:
    yield ["set", "`align`", "`view` to VCF", "`view` to MAF", "MAF", "blocks"]
    for name in ("outbreak", "chlamydia"):
        run = Aligned(sets / name, REFERENCES[name], work)
        costs = run.aligning, ours("view", run.path, run.reference, "-o", work / "all.vcf"), run.viewing
        blocks = subprocess.run(["grep", "-c", "^a", run.maf], capture_output=True, check=True).stdout
        yield [name, *map(shown, costs), f"{run.maf.stat().st_size / 1e6:.0f} MB", f"{int(blocks):,}"]


def length(sets: Path, work: Path) -> Table:
    """Copies of `mammals` are made unrelated by exchanging letters. Eight ways keep the transitions."""
    alphabets = sorted(permutations(b"ACGT"), key=lambda own: {*own[::2]} not in ({*b"AG"}, {*b"CT"}))
    yield ["copies of human, cow and dog", "`align`", "`view`"]
    for count in (1, 10):
        folder, tables = (
            work / f"x{count}",
            [bytes.maketrans(b"ACGT", bytes(own)) for own in alphabets[:count]],
        )
        folder.mkdir()
        for name in ("human", "cow", "dog"):
            records = read_fasta(sets / f"mammals/{name}.fa").items()
            copies = {
                f"{key}_{n}": own.translate(table) for n, table in enumerate(tables) for key, own in records
            }
            write_fasta(folder / f"{name}.fa", copies)
        run = Aligned(folder, "human", work, "--memory", "700MB")
        yield [str(count), shown(run.aligning), shown(run.viewing)]


def helpers(sets: Path, work: Path) -> Table:
    """Pairs of bases that are new: neither base is aligned with the other genome in the multiple alignment.

    They come from the tuples of all three, or from a search of the relative with the genome.
    """
    yield ["set", "genome", "relative", "aligned", "new by tuples", "true", "new by a search", "true"]
    for name, choices in RELATIVES.items():
        run, reference = Aligned(sets / name, REFERENCES[name], work), REFERENCES[name]
        truth, made = sets / name / "truth.maf", aligned_pairs(run.maf, run.axis)
        true = aligned_pairs(truth, run.axis) if truth.exists() else None
        for genome, relative in choices:
            tuples = run.index.query(reference, genome, relative, filter="geometric")
            by_tuples = paired(
                run.places(tuples, reference, "target"), run.places(tuples, genome, "query", "strand")
            )
            known, steps = (with_reference(made, reference, own) for own in (genome, relative))
            by_search = paired(steps >> 32, run.partners(relative, genome)[steps & 0xFFFFFFFF])
            taken, row = np.zeros(run.axis.size, bool), [name, genome, relative, f"{len(known):,}"]
            taken[known >> 32] = taken[known & 0xFFFFFFFF] = True
            for found in (by_tuples, by_search):
                new = np.unique(found[~taken[found >> 32] & ~taken[found & 0xFFFFFFFF]])
                right = f"{np.isin(new, with_reference(true, reference, genome)).sum():,}" if true else ""
                row += [f"{len(new):,}", right]
            yield row


PARTS = {part.__name__: part for part in (mammals, cftr, close, length, helpers)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", type=Path, metavar="SETS_DIR")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all")
    arguments = parser.parse_args()
    for name in arguments.parts or PARTS:
        with tempfile.TemporaryDirectory() as work:
            header, *rows = PARTS[name](arguments.sets.resolve(), Path(work))
        print(markdown(name, header, rows), flush=True)


if __name__ == "__main__":
    main()
