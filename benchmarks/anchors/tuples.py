"""Evaluate geometric hashing over several genomes at once, on four mammals and on five bacteria.

`covered` is the share of the target in tuples. `in all pairs` is the share that the pairwise searches
of the target with every other genome cover. `agreement` is the share of tuples whose every member lies on
the diagonal of an overlapping pairwise anchor. `false` counts the tuples found with the last genome reversed.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

import seeddb
from benchmarks.common.measure import check_index
from benchmarks.common.report import markdown
from benchmarks.compare import build
from benchmarks.sets.make_sets import read_fasta, write_fasta

SETS = {
    "mouse": (["query", "bosTau8", "canFam3"], ["yass", "seeddb-11x4"]),
    "bacteria": (["query", "ELS37", "Puno120", "SJM180"], ["seeddb-15"]),
}
HEADER = ["set", "genomes", "patterns", "filter", "tuples", "exons", "covered", "in all pairs", "agreement"]


def covered(hits: pl.DataFrame, sizes: dict[str, int]) -> np.ndarray:
    marks = {name: np.zeros(size, bool) for name, size in sizes.items()}
    for name, start, length in hits.select("target_seq", "target_start", "length").rows():
        marks[name][start : start + length] = True
    return np.concatenate(list(marks.values()))


def on_anchors(tuples: pl.DataFrame, member: int, anchors: pl.DataFrame) -> np.ndarray:
    def placed(hits: pl.DataFrame, suffix: str) -> pl.DataFrame:
        t, q, strand = pl.col("target_start"), pl.col(f"query{suffix}_start"), pl.col(f"strand{suffix}")
        diagonal = pl.when(strand == "+").then(t - q).otherwise(t + q + pl.col("length"))
        line = pl.concat_str("target_seq", f"query{suffix}_seq", strand, diagonal, separator=" ")
        return hits.select(line=line, start=t, end=t + pl.col("length")).with_row_index()

    joined = placed(tuples, str(member) if member > 1 else "").join(placed(anchors, ""), "line")
    overlapping = joined.filter(pl.col("start") < pl.col("end_right"), pl.col("start_right") < pl.col("end"))
    return np.isin(np.arange(len(tuples)), overlapping["index"])


def evaluate_set(home: Path, folder: Path, others: list[str], patterns: list[str]) -> list[list[str]]:
    index = seeddb.Index(folder / "index.seeddb").add(*(home / f"{name}.fa" for name in ["target", *others]))
    check_index(index.path)
    sizes = {name: len(text) for name, text in read_fasta(home / "target.fa").items()}
    decoy, exons, rows = folder / "reversed.fa", home / "cds.bed", []
    write_fasta(decoy, {name: text[::-1] for name, text in read_fasta(home / f"{others[-1]}.fa").items()})
    pairwise = [index.query("target", other) for other in others]
    shared = np.all([covered(anchors, sizes) for anchors in pairwise], axis=0).mean()
    for pattern, filter in ((pattern, filter) for pattern in patterns for filter in ("none", "geometric")):
        started = time.perf_counter()
        tuples = index.query("target", *others, patterns=[pattern], filter=filter)
        seconds = time.perf_counter() - started
        false = index.query("target", *others[:-1], decoy, patterns=[pattern], filter=filter)
        agreeing = np.all([on_anchors(tuples, at, own) for at, own in enumerate(pairwise, 1)], axis=0)
        found = f"{seeddb.evaluate(tuples, exons=exons).sensitivity:.3f}" if exons.exists() else ""
        shares = (f"{share:.3f}" for share in (covered(tuples, sizes).mean(), shared, agreeing.mean()))
        search = [home.name, str(1 + len(others)), f"`{pattern}`", filter]
        rows.append([*search, f"{len(tuples):,}", found, *shares, f"{len(false):,}", f"{seconds:.1f}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="SETS_DIR")
    parser.add_argument("--sets", nargs="+", choices=list(SETS), default=list(SETS))
    options, rows = parser.parse_args(), []
    for name in options.sets:
        build(options.folder, name, "")
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            rows += evaluate_set(options.folder / name, Path(folder), *SETS[name])
    print(markdown("Several genomes at once", [*HEADER, "false", "wall s"], rows), end="")


if __name__ == "__main__":
    main()
