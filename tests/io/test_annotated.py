"""GenBank, EMBL and GFF3 as genomes, and the view of features."""

import gzip
import io
import random
import re

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import AfterPosition, BeforePosition, CompoundLocation, SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord
from indexes import ask
from sequence_files import fasta, random_bases
from tiers import cases

from seeddb import Index

BASES = random_bases(1, 600)
STRETCHES = "SELECT start, stop, strand, feature, part, phase, partial_start, partial_stop FROM features"
ROWS = "FROM features ORDER BY genome, feature, part"
GFF = """##gff-version 3
c\t.\tregion\t1\t600\t.\t+\t.\tID=c;Is_circular=true
c\t.\tgene\t11\t100\t.\t-\t.\tID=g;Name=a%2Cb;Dbxref=x:1,y:2;Note=5' "end"
c\t.\tCDS\t11\t30\t.\t-\t2\tID=p;Parent=g;start_range=.,11
c\t.\tCDS\t61\t100\t.\t-\t0\tID=p;Parent=g
c\t.\tCDS\t591\t620\t.\t+\t0\tID=over
"""


def genbank(features="", bases=BASES, locus="c 600 bp    DNA     circular"):
    rows = (" ".join(re.findall(".{1,10}", bases[at : at + 60])) for at in range(0, len(bases), 60))
    lines = "".join(f"{60 * number + 1:>9} {row.lower()}\n" for number, row in enumerate(rows))
    return f"LOCUS       {locus}\nFEATURES             Location/Qualifiers\n{features}ORIGIN\n{lines}//\n"


@pytest.fixture
def indexed(seeddb, tmp_path):
    """Index some text as the genome g, in place of any earlier one."""

    def run(text, *more, code=0):
        (tmp_path / "g.txt").write_bytes(text.encode() if isinstance(text, str) else text)
        return seeddb("index", run.path, tmp_path / "g.txt", "--sparse", "--replace", *more, code=code).stderr

    run.path = tmp_path / "i.seeddb"
    return run


def random_record(number):
    chance = random.Random(number)
    record = SeqRecord(Seq(random_bases(number, 900 + number)), f"AB{number}.2", f"AB{number}", "a test")
    record.annotations["molecule_type"] = "DNA"
    for at in range(30):
        edges = sorted(chance.sample(range(900), 2 * chance.choice([1, 1, 2, 12])))
        edges[0] = chance.choice([int, BeforePosition])(edges[0])
        edges[-1] = chance.choice([int, AfterPosition])(edges[-1])
        strands = chance.choice([[1], [-1], [1, -1]])
        parts = [SimpleLocation(*pair, chance.choice(strands)) for pair in zip(edges[::2], edges[1::2])]
        chance.shuffle(parts)
        qualifiers = {
            "gene": [f"g{at}"],
            "note": [" ".join(chance.choices(["/a=b", "word", 'a "quote" here', "x"], k=40))],
            "db_xref": ["A:1", "B:2"],
            "translation": ["MKL" * 50],
        }
        location = CompoundLocation(parts) if len(parts) > 1 else parts[0]
        record.features.append(SeqFeature(location, chance.choice(["CDS", "5'UTR"]), qualifiers=qualifiers))
    return record


@pytest.mark.parametrize("format", ["genbank", "embl"])
def test_bases_and_features_are_those_that_biopython_wrote(indexed, format):
    records, text = [random_record(number) for number in range(3)], io.StringIO()
    SeqIO.write(records, text, format)
    # The random bases are the only fault.
    [warning] = [line for line in indexed(text.getvalue()).splitlines() if "warning" in line]
    assert "do not translate" in warning
    assert ask(
        indexed.path, "SELECT sequence, bases(genome, sequence, 0, length) FROM sequences ORDER BY 1"
    ) == [(record.id, str(record.seq)) for record in records]
    columns = "sequence, type, name, attributes, start, stop, strand, partial_start, partial_stop"
    assert ask(indexed.path, f"SELECT {columns} {ROWS}") == [
        (
            *(record.id, own.type, own.qualifiers["gene"][0]),
            {key: ",".join(values) for key, values in own.qualifiers.items()},
            *(part.start, part.end, "+" if part.strand == 1 else "-"),
            *(isinstance(part.start, BeforePosition), isinstance(part.end, AfterPosition)),
        )
        for record in records
        for own in record.features
        for part in own.location.parts
    ]


