"""Each format is given to a reader that others wrote, and compared with the planted alignments."""

import io
import re
import shutil
import subprocess
from itertools import groupby

import bx.align.maf
import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from Bio import Align, SearchIO
from Bio.Seq import Seq
from planted_hits import column_kinds, plant, run_lengths
from pyliftover import LiftOver

from seeddb.io.formats import hits as hits_module
from seeddb.io.formats.lines import Texts, render, scientific

ODD_NAMES = ("gi|12|x.1", 'a"b\\{c}'), ("HG#1#chr:1-5", "'é%s", "1")
ALIGNMENTS, ANCHORS = plant(True), plant(False)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def lines_of(data):
    return [line.split("\t") for line in data.decode().splitlines()]


def strand(hit):
    return "-" if hit["minus"] else "+"


def slow_cs(hit):
    upper, lower = hit["upper"].lower(), hit["lower"].lower()
    text = ""
    for kind, run in groupby(zip(column_kinds(upper, lower), upper, lower), key=lambda column: column[0]):
        _, t, q = map("".join, zip(*run))
        changes = "".join(f"*{a}{b}" for a, b in zip(t, q))
        text += {"=": f":{len(t)}", "X": changes, "I": f"+{q}", "D": f"-{t}"}[kind]
    return text


def test_templates_are_filled_as_python_would():
    numbers = [0, 5, -5, 9, 10, 99, 100, -1000, 2**32, 2**63 - 1, -(2**63) + 1]
    words = ["", "é", "{x}", *map(str, range(8))]
    texts = Texts.of(pa.array(["left out", *words])[1:])
    lines = render("{n}<{word}>{n:2}{word}\n", n=np.array(numbers), word=texts)
    expected = [
        f"{n}<{word}>{'-' * (n < 0)}{abs(n) // 100}.{abs(n) % 100:02}{word}\n".encode()
        for n, word in zip(numbers, words)
    ]
    assert [bytes(line) for line in np.split(lines.data, lines.offsets[1:-1])] == expected


def test_evalues_keep_three_digits():
    values = np.r_[0, 5e-324, 9.996e-5, 1, 1000, 10 ** np.random.default_rng(1).uniform(-300, 300, 500)]
    text = bytes(render("{mantissa:2}e{exponent} ", **scientific(np.r_[values, np.inf, np.nan])).data)
    assert list(map(float, text.split())) == [float(f"{value:.2e}") for value in [*values, 1e308, 1e308]]


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize(("eqx", "cs"), [(False, False), (True, False), (False, True), (True, True)])
def test_paf_equals_a_slow_writer(aligned, eqx, cs):
    planted = plant(aligned, *ODD_NAMES)
    rows = lines_of(planted.write("paf", eqx=eqx, cs=cs))
    for row, hit in zip(rows, planted.in_order("paf"), strict=True):
        assert float(row.pop(14).removeprefix("ev:f:")) == float(f"{hit['evalue']:.2e}")
        if aligned:
            events = len(re.sub("I+|D+", "G", "".join(column_kinds(hit["upper"], hit["lower"]))))
            assert row.pop(15) == f"de:f:{1 - hit['matches'] / events:.4f}"
        query, target = hit["query_seq"], hit["target_seq"]
        expected = [
            *(query, len(planted.query[query]), hit["query_start"], hit["query_start"] + hit["query_length"]),
            strand(hit),
            *(target, len(planted.target[target]), hit["target_start"], hit["target_start"] + hit["length"]),
            *(hit["matches"], len(hit["upper"]), 255, "tp:A:P", f"AS:i:{hit['score']}"),
            *[f"NM:i:{len(hit['upper']) - hit['matches']}"] * aligned,
            "cg:Z:" + (run_lengths(column_kinds(hit["upper"], hit["lower"])) if eqx else hit["cigar"]),
            *["cs:Z:" + slow_cs(hit)] * cs,
        ]
        assert row == list(map(str, expected))


