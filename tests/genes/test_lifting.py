"""`seeddb lift`, against following each base through the blocks."""

import random
import re
import shutil
from collections import defaultdict
from urllib.parse import unquote

import pytest
from planted import reverse_complement
from planted_collection import partners

from seeddb import Index, InputError, UsageError
from seeddb.io.features.intervals import read_exons


def lines(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]


@pytest.fixture
def lift(collection, seeddb, tmp_path):
    """The lifted lines and the others."""

    def run(text, *flags):
        (tmp_path / "features").write_text(text)
        rest = tmp_path / "rest"
        outcome = seeddb("lift", collection.path, "ref", tmp_path / "features", "--unlifted", rest, *flags)
        return lines(outcome.stdout), lines(rest.read_text())

    return run


def gff(*rows):
    """From type, start, end, strand and attributes, with positions from 0 on chr1."""
    return "".join(
        f"chr1\tme\t{kind}\t{start + 1}\t{end}\t7\t{strand}\t{0 if kind == 'CDS' else '.'}\t{attributes}\n"
        for kind, start, end, strand, attributes in rows
    )


def test_intervals_go_where_their_bases_do(collection, tmp_path):
    chance, reference, intervals = random.Random(1), collection.genomes["ref"], []
    for _ in range(300):
        name = chance.choice(list(reference))
        start = chance.randrange(len(reference[name]))
        intervals.append((name, start, min(start + chance.choice([1, 30, 900, 5000]), len(reference[name]))))
    (tmp_path / "a.bed").write_text("".join(f"{n}\t{s}\t{e}\tx\t0\t+\n" for n, s, e in intervals))
    table = collection.index.lift("ref", tmp_path / "a.bed", min_coverage=0.55)
    assert set(table["reason"]) == {None, "unaligned", "low_coverage", "split"}
    assert len(table) == len(intervals) * (len(collection.genomes) - 1)
    for (genome,), rows in table.group_by("genome"):
        places = partners(collection, genome)
        for (name, start, end), row in zip(intervals, rows.to_dicts(), strict=True):
            chains = defaultdict(list)
            for at in (at for at in range(start, end) if (name, at) in places):
                chains[places[name, at].chain].append((reference[name][at], places[name, at]))
            best, needed = max(chains.values(), key=len, default=[]), 0.55 * (end - start)
            if len(best) < needed:
                enough = sum(map(len, chains.values())) >= needed
                assert row["reason"] == ("split" if enough else "low_coverage" if best else "unaligned")
                assert row["query_seq"] is row["query_start"] is row["strand"] is None
                continue
            positions, first = [own.position for _, own in best], best[0][1]
            place = row["query_seq"], row["query_start"], row["query_end"], row["strand"]
            if place != (first.sequence, min(positions), max(positions) + 1, first.strand):
                # An indel at the edge has an equal placement outside, so the very bases are lifted.
                bases = collection.genomes[genome][first.sequence][place[1] : place[2]].upper()
                bases = bases if first.strand == "+" else reverse_complement(bases)
                assert len(bases) != max(positions) + 1 - min(positions) and place[::3] == (
                    first.sequence,
                    first.strand,
                )
                assert (bases[:10], bases[-10:]) == (
                    reference[name][start:end][:10],
                    reference[name][start:end][-10:],
                )
                continue
            known = [base == own.base for base, own in best if "N" not in (base, own.base)]
            assert row["coverage"] == len(best) / (end - start)
            assert row["identity"] == (sum(known) / len(known) if known else None)


