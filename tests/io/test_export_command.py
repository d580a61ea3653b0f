"""Real searches of human against mouse, written by the command and read by programs that others wrote."""

import gzip
import io
import shutil
import subprocess
from pathlib import Path

import bx.align.maf
import polars as pl
import pytest
from Bio import SearchIO
from planted_hits import column_kinds, reverse_complement, run_lengths
from pyliftover import LiftOver
from tiers import cases

EXAMPLES = Path(__file__).parents[2] / "examples"


def unpacked(name):
    return gzip.decompress((EXAMPLES / name).read_bytes()).decode()


def test_every_format_tells_of_the_same_alignments(seeddb, mammals):
    def written(*options):
        return seeddb("query", mammals, "human", "mouse", "--align", *options).data

    human, mouse = ("".join(unpacked(f"{name}.fa.gz").split()[1:]) for name in ("human", "mouse"))
    table = pl.read_parquet(written("--format", "parquet"))
    assert set(table["strand"]) == {"+", "-"}
    paf = [line.split("\t") for line in written("--eqx").decode().splitlines()]
    maf = bx.align.maf.Reader(io.StringIO(written("--format", "maf").decode()))
    [blast] = SearchIO.parse(io.StringIO(written("--format", "blast").decode()), "blast-tab")
    chains = written("--format", "chain")
    lift = LiftOver(io.BytesIO(chains))
    scores = [int(line.split()[1]) for line in chains.splitlines() if line.startswith(b"chain")]
    assert scores == sorted(table["score"], reverse=True)

    assert [pair.bitscore for pair in blast.hsps] == sorted(
        (pair.bitscore for pair in blast.hsps), reverse=True
    )
    pairs = sorted(blast.hsps, key=lambda pair: (pair.hit_start, pair.query_start))
    for row, fields, block, pair in zip(table.to_dicts(), paf, maf, pairs, strict=True):
        on_target, on_query = (row["target_start"], row["target_end"]), (row["query_start"], row["query_end"])
        plus, bases = row["strand"] == "+", mouse[slice(*on_query)]
        upper, lower = (component.text for component in block.components)
        assert upper.replace("-", "") == human[slice(*on_target)]
        assert lower.replace("-", "") == (bases if plus else reverse_complement(bases))
        kinds = column_kinds(upper, lower)
        assert fields[-1] == "cg:Z:" + run_lengths(kinds)
        assert int(fields[9]) == row["matches"] == kinds.count("=")
        assert (pair.hit_range, pair.query_range) == (on_target, on_query)
        first = ("chr17", on_query[0] if plus else on_query[1] - 1, row["strand"], row["score"])
        assert first in lift.convert_coordinate("chr16", on_target[0])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("lastz"), reason="lastz is not installed")
def test_lastz_aligns_the_exons_from_our_segments(seeddb, mammals, tmp_path):
    for name in ("human.fa", "mouse.fa"):
        (tmp_path / name).write_text(unpacked(f"{name}.gz"))
    seeddb("query", mammals, "human", "mouse", "-o", tmp_path / "anchors.segments")
    command = [
        "lastz",
        "human.fa",
        "mouse.fa",
        "--segments=anchors.segments",
        "--format=general-:zstart1,end1",
    ]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    aligned = [tuple(map(int, line.split())) for line in output.splitlines()]
    exons = [tuple(map(int, line.split()[1:])) for line in unpacked("exons.bed.gz").splitlines()]
    assert sum(any(a < end and start < b for a, b in aligned) for start, end in exons) >= 85


@cases("options", [[], ["--align"], ["--chain"], ["--net", "--format", "chain"]], quick=[0, 3])
def test_a_saved_run_gives_the_picture_of_its_file(seeddb, mammals, tmp_path, options):
    index, paf = shutil.copy(mammals, tmp_path), tmp_path / "hits.paf.gz"
    seeddb("query", index, "human", "mouse", *options, "--save", "it's", "-o", paf)

    def drawn(*source):
        seeddb("plot", *source, "--region", "chr16:1-150,000", "-o", tmp_path / "plot.svg")
        text = (tmp_path / "plot.svg").read_text()
        return text.partition("base64,")[2].partition('"')[0], text

    (pixels, text), (paf_pixels, _) = drawn(index), drawn(paf)
    assert pixels and pixels == paf_pixels
    assert "human, chr16 (kb)" in text
    mistake = seeddb("plot", index, "other", "-o", tmp_path / "plot.svg", code=1)
    assert "no saved run named other. Name one of it's" in mistake.stderr


def test_plotting_an_index_without_runs_says_how_to_save_one(seeddb, mammals, tmp_path):
    assert "--save NAME" in seeddb("plot", mammals, "-o", tmp_path / "plot.png", code=1).stderr