@needs("lastz")
def test_lastz_extends_every_segment_and_writes_the_same_paf_columns(tmp_path):
    anchors = plant(False, ("gi|1|x", "t:1-2"), ("a|b", "c:3", "d"))
    for name, sequences in (("t.fa", anchors.target), ("q.fa", anchors.query)):
        (tmp_path / name).write_text("".join(f">{name}\n{bases}\n" for name, bases in sequences.items()))
    (tmp_path / "segments").write_bytes(anchors.write("segments"))
    command = [
        "lastz",
        "t.fa[multiple,nameparse=darkspace]",
        "q.fa[nameparse=darkspace]",
        "--segments=segments",
        "--format=paf",
    ]

    def places(paf):
        return sorted(row[:9] for row in lines_of(paf))

    taken = subprocess.run([*command, "--nogapped"], cwd=tmp_path, capture_output=True, check=True)
    assert places(taken.stdout) == places(anchors.write("paf"))
    extended = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    for hit in anchors.hits:
        assert any(
            (row[0], row[4], row[5]) == (hit["query_seq"], strand(hit), hit["target_seq"])
            and int(row[7]) < hit["target_start"] + hit["length"] // 2 < int(row[8])
            for row in lines_of(extended.stdout)
        )


def test_bx_python_reads_maf():
    blocks = bx.align.maf.Reader(io.StringIO(ALIGNMENTS.write("maf").decode()))
    for block, hit in zip(blocks, ALIGNMENTS.in_order("maf"), strict=True):
        assert block.score == hit["score"]
        assert [(r.src, r.forward_strand_start, r.size, r.strand, r.text) for r in block.components] == [
            (hit["target_seq"], hit["target_start"], hit["length"], "+", hit["upper"]),
            (hit["query_seq"], hit["query_start"], hit["query_length"], strand(hit), hit["lower"]),
        ]


@pytest.mark.parametrize("format_name", ["maf", "chain"])
def test_biopython_finds_the_aligned_bases_in_the_genomes(format_name):
    alignments = Align.parse(io.StringIO(ALIGNMENTS.write(format_name).decode()), format_name)
    for alignment, hit in zip(alignments, ALIGNMENTS.in_order(format_name), strict=True):
        for record, genome in zip(alignment.sequences, (ALIGNMENTS.target, ALIGNMENTS.query)):
            assert len(record.seq) == len(genome[record.id])
            record.seq = Seq(genome[record.id])
        assert alignment.score == hit["score"]
        assert [pair for pair in zip(alignment[0], alignment[1]) if "-" not in pair] == [
            pair for pair in zip(hit["upper"], hit["lower"]) if "-" not in pair
        ]


@needs("maf-convert")
def test_maf_convert_derives_our_blast_rows_from_our_maf():
    converted = subprocess.run(
        ["maf-convert", "blasttab"], input=ALIGNMENTS.write("maf"), capture_output=True, check=True
    )
    written = zip(lines_of(ALIGNMENTS.write("blast")), ALIGNMENTS.in_order("blast"), strict=True)
    ours = [row for row, hit in sorted(written, key=lambda own: ALIGNMENTS.in_order("maf").index(own[1]))]
    for theirs, row, hit in zip(lines_of(converted.stdout), ours, ALIGNMENTS.in_order("maf"), strict=True):
        # LAST turns the query around where BLAST turns the subject, and lets N match N.
        places = [row[i] for i in ((7, 6, 9, 8) if hit["minus"] else (6, 7, 8, 9))]
        unknown = sum(t == q == "N" for t, q in zip(hit["upper"], hit["lower"]))
        assert theirs[:2] + theirs[3:10] == [*row[:2], row[3], str(int(row[4]) - unknown), row[5], *places]