def test_a_gene_keeps_its_nesting_and_attributes_on_the_other_strand(lift):
    lifted, rest = lift(
        gff(
            ("gene", 14_100, 15_000, "+", "ID=g;Name=a%3Bb;coverage=0.1"),
            ("CDS", 14_100, 14_400, "+", "ID=c;Parent=t"),
            ("mRNA", 14_100, 15_000, "+", "ID=t;Parent=g;"),
            ("CDS", 14_700, 15_000, "+", "ID=c;Parent=t"),
            ("gap", 14_000, 14_001, ".", "."),
        ),
        *("--genome", "large"),
    )
    start = int(lifted[0][3])
    assert [(row[2], int(row[3]) - start, int(row[4]) - start, *row[5:8]) for row in lifted[:4]] == [
        ("gene", 0, 899, "7", "-", "."),
        ("CDS", 600, 899, "7", "-", "0"),
        ("mRNA", 0, 899, "7", "-", "."),
        ("CDS", 0, 299, "7", "-", "0"),
    ]
    assert lifted[0][8] == "ID=g;Name=a%3Bb;coverage=1.0;identity=1.0"
    assert lifted[4][6:] == [".", ".", "coverage=1.0;identity=1.0"] and not rest


@pytest.mark.parametrize(
    "attributes",
    [
        ("ID=g", "ID=t;Parent=g", "Parent=t"),
        ('gene_id "g";', 'gene_id "g"; transcript_id "t";', 'gene_id "g"; transcript_id "t"; exon_number 1;'),
    ],
    ids=["gff", "gtf"],
)
def test_a_transcript_ends_where_its_lifted_exons_do(lift, collection, attributes):
    """`large` lacks 4,000 to 6,000, with the first exon, the start of the second, and most of the gene."""
    gene, transcript, exon = attributes
    first = min(partners(collection, "large").keys() & {("chr1", at) for at in range(5900, 6100)})[1]
    exons = [
        ("CDS", start, end, "+", exon) for start, end in ((4200, 4260), (first - 31, 6200), (6500, 6800))
    ]
    rows = [("gene", 4200, 6800, "+", gene), ("transcript", 4200, 6800, "+", transcript), *exons]
    lifted, [lost] = lift(gff(*rows), "--genome", "large")
    assert [int(row[3]) for row in lifted] == [first - 1999] * 3 + [4501]
    assert [row[7] for row in lifted] == [".", ".", "2", "0"]
    assert f"{(6500 - first) / (6591 - first):.6f}"[:6].rstrip("0") in lifted[0][8]
    assert lost[:8] == lines(gff(exons[0]))[0][:8] and "unaligned" in lost[8] and "large" in lost[8]
    lifted, rest = lift(gff(*rows), "--genome", "large", "--min-coverage", "0.9")
    assert not lifted and ["low_coverage" in row[8] for row in rest] == [True, True, False, True, True]


def test_transcripts_without_a_gene_line_are_lifted_apart(lift):
    rows = [("exon", at, at + 100, "+", f'gene_id "g"; transcript_id "t{at}";') for at in (1000, 15_000)]
    lifted, _ = lift(gff(*rows), "--genome", "large")
    assert [row[6] for row in lifted] == ["+", "-"]
    assert lifted[0][8] == 'gene_id "g"; transcript_id "t1000"; coverage "1.0"; identity "1.0";'


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\t", " "),
        lambda text: re.sub("gene_id.*", lambda own: '"' + own[0].replace('"', '""') + '"', text),
        lambda text: re.sub("gene_id.*", lambda cell: '"' + cell[0].replace('"', '""') + '"\t', text),
        lambda text: text.replace(" ", "\xa0"),
    ],
    ids=["windows", "spaces", "spreadsheet", "empty column", "no-break spaces"],
)
def test_gtf_as_it_gets_saved(lift, saved):
    text = gff(
        *((kind, 1000, 1100, "+", 'gene_id "g"; transcript_id "t";') for kind in ("transcript", "exon"))
    )
    assert lift(saved(text), "--genome", "large", "--format", "gtf") == lift(text, "--genome", "large")


def test_a_cycle_of_parents_ends(lift):
    rows = ("gene", 0, 90, "+", "ID=a;Parent=b"), ("gene", 9, 99, "+", "ID=b;Parent=a,b")
    lifted, _ = lift(gff(*rows, ("exon", 20, 30, "+", "Parent=a")), "--genome", "large")
    assert [row[3:5] for row in lifted] == [["1", "90"], ["10", "99"], ["21", "30"]]