@pytest.mark.parametrize(
    ("location", "expected"),
    [
        ("467", [(466, 467, "+", 0)]),
        ("123^124", [(123, 123, "+", 0)]),
        ("590..19", [(589, 600, "+", 0), (0, 19, "+", 1)]),
        ("complement(591..20)", [(0, 20, "-", 0), (590, 600, "-", 1)]),
        ("order(1..4,J1.1:5..7,8..9)", [(0, 4, "+", 0), (7, 9, "+", 2)]),
        ("join(complement(join(1..4,11..15)),21..30)", [(10, 15, "-", 0), (0, 4, "-", 1), (20, 30, "+", 0)]),
    ],
)
def test_rare_locations(indexed, location, expected):
    indexed(genbank(f"     CDS             {location}\n                     /pseudo\n"))
    assert ask(indexed.path, f"SELECT start, stop, strand, phase {ROWS}") == expected
    assert ask(indexed.path, "SELECT DISTINCT attributes FROM features") == [({"pseudo": ""},)]


def test_a_name_that_has_run_into_the_length(indexed):
    indexed(genbank(locus="NODE_1_length_600_cov_36.2600600 bp   DNA linear"))
    assert ask(indexed.path, "SELECT sequence, seedable FROM sequences, genomes") == [
        ("NODE_1_length_600_cov_36.2600", 600)
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nLOCUS       x 9 bp\nCONTIG      join(A.1:1..9)\n//\n", "line 2: this record has no bases"),
        (genbank() + genbank()[:-90], "line 15: the record is cut off"),
        (genbank() + genbank()[:50], "line 15: the record is cut off"),
        (genbank()[:-3] + genbank(), "line 1: the record is cut off"),
        (genbank() * 2, "line 15: duplicate sequence name 'c'"),
        (genbank(bases=BASES[:70] + "MKLEF"), "line 5: 'L' is not a DNA letter"),
        (GFF, "without bases"),
        (f"{GFF}##FASTA\n>c\nAC!T\n", "line 9: '!' is not"),
        (f"{GFF}c\t.\tCDS\t9\t5\t.\t+\t0\t.\n##FASTA\n>c\n{BASES}\n", "line 7: the start '9' lies past"),
        (f"{GFF}##FASTA\n>d\n{BASES}\n", "it has 'd', and not 'c'"),
    ],
    ids=lambda text: text[-25:],
)
def test_a_bad_file_is_explained_and_leaves_no_index(indexed, text, message):
    assert message in indexed(text, code=1) and not indexed.path.exists()


def test_what_does_not_fit_is_told(indexed):
    said = indexed(genbank("     gap             gap(9)\n     gene            580..700\n", BASES[:590]))
    assert "line 3: the location is not understood" in said and "its first line says 600" in said
    assert "line 4: 1 stretch of a feature is past the end" in said
    assert ask(indexed.path, "SELECT start, stop, partial_stop FROM features") == [(579, 590, True)]


def test_gff3_keeps_joins_the_origin_and_partial_ends(indexed):
    indexed(f"{GFF}##FASTA\n>c\n{BASES}\n")
    assert ask(indexed.path, f"{STRETCHES} WHERE type = 'CDS' ORDER BY feature, part") == [
        (60, 100, "-", 2, 0, 0, False, False),
        (10, 30, "-", 2, 1, 2, True, False),
        (590, 600, "+", 3, 0, 0, False, False),
        (0, 20, "+", 3, 1, 2, False, False),
    ]
    attributes = {"ID": "g", "Name": "a,b", "Dbxref": "x:1,y:2", "Note": '5\' "end"'}
    assert ask(indexed.path, "SELECT name, id, parent, attributes FROM features WHERE type = 'gene'") == [
        ("a,b", "g", None, attributes)
    ]


@cases(
    "text",
    [genbank('     CDS             3..8\n                     /gene="x"\n'), f"{GFF}##FASTA\n>c\n{BASES}\n"],
    quick=[0],
)
def test_line_ends_marks_blank_lines_and_compression_change_nothing(indexed, text):
    state = f"SELECT *, (SELECT digest FROM _genomes) {ROWS}"
    indexed(text)
    expected = ask(indexed.path, state)
    for saved in (
        "\ufeff" + text.replace("\n", "\r\n"),
        "\n" + text.replace("\n", "\n\n").rstrip(),
        gzip.compress(text.encode("utf-16")),
    ):
        indexed(saved)
        assert ask(indexed.path, state) == expected != []


