"""Annotation and result files, in the forms that people have them."""

import csv
import gzip
import io
import lzma
import random

import pyarrow as pa
import pyarrow.parquet as parquet
import pytest
from conftest import EXAMPLES

from seeddb.errors import InputError
from seeddb.io.features.intervals import read_exons
from seeddb.io.tables import read_hits, read_paf, read_paf_or_segments, read_pairs, read_segments

EXONS = [("chr1", 10, 20), ("chr1", 50, 70), ("chr2|x", 0, 9)]
BED = "chr2|x\t0\t9\nchr1\t10\t20\nchr1\t50\t70\nchr1\t10\t20\n"
BED12 = (
    "chr1\t0\t100\tmy gene\t0\t+\t10\t70\t0\t4\t3,15,30,5,\t0,5,50,95,\n"
    "chr1\t200\t300\tnoncoding\t0\t+\t200\t200\t0\t1\t100\t0\n"
    "chr2|x\t0\t9\tb\t0\t-\t0\t9\t0\t1\t9\t0\n"
)
GFF = (
    "##gff-version 3\n"
    "chr1\tmy source\tgene\t1\t100\t.\t+\t.\tID=g\n"
    "chr1\t.\texon\t1\t20\t.\t+\t.\tParent=g\n"
    "chr1\t.\tCDS\t11\t20\t.\t+\t0\tID=c\n"
    "chr1\t.\tCDS\t51\t70\t.\t+\t2\tID=c\n"
    "###\n"
    "chr1\t.\tCDS\t51\t70\t.\t+\t2\tID=d;Note=a # b\n"
    "chr2|x\t.\tCDS\t1\t9\t.\t-\t0\tID=e\n"
    "##FASTA\n>chr1\nACGT\n"
)
GTF = "".join(f'{n}\tsrc\tCDS\t{s + 1}\t{e}\t.\t+\t0\tgene_id "g"; transcript_id "t";\n' for n, s, e in EXONS)
PAF = (
    "#q\t100\t10\t40\t-\t1\t500\t200\t232\t25\t32\t255\ttp:A:P\tAS:i:900\tcg:Z:10M2D20M\n"
    '"q"\t100\t0\t20\t+\tNA\t5000000000\t4999999980\t5000000000\t20\t20\t60\n'
)
SEGMENTS = "t 11 20 q 1 10 + 900\nt\t31\t40\tq\t5\t14\t-\n"
TSV = "target_seq\ttarget_start\tquery_seq\tquery_start\tstrand\tlength\n#1\t5\t007\t7\t-\t20\n"

SAMPLES = [
    (read_exons, BED),
    (read_exons, BED12),
    (read_exons, GFF),
    (read_exons, GTF),
    (read_paf, PAF),
    (read_segments, SEGMENTS),
    (read_hits, PAF),
    (read_hits, TSV),
    (read_pairs, "a\tb\nc\td\n"),
]
FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \t\n")).encode(),
    "comments": lambda text: ("# caf\xe9\nbrowser hide all\ntrack name=x\n" + text).encode("latin-1"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "it's [a] *.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def rows(table):
    return [tuple(row.values()) for row in table.to_pylist()]


def as_parquet(table):
    file = io.BytesIO()
    parquet.write_table(table, file)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        BED,
        BED12,
        GFF,
        GTF,
        "chrom\tchromStart\tchromEnd\n" + BED,
        BED.replace("\t", "  "),
        BED.replace("\n", "\tname\t0\t+\ta\tb\tc\td\te\tf\n"),
        GTF.replace("CDS", "exon"),
        GFF.replace("|", "%7C"),
    ],
)
def test_exons_are_the_same_in_every_format(write, text):
    assert rows(read_exons(write(text))) == EXONS


@pytest.mark.parametrize(("read", "text"), SAMPLES)
def test_harmless_forms_change_nothing(write, read, text):
    expected = rows(read(write(text)))
    for name, form in FORMS.items():
        assert rows(read(write(form(text)))) == expected, name


def as_r(text, separator, header=None, numbered=False):
    """As write.table and write.csv do. `header` is what stands before the column names."""

    def cell(value):
        if not value.isdigit() or value.startswith("00"):
            return '"' + value.replace('"', '\\"' if separator in "\t " else '""') + '"'
        digits = value.rstrip("0")
        short = f"{int(value):.{max(len(digits), 1) - 1}e}".replace(".", "," if separator == ";" else ".")
        return min(value, short, key=len)

    table = [[*map(cell, line.split("\t"))] for line in text.splitlines()]
    names = [] if header is None else [[*header, *(f'"V{at + 1}"' for at in range(len(table[0])))]]
    body = [[f'"{number}"'] * numbered + row for number, row in enumerate(table, 1)]
    return "".join(separator.join(row) + "\n" for row in names + body)