def test_pyliftover_lifts_each_aligned_base():
    text = ALIGNMENTS.write("chain")
    assert re.findall(rb"^chain .* (\d+)$", text, re.M) == [b"%d" % (i + 1) for i in range(24)]
    lift = LiftOver(io.BytesIO(text))
    for hit in ALIGNMENTS.hits:
        t, step = hit["target_start"], -1 if hit["minus"] else 1
        q = hit["query_start"] + (hit["query_length"] - 1 if hit["minus"] else 0)
        for kind in column_kinds(hit["upper"], hit["lower"]):
            if kind != "I":
                expected = [] if kind == "D" else [(hit["query_seq"], q, strand(hit), hit["score"])]
                assert lift.convert_coordinate(hit["target_seq"], t) == expected
            t += kind != "I"
            q += step * (kind != "D")


def test_biopython_reads_blast_tabular():
    results = SearchIO.parse(io.StringIO(ALIGNMENTS.write("blast").decode()), "blast-tab")
    hits = {(hit["target_seq"], hit["target_start"]): hit for hit in ALIGNMENTS.hits}
    for pair in (pair for result in results for pair in result.hsps):
        hit = hits.pop((pair.hit_id, pair.hit_start))
        assert (pair.query_id, pair.query_start) == (hit["query_seq"], hit["query_start"])
        assert (pair.hit_span, pair.query_span) == (hit["length"], hit["query_length"])
        assert (pair.hit_strand, pair.query_strand) == (-1 if hit["minus"] else 1, 1)
        assert pair.ident_pct == pytest.approx(100 * hit["matches"] / len(hit["upper"]), abs=0.001)
        assert pair.bitscore == pytest.approx(hit["score"] / 70, abs=0.051)
        assert pair.evalue == float(f"{hit['evalue']:.2e}")
    assert not hits


@pytest.mark.parametrize("aligned", [False, True])
def test_polars_reads_the_same_table_from_every_table_format(aligned):
    planted = plant(aligned, *ODD_NAMES)
    table = pl.read_parquet(planted.write("parquet"))
    assert table.equals(pl.read_csv(planted.write("tsv"), separator="\t", quote_char=None))
    assert table.equals(pl.read_csv(planted.write("csv")))
    assert table.equals(pl.read_ndjson(planted.write("json")))
    names = ["target_seq", "target_start", "query_seq", "query_start", "strand", "length"]
    names += ["matches", "score", "evalue", *["target_end", "query_end", "identity", "cigar"] * aligned]
    names += ["mismatches", "mapq"] * aligned
    assert table.columns == names
    for row, hit in zip(table.to_dicts(), planted.in_order("tsv"), strict=True):
        derived = {
            "strand": strand(hit),
            "target_end": hit["target_start"] + hit["length"],
            "query_end": hit["query_start"] + hit["query_length"],
            "identity": hit["matches"] / len(hit["upper"]),
            "mismatches": sum("-" not in column for column in zip(hit["upper"], hit["lower"]))
            - hit["matches"],
            "mapq": hit.get("quality", 255),
        }
        assert row == {name: (hit | derived)[name] for name in names}


@pytest.mark.parametrize("format_name", ["paf", "tsv", "parquet", "segments", "maf", "chain", "blast"])
def test_bytes_do_not_depend_on_batches_or_pieces(format_name, monkeypatch):
    planted = ANCHORS if format_name == "segments" else ALIGNMENTS
    whole = planted.write(format_name)
    assert planted.write(format_name, batch_size=1) == whole
    monkeypatch.setattr(hits_module, "BATCH_ROWS", 5)
    monkeypatch.setattr(hits_module, "BATCH_BASES", 300)
    assert planted.write(format_name, batch_size=7) == whole


def test_no_hits_give_valid_empty_files():
    assert [ALIGNMENTS.write(name, rows=0) for name in ("paf", "chain", "blast", "json")] == [b""] * 4
    assert list(bx.align.maf.Reader(io.StringIO(ALIGNMENTS.write("maf", rows=0).decode()))) == []
    assert pl.read_parquet(ALIGNMENTS.write("parquet", rows=0)).shape == (0, 15)
    assert len(lines_of(ANCHORS.write("tsv", rows=0))) == 1
