"""`lift` gives genes that can be used: whole, in frame, and with their state."""

import re

import pytest
from gene_twins import aligned, edit, gff, orf, translate
from isolates import align, sql
from planted import reverse_complement

from seeddb import Index


def records(text):
    return {name: bases for name, bases in re.findall(r">(\S+).*\n(.*)", text)}


@pytest.fixture
def lift(bench, seeddb):
    def run(lines, *flags):
        return seeddb("lift", bench.path, "ref", gff(bench.folder / "lift.gff", lines), *flags)

    return run


def test_an_indel_beside_a_gene_leaves_it_whole(bench, lift):
    reference = other = bench.dna(1000)
    lines, genes = [], {}
    for strand, turn in (("+", str), ("-", reverse_complement)):
        for before, after in ((5, 6), (7, 6), (6, 5), (6, 7), (4, 9)):
            name, spacer = f"g{len(genes)}", bench.dna(500)
            genes[name] = orf(bench, 100)
            place = len(reference) + 7, len(reference) + 307, strand
            lines += [("gene", *place, f"ID={name}"), ("CDS", *place, f"ID=c{name};Parent={name}")]
            reference += turn(f"CAAAAAA{genes[name]}AAAAAAC") + spacer
            other += turn(f"C{'A' * before}{genes[name]}{'A' * after}C") + spacer
    index = aligned(bench, reference, lines, {"x": other})
    assert records(lift(lines, "--format", "fasta").stdout) == genes
    assert [*records(lift(lines, "--format", "protein").stdout).values()] == [
        translate(gene)[:-1] for gene in genes.values()
    ]
    index.query("ref", "x", chain=True, save="plain")
    for run in ("ref", "plain"):
        table = index.lift(run, bench.folder / "lift.gff")
        assert table.select("coverage", "identity", "inserted", "state").unique().rows() == [
            (1, 1, 0, "identical")
        ]


def test_an_exon_that_swells_is_marked_and_old_attributes_go(bench, lift):
    reference = bench.dna(5000) + orf(bench, 200) + bench.dna(5000)
    lines = [
        ("region", 0, 10_600, "+", "ID=r;Dbxref=taxon:1;Is_circular=true;gbkey=Src;strain=K;country=Peru"),
        ("mRNA", 5000, 5600, "+", "ID=t"),
        (
            "CDS",
            5000,
            5600,
            "+",
            "Parent=t;transl_except=(pos:5004..5006%2Caa:Sec);product=p;end_range=5600,.",
        ),
    ]
    aligned(bench, reference, lines, {"x": reverse_complement(edit(reference, (5300, 0, bench.dna(3000))))})
    outcome = lift(lines)
    marks = "coverage=1.0;identity=1.0;inserted=3000"
    assert [line.split("\t")[8] for line in outcome.stdout.splitlines()[1:]] == [
        f"ID=r;gbkey=Src;{marks}",
        f"ID=t;{marks};state=disrupted",
        f"Parent=t;product=p;{marks};state=disrupted;start_range=.,5001",
    ]
    assert "more than double 2 of" in outcome.stderr


def test_a_gene_across_the_origin(bench, lift):
    gene = orf(bench, 300)
    reference = gene[400:] + bench.dna(9100) + gene[:400]
    circle = "region", 0, 10_000, "+", "ID=ref;Is_circular=true"
    turned = reference[4000:] + reference[:4000]
    index = aligned(
        bench, reference, [circle], {"x": turned, "y": reverse_complement(turned), "z": reference}
    )
    for lines in (
        [("CDS", 9600, 10_500, "+", "ID=c")],
        [("CDS", 9600, 10_000, "+", "ID=c"), ("CDS", 0, 500, "+", "ID=c")],
    ):
        assert records(lift([circle, *lines], "--format", "cds").stdout) == {"x.c": gene, "y.c": gene}
        table = index.lift("ref", bench.folder / "lift.gff").filter(type="CDS")
        assert set(table.filter(genome="z")["reason"]) == {"split"}
        assert table.filter(genome="x")["query_start"].min() == 5600


def test_coding_sequences_are_those_of_the_transcripts(bench, lift, seeddb):
    gene, other = orf(bench, 300), "G" + orf(bench, 300)[1:]
    reference = (
        bench.dna(2000)
        + gene[:100]
        + bench.dna(200)
        + gene[100:]
        + bench.dna(2000)
        + reverse_complement(other)
        + bench.dna(2000)
    )
    index = aligned(
        bench, reference, [("gene", 0, 9, "+", "ID=g")], {"x": reference, "cut": reference[2050:]}
    )

    def lifted(lines, format="fasta", genome="x"):
        return records(lift(lines, "--format", format, "--genome", genome).stdout)

    two = [("CDS", 5100, 6000, "-", "ID=long;Parent=g"), ("CDS", 5700, 6000, "-", "ID=short;Parent=g")]
    assert lifted(two) == {"long": other, "short": other[:300]}
    assert lifted(two, "protein")["long"] == "M" + translate(other)[1:-1]
    shared = [
        ("CDS", 2000, 2100, "+", "ID=a;Parent=t,u"),
        ("CDS", 2300, 3100, "+", "ID=b;Parent=t"),
        ("CDS", 2300, 2350, "+", "ID=c;Parent=u"),
    ]
    assert lifted(shared) == {"t": gene, "u": gene[:150]}
    assert lifted(shared, genome="cut")["t"] == gene[51:]
    parts = [
        ("a", 2000, 2100, "+"),
        ("a", 2300, 3097, "+"),
        ("b", 5103, 6000, "-"),
        ("a", 3097, 3100, "+"),
        ("b", 5100, 5103, "-"),
    ]
    gtf = [
        (
            "stop_codon" if end - start == 3 else "CDS",
            start,
            end,
            strand,
            f'gene_id "{name}"; transcript_id "unknown_transcript_1";',
        )
        for name, start, end, strand in parts
    ]
    assert lifted(gtf) == {"a": gene, "b": other}

    (bed := bench.folder / "a.bed").write_text("ref\t1990\t3200\tg\t0\t+\t2000\t3100\t0\t2\t110,900\t0,310\n")
    command = "lift", index.path, "ref", bed, "--genome", "x"
    assert seeddb(*command).stdout == "c0\t1990\t3200\tg\t0\t+\t2000\t3100\t0\t2\t110,900,\t0,310,\n"
    assert records(seeddb(*command, "--format", "protein").stdout) == {"g": translate(gene)[:-1]}
    assert (
        "no CDS"
        in seeddb(
            "lift", index.path, "ref", gff(bed, [("gene", 0, 9, "+", "ID=g")]), "--format", "cds", code=1
        ).stderr
    )


def test_a_deleted_feature_is_not_lifted_to_another_copy(bench):
    left, island, element, right, more = (bench.dna(size) for size in (9000, 4000, 1200, 9000, 9000))
    reference = left + island[:2000] + element + island[2000:] + right + more
    align(bench, ref=reference, x=left + right + bench.mutate(element, 0.01) + more)
    (bench.folder / "a.bed").write_text("ref\t11100\t12100\telement\nref\t8000\t8500\tflank\n")
    table = Index(bench.path).lift("ref", bench.folder / "a.bed")
    assert table["reason"].to_list() == ["unaligned", None]
    assert sql(bench, "SELECT count(DISTINCT chain) FROM genome_blocks") == [("2",)]