def as_spreadsheet(text, separator, quoting=csv.QUOTE_MINIMAL):
    """All rows are equally long, and some are empty."""
    table = [["# made by hand, once"], [], *(line.split("\t") for line in text.splitlines()), []]
    file, width = io.StringIO(), max(map(len, table))
    csv.writer(file, delimiter=separator, quoting=quoting).writerows(
        r + [""] * (width - len(r)) for r in table
    )
    return file.getvalue()


DIALECTS = {
    "R, as BED": lambda text: as_r(text, "\t"),
    "R, write.table": lambda text: as_r(text, " ", [], numbered=True),
    "R, with tabs": lambda text: as_r(text, "\t", [], numbered=True),
    "R, no row names": lambda text: as_r(text, "\t", []),
    "R, write.csv": lambda text: as_r(text, ",", ['""'], numbered=True),
    "R, write.csv2": lambda text: as_r(text, ";", ['""'], numbered=True),
    "commas": lambda text: as_spreadsheet(text, ","),
    "semicolons": lambda text: "sep=;\n" + as_spreadsheet(text, ";"),
    "all quoted": lambda text: as_spreadsheet(text, "\t", csv.QUOTE_ALL),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_change_nothing(write, dialect):
    far = BED + "1\t100000\t12000000\n"
    paf = PAF.replace("\t60\n", "\t60\ttp:A:P\tAS:i:1\tcg:Z:20M\n")
    features = "".join(line + "\n" for line in GFF.splitlines() if line.startswith("chr"))
    samples = [(read_exons, text) for text in (far, BED12, GTF, features)]
    for read, text in [*samples, (read_hits, paf), (read_pairs, "a,1\tb|2\nc\td;\n")]:
        assert read(write(DIALECTS[dialect](text))) == read(write(text)), text


@pytest.mark.parametrize(
    "text",
    [
        '"chrom" "start" "end"\n"4" "1" 1e+05 1200000\n"9" "2" 5 6\n',
        '"1"\t1\t1e+05\t1200000\n"2"\t2\t5\t6\n',
        '"1"\t1e+05\t1200000\n"2"\t5\t6\n',
        ",chrom,start,end\n0,1,100000.0,1200000.0\n1,2,5.0,6.0\n",
        ",0,1,2\n0,1,100000,1200000\n1,2,5,6\n",
        '1,"100,000","1,200,000"\n2,5,6\n',
        "1, 100000, 1200000\n2, 5, 6\n",
        "1|100000|1200000\n2|5|6\n",
        "1 1.000000000000000000e+05 1.200000000000000000e+06\n2 5 6\n",
    ],
)
def test_row_numbers_and_spelled_numbers(write, text, caplog):
    assert rows(read_exons(write(text))) == [("1", 100_000, 1_200_000), ("2", 5, 6)]
    assert not caplog.records


@pytest.mark.parametrize("name", ["a,1", "gi|1|2|x", "a;1"])
def test_separators_inside_names_are_data(write, name):
    for separator in "\t ":
        assert rows(read_exons(write(separator.join([name, "1", "2"])))) == [(name, 1, 2)]


@pytest.mark.slow
def test_the_commands_read_dialects_and_warn_of_rounding(seeddb, mammals, tmp_path):
    hits, exons = tmp_path / "hits", tmp_path / "exons"
    paf = seeddb("query", mammals, "human", "mouse").stdout
    bed = gzip.decompress((EXAMPLES / "exons.bed.gz").read_bytes()).decode()
    bed = "".join("\t".join(line.split("\t")[:3]) + "\n" for line in bed.splitlines())
    bed += f"{bed.split()[0]}\t100000\t100200\n"

    def evaluate(result, annotation):
        hits.write_text(result)
        exons.write_text(annotation)
        return seeddb("evaluate", hits, "--exons", exons, "--json")

    expected = evaluate(paf, bed)
    for dialect in DIALECTS.values():
        assert evaluate(dialect(paf), dialect(bed)) == expected
    assert evaluate(seeddb("query", mammals, "human", "mouse", "--format", "csv").stdout, bed) == expected
    rounded = evaluate(paf, bed.replace("\t100000\t", "\t1.00E+05\t"))
    assert rounded.data == expected.data and "1.00E+05 may have been rounded" in rounded.stderr


def test_paf(write):
    first, second = PAF.splitlines()
    unmapped = "u\t100\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\n"
    assert rows(read_paf(write("qname\tqlen\tqstart\n" + unmapped + PAF))) == [
        ("1", 500, 200, 232, "#q", 100, 10, 40, "-", 25, "10M2D20M", first),
        ("NA", 5 * 10**9, 5 * 10**9 - 20, 5 * 10**9, '"q"', 100, 0, 20, "+", 20, None, second),
    ]
    assert read_paf(write("")).schema == read_paf(write(PAF)).schema


def test_segments(write):
    first, second = SEGMENTS.splitlines()
    assert rows(read_segments(write("#name1 start1\n" + SEGMENTS))) == [
        ("t", 10, 20, "q", 0, 10, "+", 900, first),
        ("t", 30, 40, "q", 4, 14, "-", None, second),
    ]
    assert read_segments(write("t 1 2 q 1 2 + # good\n"))["score"].to_pylist() == [None]


def test_paf_is_told_from_segments(write):
    assert read_paf_or_segments(write(PAF)) == ("paf", read_paf(write(PAF)))
    assert read_paf_or_segments(write(SEGMENTS)) == ("segments", read_segments(write(SEGMENTS)))


def test_hits_from_paf_tsv_and_parquet(write):
    table = read_hits(write(TSV))
    assert rows(table) == [("#1", 5, "007", 7, "-", 20, 25, 27)]
    assert read_hits(write(as_parquet(table.select(range(6))))) == table
    assert read_hits(write(TSV.splitlines()[0])).schema == table.schema
    quoted = "".join('"' + row.replace("\t", '"\t"') + '"\n' for row in TSV.upper().splitlines())
    assert read_hits(write(quoted)) == table
    hits = read_hits(write(PAF))
    assert rows(hits)[0][:8] == ("1", 200, "#q", 10, "-", 32, 232, 40)
    assert hits["score"].to_pylist() == [900, None]


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_exons, "", "there are no exons"),
        (read_exons, GTF.replace("CDS", "gene"), "there are no exons"),
        (read_exons, BED + "\nchr1\t1.5\t200000\n", "line 6: the start is '1.5', not a whole number"),
        (read_exons, "chr1;100.000;200.000\n", "line 1: the start is '100.000', not a whole number"),
        (read_exons, "chr1\t1\t1e+30\n", "line 1: the end is '1e+30', not a whole number"),
        (read_exons, BED + "chr1\tNA\t3\n", "line 5: the start is 'NA', not a whole number"),
        (read_exons, BED12.replace("\t", ","), "line 1: commas separate both the columns and the blocks"),
        (read_exons, BED + "chr1\t9\t3\n", "line 5: the start '9' lies past the end '3'"),
        (read_exons, BED + "chr1\t9\n", "line 5: there are fewer than 3 columns"),
        (read_exons, BED12.replace("3,15,", "3,"), "line 1: the block sizes are not a list of '4'"),
        (read_exons, GFF.replace("\t11\t", "\t0\t"), "line 4: the start is 0, but this format counts from 1"),
        (read_exons, GFF.replace("Note", "\0"), "corrupt or not GFF3, GTF or BED: it holds zero bytes"),
        (read_exons, ">chr1\nACGT\n", "this is a FASTA file, not GFF3, GTF or BED"),
        (read_exons, "<!DOCTYPE html>\n", "an HTML page"),
        (read_exons, gzip.compress(GFF.encode())[:-9], "cut off"),
        (read_exons, PAF.replace("#", ""), "this is not GFF3, GTF or BED"),
        (read_paf, PAF + "q\t100\t0\t2", "line 3: there are fewer than 12 columns"),
        (read_paf, PAF.replace("\t40\t", "\t101\t"), "line 1: the query end '101' lies past the query size"),
        (read_paf, PAF.replace("20M", "20"), "line 1: the CIGAR '10M2D20' is malformed"),
        (read_paf, SEGMENTS, "line 1: this is not PAF"),
        (read_segments, SEGMENTS.replace("14", "15"), "line 2: the target and query intervals differ"),
        (read_paf_or_segments, BED, "this is not PAF or LASTZ segments"),
        (read_hits, TSV.replace("-", "?").replace("#", ""), "line 2: the strand is '?'"),
        (read_hits, TSV.replace("length", "size"), "the table lacks length"),
        (read_hits, as_parquet(pa.table({"a": [1]})), "the table lacks target_seq"),
        (read_hits, as_parquet(pa.table({"a": [1]}))[:-5], "cut off or corrupt"),
        (read_hits, bytes(8) + b"DUCK" + bytes(40), "a DuckDB file"),
        (read_pairs, "a\tb\nc\n", "line 2: there are fewer than 2 columns"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_refusals_name_the_file_the_line_and_the_cause(write, read, content, message):
    path = write(content)
    with pytest.raises(InputError) as refusal:
        read(path)
    assert str(refusal.value).startswith(str(path))
    assert message in str(refusal.value)


def test_line_numbers_run_on_across_batches(write):
    comments = ("#" + "x" * 999 + "\n") * 9000
    assert rows(read_exons(write(comments + BED + comments + BED))) == EXONS
    with pytest.raises(InputError, match="line 18005: the end is 'x'"):
        read_exons(write(comments + BED + comments + "chr1\t1\tx\n"))


def test_damaged_files_give_a_result_or_our_own_error(write):
    chance = random.Random(1)
    samples = [(read, text.encode()) for read, text in SAMPLES]
    samples.append((read_hits, as_parquet(read_hits(write(TSV)))))
    outcomes = set()
    for read, sample in samples * 30:
        data = bytearray(sample)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            junk = chance.choice([b"", b"\t", b"\n", b" ", b"-", b"{", b"9" * 20, chance.randbytes(1)])
            data[at : at + chance.randint(0, 2)] = junk
        try:
            outcomes.add(type(read(write(bytes(data)))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {pa.Table, InputError}