def test_bed_of_any_width(lift):
    lifted, rest = lift(
        "chr1\t100\t200\n"
        "chr1\t300\t300\tpoint\n"
        "chr1\t7000\t7100\tpeak\t5\t.\t3.5\t12\t-1\t50\n"
        "chr1\t7000\t7100\tnoncoding\t5\t+\t7100\t7100\n"
        "chr1\t14100\t15000\tgene\t1\t+\t14150\t14990\t255,0,0\t2\t300,100,\t0,800,\tmore\n"
        "chr1\t29990\t30001\n"
        "chrUn\t1\t2\n",
        *("--genome", "large"),
    )
    assert ["\t".join(row[:-2]) for row in lifted[:4]] == [
        "chr1\t100\t200\tchr1:101-200\t0\t.",
        "chr1\t300\t300\tpoint\t0\t.",
        "chr1\t5000\t5100\tpeak\t5\t.\t3.5\t12\t-1\t50",
        "chr1\t5000\t5100\tnoncoding\t5\t+\t5000\t5000",
    ]
    start = int(lifted[4][1])
    assert [int(lifted[4][at]) - start for at in (2, 6, 7)] == [900, 10, 850]
    assert lifted[4][5:6] + lifted[4][8:] == ["-", "255,0,0", "2", "100,300,", "0,600,", "more"]
    assert rest == [
        ["chr1", "29990", "30001", "large", "past_the_end"],
        ["chrUn", "1", "2", "large", "unknown_sequence"],
    ]


def test_sequences_are_spliced_and_read_along_their_strand(lift, collection):
    bases = collection.genomes["ref"]["chr1"]
    spliced = reverse_complement(bases[14_100:14_400] + bases[14_900:15_000])
    flags = "--genome", "large", "--format", "fasta"
    exons = [("CDS", start, end, "-", "Parent=t") for start, end in ((14_100, 14_400), (14_900, 15_000))]
    for text in ("chr1\t14100\t15000\tt\t0\t-\t14100\t15000\t0\t2\t300,100\t0,800\n", gff(*exons)):
        [[header], [sequence]], _ = lift(text, *flags)
        assert sequence == spliced and header.startswith(">t lifted=chr1:") and "(+) coverage=1.0" in header
    [_, [sequence]], _ = lift(gff(("mRNA", 14_100, 15_000, "+", "ID=t"), *exons), *flags)
    assert sequence == bases[14_100:15_000]


def test_several_genomes_stay_distinct_in_one_file(lift):
    rows = ("gene", 1000, 1100, "+", "ID=g;Name=g"), ("exon", 1000, 1100, "+", "Parent=g,h")
    lifted, _ = lift(gff(*rows), "--genome", "large", "--genome", "small")
    assert [row[0] for row in lifted] == ["large.chr1"] * 2 + ["small.chr1"] * 2
    assert lifted[0][8] == "ID=large.g;Name=g;coverage=1.0;identity=1.0;genome=large"
    assert lifted[3][8].startswith("Parent=small.g,small.h;")


@pytest.mark.slow
def test_a_saved_query_lifts_also_without_its_genome(collection, tmp_path):
    index, bed = Index(shutil.copy(collection.path, tmp_path)), tmp_path / "a.bed"
    bed.write_text("chr1\t7000\t7100\n")
    index.query("ref", "large", chain=True, save="chains")
    index.query("ref", "large", save="anchors")
    assert index.lift("chains", bed).select("query_start", "identity").rows() == [(5000, 1.0)]
    with pytest.raises(InputError, match="the run anchors has no chains"):
        index.lift("anchors", bed)
    index.remove("large")
    assert index.lift("chains", bed).select("query_start", "identity").rows() == [(5000, None)]
    with pytest.raises(InputError, match="needs the bases of large"):
        index.lift("chains", bed, output=tmp_path / "a.fa")
    index.add(collection.genomes["small"], name="large")
    with pytest.raises(InputError, match="was replaced after the run chains"):
        index.lift("chains", bed)