def test_gtf_and_bed_are_added_to_a_genome_once(seeddb, indexed, tmp_path):
    gtf, bed = tmp_path / "a.gtf", tmp_path / "a.bed"
    rows = [("transcript", 1, 90), ("CDS", 11, 20), ("CDS", 51, 61)]
    ids = 'gene_id "g"; transcript_id "t"; gene_name "a; b"; tag "x"; tag "y"; level 2;'
    gtf.write_text("".join(f"c\t.\t{kind}\t{a}\t{b}\t.\t+\t0\t{ids}\n" for kind, a, b in rows))
    bed.write_text("c\t5\t9\nd\t1\t2\nc\t100\t200\tn\t0\t-\t120\t200\t0\t2\t10,30\t0,70\n")
    indexed(fasta({"c": BASES}), "--annotation", gtf)
    assert "such as 'd'" in seeddb("index", indexed.path, "--annotation", bed, "--annotation", gtf).stderr
    assert ask(indexed.path, f"SELECT feature, type, start, stop, strand, name, id, parent {ROWS}") == [
        (0, "transcript", 0, 90, "+", "a; b", "t", "g"),
        (1, "CDS", 10, 20, "+", "a; b", None, "t"),
        (1, "CDS", 50, 61, "+", "a; b", None, "t"),
        (2, "region", 5, 9, ".", None, None, None),
        (3, "region", 170, 200, "-", "n", None, None),
        (3, "region", 100, 110, "-", "n", None, None),
        (4, "CDS", 170, 200, "-", "n", None, None),
    ]
    assert ask(indexed.path, f"SELECT attributes['tag'], attributes['level'] {ROWS} LIMIT 1") == [
        ("x,y", "2")
    ]
    Index(indexed.path).add(name="g", annotation=gtf, replace=True)
    assert ask(indexed.path, "SELECT count(*) FROM features") == [(3,)]
    seeddb("remove", indexed.path, "g")
    assert ask(indexed.path, "FROM _features") == []


def test_replacing_keeps_the_features_of_the_same_bases_and_tells_of_others(seeddb, tmp_path):
    index, genome, bed = tmp_path / "i.seeddb", tmp_path / "g.fa", tmp_path / "a.bed"
    bed.write_text("c\t5\t9\n")
    genome.write_bytes(fasta({"c": BASES}))
    seeddb("index", index, genome, "--annotation", bed)
    for bases, kept in ((BASES[:50].lower() + BASES[50:], [(5, 9)]), (BASES[::-1], [])):
        genome.write_bytes(fasta({"c": bases}))
        told = seeddb("index", index, genome, "--replace", "--no-mask").stderr
        assert ask(index, "SELECT start, stop FROM features") == kept
        assert ("g had 1 features, and now has 0" in told) == (not kept)


def test_a_spreadsheet_may_have_saved_the_annotation(indexed, tmp_path):
    heading = "seqid\tsource\ttype\tstart\tend\tscore\tstrand\tphase\tattributes\n"
    rows = [line.split("\t") for line in (heading + GFF.partition("\n")[2]).splitlines()]
    commas = "\r\n".join(",".join([*row[:8], '"' + row[8].replace('"', '""') + '"']) for row in rows)
    results = []
    for text in (GFF, heading + GFF, "\ufeff" + commas):
        (tmp_path / "a.gff").write_text(text)
        indexed(fasta({"c": BASES}), "--annotation", tmp_path / "a.gff")
        results.append(ask(indexed.path, ROWS))
    assert results[0] == results[1] == results[2] != []


def test_the_same_genome_with_features_adds_those_and_then_nothing(seeddb, tmp_path):
    index, plain, annotated = (tmp_path / name for name in ("i.seeddb", "g.fa", "g.gbk"))
    plain.write_bytes(fasta({"c": BASES}))
    annotated.write_text(genbank("     gene            3..8\n"))
    seeddb("index", index, plain)
    seeddb("index", index, annotated)
    assert "already holds" in seeddb("index", index, annotated).stderr
    assert ask(index, "SELECT genome, start FROM features") == [("g", 2)]
    assert seeddb("query", index, plain, annotated).data == seeddb("query", index, "g", plain).data != b""


def test_a_consensus_is_read_without_its_gaps(indexed):
    said = indexed(f">c\n--{BASES[:50]}\n-\n{BASES[50:]}-\n")
    assert said.count("warning") == 1 and "4 gaps are left out" in said
    assert ask(indexed.path, "SELECT bases('g', 'c', 0, 999)") == [(BASES,)]