def test_what_is_refused(collection, tmp_path):
    bed, out = tmp_path / "a.bed", tmp_path / "out.bed"
    bed.write_text("1\t7000\t7100\n")
    with pytest.raises(InputError, match="ref has no sequence 1, nor any other"):
        collection.index.lift("ref", bed, output=out)
    with pytest.raises(UsageError, match="does not turn that into gff"):
        collection.index.lift("ref", bed, format="gff")
    with pytest.raises(UsageError, match="a file of its own"):
        collection.index.lift("ref", bed, output=out, unlifted=out)
    with pytest.raises(UsageError, match="--min-coverage"):
        collection.index.lift("ref", bed, min_coverage=50)
    with pytest.raises(InputError, match="input"):
        collection.index.lift("ref", bed, unlifted=bed)
    with pytest.raises(InputError, match="FASTA"):
        collection.index.lift("ref", collection.path.with_name("ref.fa"))
    assert not out.exists()


@pytest.mark.parametrize("format", ["bed", "fasta", "tsv"])
def test_a_file_without_features_gives_none(lift, format):
    lifted, rest = lift("# nothing\n", "--format", format)
    assert len(lifted) == (format == "tsv") and not rest


@pytest.mark.parametrize("format", ["gff", "fasta", "tsv"])
def test_batches_and_bundles_change_nothing_in_any_order_of_lines(lift, monkeypatch, format):
    rows = []
    for start in range(0, 28_000, 1400):
        rows += [("gene", start, start + 1900, "-", f"ID=g{start}")] * (start % 2800 == 0)
        rows += [("CDS", at, at + 300, "-", f"Parent=g{start}") for at in range(start, start + 2000, 800)]
    random.Random(1).shuffle(rows)
    flags = "--genome", "large", "--genome", "draft", "--format", format
    expected = lift(gff(*rows), *flags)
    for name, value in [
        ("io.inputs.source._BLOCK", 500),
        ("io.inputs.source._HEAD", 100),
        ("io.tables.text.BATCH_BYTES", 500),
        ("genes.lifting.nesting.BUNDLE_ROWS", 15),
        ("genes.lifting.shelf._KEY_RANGE", 11),
        ("genes.lifting.sequences._BASES_AT_ONCE", 3000),
    ]:
        monkeypatch.setattr(f"seeddb.{name}", value)
    assert lift(gff(*rows), *flags) == expected and len(expected[0]) > 60 and len(expected[1]) > 5


@pytest.mark.parametrize(
    ("header", "written", "attributes"),
    [
        ("##gff-version 3\n", "%23a%3Bb%2541", "ID=g"),
        ("", "%23a%3Bb%2541", "ID=g"),
        ("", "c%41", 'gene_id "g";'),
    ],
)
def test_every_command_reads_a_sequence_name_alike(tmp_path, header, written, attributes):
    """GFF3 escapes names, with or without its header, and GTF does not."""
    name, chance = unquote(written) if "=" in attributes else written, random.Random(2)
    (path := tmp_path / "a").write_text(f"{header}{written}\t.\tCDS\t101\t400\t.\t+\t0\t{attributes}\n")
    genome = {name: "".join(chance.choices("ACGT", k=3000))}
    index = Index(tmp_path / "db").add(genome, name="ref", annotation=path).add(genome, name="copy")
    index.align("ref")
    lifted = index.lift("ref", path, output=tmp_path / "lifted", format="gff" if "=" in attributes else "gtf")
    assert lifted["query_seq"].to_list() == index.sql("FROM features")["sequence"].to_list() == [name]
    assert [read_exons(file)["sequence"].to_pylist() for file in (path, tmp_path / "lifted")] == [[name]] * 2
