"""The views `effects` and `gene_states`, on genes whose changes are known."""

import shutil
import subprocess

import numpy as np
import polars as pl
import pytest
from gene_twins import SENSE, aligned, edit, gff, orf, translate
from planted import reverse_complement

from benchmarks.collection.effects import apply_changes
from seeddb import Index
from seeddb.genes.effects import predict
from seeddb.genes.pairs.calls import pair_changes
from seeddb.model.genome import Genome
from seeddb.runtime.resources import Resources
from seeddb.store.bases import load_layout
from seeddb.store.catalog import stored_genomes
from seeddb.store.effects import stored_transcripts
from seeddb.store.file import reading
from seeddb.store.loading import fitting_codes

AT = 2000
# Codons 31 to 40, so that their bases begin at AT + 90.
KNOWN = "CTA TGG GAT ATA CAT GTC AAA CCC GGC TAC".replace(" ", "")


def outcomes(index):
    """Return each genome's state and changes, for a reference with one gene."""
    text = """
        SELECT genome, state,
               list(concat_ws(' ', effect, protein_change) ORDER BY effect) FILTER (effect NOT NULL)
        FROM gene_states LEFT JOIN effects USING (genome) GROUP BY ALL"""
    return {genome: (state, *(changes or ())) for genome, state, changes in index.sql(text).rows()}


def check(bench, reference, lines, cases, minus):
    genomes = {
        name: edit(reference, *edits) if isinstance(edits[0], tuple) else edits
        for name, (edits, *_) in cases.items()
    }
    found = outcomes(aligned(bench, reference, lines, genomes, minus))
    assert found == {name: tuple(expected) for name, (_, *expected) in cases.items()}


@pytest.mark.parametrize("minus", [False, True])
def test_each_kind_of_change_to_a_gene(bench, minus):
    gene = edit(orf(bench, 200), (3, 3, "CCC"), (90, 30, KNOWN), (594, 3, "CCC"))
    reference = bench.dna(AT - 6) + "CAAAAA" + gene + "AAAGC" + bench.dna(3000)
    in_frame, protein = "".join(bench.random.choice(SENSE, 200)), translate(gene)
    cases = {
        "silent": ([(AT + 92, 1, "G")], "changed", "synonymous_variant L31L"),
        "missense": ([(AT + 97, 1, "G")], "changed", "missense_variant D33G"),
        "stop": ([(AT + 95, 1, "A")], "disrupted", "stop_gained W32*"),
        "no_stop_together": ([(AT + 93, 1, "C"), (AT + 95, 1, "A")], "changed", "missense_variant W32R"),
        "deletion": ([(AT + 100, 6, "")], "changed", "inframe_deletion H35_V36del"),
        "insertion": ([(AT + 96, 0, "CCACCA")], "changed", "inframe_insertion W32_D33insPP"),
        "inserted_stop": ([(AT + 96, 0, "CCATAA")], "disrupted", "stop_gained D33delinsP*"),
        "frameshift": ([(AT + 96, 0, "C")], "disrupted", "frameshift_variant D33fs"),
        "past_frameshift": (
            [(AT + 96, 0, "C"), (AT + 115, 1, "A"), (AT + 119, 1, "A")],
            "disrupted",
            "coding_sequence_variant",
            "frameshift_variant D33fs",
            "missense_variant G39D",
        ),
        "restored": (
            [(AT + 96, 0, "C"), (AT + 112, 1, "")],
            "changed",
            "missense_variant D33_P38delinsRYTCQT",
        ),
        "start": ([(AT + 1, 1, "C")], "disrupted", "start_lost M1?"),
        "start_and_half": ([(AT - 150, 450, "")], "disrupted", "start_lost M1?"),
        "stop_lost": ([(AT + 597, 1, "C")], "changed", "stop_lost *200Q"),
        "stop_kept": ([(AT + 599, 1, "G")], "changed", "stop_retained_variant *200*"),
        "runs_shorter": ([(AT - 1, 1, ""), (AT + 600, 1, "")], "identical"),
        "runs_longer": ([(AT, 0, "A"), (AT + 600, 0, "A")], "identical"),
        "gone": ([(AT - 100, 800, "")], "absent", "transcript_ablation"),
        "replaced": ([(AT - 100, 800, bench.dna(900))], "absent"),
        "half_replaced": ([(AT + 300, 800, bench.dna(900))], "partial"),
        "masked": ([(AT - 100, 800, "N" * 800)], "unknown"),
        "one_n": ([(AT + 96, 1, "N"), (AT + 97, 1, "G")], "unknown", "coding_sequence_variant"),
        "scaffold_gap": ([(AT + 300, 0, "N" * 100)], "unknown"),
        "between_contigs": ([reference[: AT - 100], reference[AT + 700 :]], "unknown"),
        "two_contigs": ([reference[: AT + 300], reference[AT + 300 :]], "unknown"),
        "inverted_half": (
            [(AT + 300, 1500, reverse_complement(reference[AT + 300 : AT + 1800]))],
            "disrupted",
        ),
        "element": (
            [(AT + 96, 0, "CCA" + in_frame + "CCA")],
            "disrupted",
            f"inframe_insertion W32_D33insP{translate(in_frame)}P",
        ),
    }
    assert protein[30:40] == "LWDIHVKPGY"
    check(bench, reference, [("CDS", AT, AT + 600, "+", "ID=c;gene=abc")], cases, minus)


@pytest.mark.parametrize("minus", [False, True])
def test_splice_sites_and_a_codon_that_an_intron_splits(bench, minus):
    gene = edit(orf(bench, 200), (90, 30, KNOWN))
    intron = "GTTTT" + bench.dna(90) + "CCCAG"
    reference = bench.dna(AT) + gene[:109] + intron + gene[109:] + bench.dna(2000)
    lines = [("CDS", AT, AT + 109, "+", "Parent=t"), ("CDS", AT + 209, AT + 700, "+", "Parent=t")]
    cases = {
        "both_sides": ([(AT + 108, 1, "T"), (AT + 210, 1, "G")], "disrupted", "stop_gained K37*"),
        "donor": ([(AT + 109, 1, "C")], "disrupted", "splice_donor_variant"),
        "rare_donor": ([(AT + 110, 1, "C")], "changed", "splice_donor_variant"),
        "acceptor": ([(AT + 207, 1, "T")], "disrupted", "splice_acceptor_variant"),
        "run_at_donor": ([(AT + 111, 1, "")], "identical"),
        "in_intron": ([(AT + 150, 7, "")], "identical"),
        "intron_lost": ([(AT + 109, 100, "")], "identical"),
    }
    check(bench, reference, lines, cases, minus)


def test_slips_pseudogenes_selenocysteine_and_the_origin(bench):
    genes = [edit(orf(bench, 100), (90, 30, KNOWN)) for _ in range(4)]
    # The last A of codon 34 is read twice.
    slipping = edit(genes[0], (102, 3, "AAT"))
    pieces = (
        genes[3][60:],
        edit(slipping, (102, 1, "")),
        genes[1],
        edit(genes[2], (60, 3, "TGA")),
        genes[3][:60],
    )
    reference = bench.dna(1000).join(pieces[:2]) + "".join(bench.dna(1000) + piece for piece in pieces[2:])
    a, b, c, d = (reference.index(piece) for piece in pieces[1:])
    lines = [
        ("region", 0, len(reference), "+", "ID=ref;Is_circular=true"),
        ("CDS", a, a + 102, "+", "ID=slip"),
        ("CDS", a + 101, a + 299, "+", "ID=slip"),
        ("CDS", b, b + 300, "+", "ID=pseudo;pseudo=true"),
        ("CDS", c, c + 300, "+", f"ID=sec;transl_except=(pos:{c + 61}..{c + 63}%2Caa:Sec)"),
        ("CDS", d, d + 300, "+", "ID=circle"),
    ]
    other = edit(reference, (37, 1, "G"), (a + 108, 1, "G"), (b + 95, 1, "A"), (c + 62, 1, "T"))
    index = aligned(bench, reference, lines, {"x": other})
    text = """
        SELECT transcript, state, effect, protein_change
        FROM effects JOIN gene_states USING (transcript) ORDER BY transcript"""
    assert index.sql(text).rows() == [
        ("circle", "changed", "missense_variant", "D33G"),
        ("pseudo", "changed", "non_coding_transcript_exon_variant", None),
        ("sec", "changed", "missense_variant", "U21C"),
        ("slip", "changed", "missense_variant", "K37R"),
    ]


def test_the_changes_of_random_edits_give_the_true_protein(bench):
    genes = [orf(bench, 150) for _ in range(60)]
    spacers = [bench.dna(100) for _ in genes]

    def joined(members):
        return (
            "".join(
                spacer + (reverse_complement if at % 2 else str)(gene)
                for at, (spacer, gene) in enumerate(zip(spacers, members))
            )
            + spacers[0][::-1]
        )

    def mutated(gene):
        at, size = int(bench.random.integers(30, 380)), int(bench.random.integers(1, 3))
        kinds = [
            [(at, 3 * size, "")],
            [(at, 0, bench.dna(3 * size))],
            [(at, size, ""), (at + 20, 0, bench.dna(size))],
            [(at, size, "")],
            [],
        ]
        return edit(
            gene[:15] + bench.mutate(gene[15:-15], 0.01) + gene[-15:], *kinds[bench.random.integers(5)]
        )

    truths = {f"g{number}": [*map(mutated, genes)] for number in range(8)}
    lines = [("CDS", 550 * at + 100, 550 * at + 550, "+-"[at % 2], f"ID={at}") for at in range(len(genes))]
    index = aligned(bench, joined(genes), lines, {name: joined(members) for name, members in truths.items()})
    text = """
        SELECT genome, transcript::INTEGER, state, list(protein_change) FILTER (effect NOT NULL)
        FROM gene_states LEFT JOIN effects USING (genome, transcript) WHERE state <> 'unknown' GROUP BY ALL"""
    rows = index.sql(text).rows()
    assert len(rows) > 460
    for genome, number, state, changes in rows:
        truth = truths[genome][number]
        assert (state == "disrupted") == (len(truth) % 3 > 0 or "*" in translate(truth)[:-1]), changes
        assert state == "disrupted" or apply_changes(translate(genes[number]), changes or []) == translate(
            truth
        )

    # A pair without stored variants gives the same effects.
    blocks = index.sql("FROM genome_blocks WHERE genome = 'g0'")
    with reading(index.path) as connection:
        stored = stored_genomes(connection)
        target, query = (
            Genome(
                name,
                load_layout(connection, stored[name]),
                fitting_codes(connection, stored[name], Resources.choose(), bench.folder),
            )
            for name in ("ref", "g0")
        )
        transcripts = stored_transcripts(connection, [stored["ref"]], target.codes)
    t, q, length = (np.array(blocks[name]) for name in ("target_start", "query_start", "length"))
    # A worse chain lies over the first.
    t, q, length, chain = np.append(t, 300), np.append(q, 9000), np.append(length, 400), np.append(0 * t, 1)
    changes = pair_changes(
        target, query, t + target.layout.starts[0], q + query.layout.starts[0], length, chain
    )
    predicted = predict(transcripts, target.layout, target.codes, changes).effects
    # Only `align` doubts a mismatch between two near gaps, which makes its gene unknown.
    known = {number for genome, number, _, _ in rows if genome == "g0"}
    found, stored = (
        [row for row in effects["target_start", "protein_change"].rows() if row[0] // 550 in known]
        for effects in (pl.DataFrame(predicted), index.sql("FROM effects WHERE genome = 'g0'"))
    )
    assert len(found) > 200 and sorted(found, key=str) == sorted(stored, key=str)


@pytest.mark.slow
def test_each_convention_gives_the_same_rows(bench, seeddb):
    one, two = (edit(orf(bench, 200), (90, 30, KNOWN)) for _ in range(2))
    reference = (
        bench.dna(1000)
        + one[:50]
        + "GT"
        + bench.dna(96)
        + "AG"
        + one[50:]
        + bench.dna(1000)
        + reverse_complement(two)
        + bench.dna(999)
    )
    index = aligned(
        bench,
        reference,
        [("region", 0, 9, "+", "ID=r")],
        {"x": edit(reference, (1197, 1, "G"), (3204, 1, "T"), (2702, 1, "G"))},
    )
    assert (
        index.sql("FROM effects").is_empty()
        and "no CDS" in seeddb("view", index.path, "ref", "--format", "effects", code=1).stderr
    )
    parts = [("a", 1000, 1050, "+"), ("a", 1150, 1700, "+"), ("b", 2700, 3300, "-")]
    spans = [("a", 1000, 1700, "+"), parts[2]]
    genes = [("gene", *place, f"ID=g{name};Name={name}") for name, *place in spans]
    transcripts = [("mRNA", *place, f"ID=t{name};Parent=g{name}") for name, *place in spans]
    gtf = [("CDS", "a", 1000, 1050, "+"), ("CDS", "a", 1150, 1697, "+"), ("stop_codon", "a", 1697, 1700, "+")]
    gtf += [("CDS", "b", 2703, 3300, "-"), ("stop_codon", "b", 2700, 2703, "-")]
    conventions = [
        genes + [("CDS", *place, f"ID=c{name};Parent=g{name}") for name, *place in parts],
        genes
        + transcripts
        + [("CDS", *place, f"ID=c{place[0]};Parent=t{name}") for name, *place in parts[::-1]],
        genes + transcripts + [("CDS", *place, f"Parent=t{name}") for name, *place in parts],
        [(kind, *place, f'gene_id "{name}"; transcript_id "t{name}";') for kind, name, *place in gtf],
        [
            (kind, *place, f'gene_id "{name}"; transcript_id "unknown_transcript_1";')
            for kind, name, *place in gtf
        ],
    ]
    text = "SELECT gene, protein_change FROM effects ORDER BY ALL"
    expected = [("a", "D33G"), ("b", "*200Q"), ("b", "W32*")]
    for lines in conventions:
        index.add(name="ref", annotation=gff(bench.folder / "b.gff", lines), replace=True)
        assert index.sql(text).rows() == expected
    # A shared CDS is in both transcripts, and two CDS under a gene are two proteins.
    shared = [
        ("mRNA", 1000, 1700, "+", "ID=u;Parent=ga"),
        ("CDS", 1000, 1050, "+", "Parent=ta"),
        ("CDS", 1000, 1020, "+", "Parent=u"),
    ]
    shared += [
        ("CDS", 1150, 1700, "+", "Parent=ta,u"),
        ("CDS", 2700, 3300, "-", "ID=p;Parent=gb"),
        ("CDS", 3000, 3300, "-", "ID=q;Parent=gb"),
    ]
    index.add(
        name="ref", annotation=gff(bench.folder / "b.gff", genes + transcripts[:1] + shared), replace=True
    )
    assert index.sql("SELECT gene, transcript, protein_change FROM effects ORDER BY ALL").rows() == [
        *(
            ("a", "ta", "D33G"),
            ("a", "u", "D23G"),
            ("b", "p", "*200Q"),
            ("b", "p", "W32*"),
            ("b", "q", "W32*"),
        )
    ]


@pytest.mark.slow
def test_the_views_follow_annotation_codes_and_genomes(bench, seeddb):
    gene = edit(orf(bench, 200), (90, 30, KNOWN), (30, 3, "TGA"))
    reference, path = bench.dna(AT) + gene + bench.dna(2000), bench.folder / "a.gff"
    index = aligned(
        bench,
        reference,
        [("CDS", AT, AT + 600, "+", "ID=c;gene=old")],
        {"x": edit(reference, (AT + 95, 1, "A"))},
    )

    def rows():
        return index.sql("SELECT genome, gene, protein_change FROM effects").rows()

    assert rows() == [("x", "old", "W32*")]
    annotate = "index", index.path, "--name", "ref", "--annotation", path
    told = seeddb(*annotate).stderr
    assert "do not translate" in told and "ref (1 of 1)" in told and "corrects" not in told
    assert "translate" not in seeddb(*annotate, "--code", 4).stderr and rows() == [("x", "old", "W32W")]
    gff(path, [("CDS", AT + 30, AT + 600, "+", "ID=c;gene=new")])
    assert "corrects 1 of" in seeddb(*annotate).stderr and rows() == [("x", "new", "W22W")]
    gff(path, [("CDS", AT + 30, AT + 600, "+", "ID=c;gene=new;transl_table=1")])
    assert "corrects 1 of" in seeddb(*annotate).stderr and rows() == [("x", "new", "W22*")]
    assert len(index.sql("FROM features")) == 1

    index.add(edit(reference, (AT + 97, 1, "G")), name="x", replace=True)
    assert rows() == [] and index.sql("FROM gene_states").is_empty()
    index.align("ref")
    assert rows() == [("x", "new", "D23G")]
    index.remove(runs=["ref"])
    assert index.sql("FROM _effects").is_empty()
    index.align("ref")
    index.add({"ref": reference + "A"}, name="ref", replace=True).align("ref")
    assert rows() == [] and index.sql("FROM gene_states").is_empty()


def test_view_writes_both_tables_and_the_effects_in_vcf(bench, seeddb):
    reference = bench.dna(AT) + edit(orf(bench, 200), (90, 30, KNOWN)) + bench.dna(2000)
    genomes = {
        "x": edit(reference, (AT + 95, 1, "A")),
        "y": edit(reference, (AT + 95, 1, "C"), (AT + 100, 6, ""), (9, 1, "")),
    }
    index = aligned(bench, reference, [("CDS", AT, AT + 600, "+", "ID=c;gene=a b%3Bc|d")], genomes)
    view = "view", index.path, "ref", "--format"
    assert seeddb(
        *view, "effects", "--genome", "y", "--region", f"ref:{AT + 96}-{AT + 96}"
    ).stdout.splitlines()[1:] == [f"y\ta b;c|d\tc\tref\t{AT + 95}\t{AT + 96}\tmissense_variant\tW32C"]
    seeddb(*view, "gene_states", "-o", bench.folder / "states.csv")
    assert [line.split(",")[3] for line in (bench.folder / "states.csv").read_text().splitlines()] == [
        "state",
        "disrupted",
        "changed",
    ]
    index.view("ref", output=bench.folder / "all.vcf")
    if not shutil.which("bcftools"):
        pytest.skip("needs bcftools")
    done = subprocess.run(
        ["bcftools", "query", "-f", "%EFFECT\n", bench.folder / "all.vcf"], capture_output=True, text=True
    )
    name = "a%20b%3Bc%7Cd|c"
    assert not done.stderr and done.stdout.split() == [
        *(
            ".",
            f"1|stop_gained|{name}|W32*,2|missense_variant|{name}|W32C",
            f"1|inframe_deletion|{name}|H35_V36del",
        )
    ]


def test_a_limit_on_many_genomes_and_effects_that_are_not_predicted(bench, seeddb):
    """A run of format 3 has none once another command has migrated its index."""
    reference = bench.dna(500) + orf(bench, 100) + bench.dna(500)
    index = aligned(bench, reference, [("CDS", 500, 800, "+", "ID=c")], {"x": edit(reference, (600, 1, ""))})
    copies = [
        f"INSERT INTO {table} SELECT t.* REPLACE ('x' || range AS genome) FROM {table} t, range(5000)"
        for table in ("_run_genomes", "_predicted")
    ]
    many = Index(shutil.copy(index.path, bench.folder / "many"))
    many.sql(";".join(copies), write=True)
    assert len(many.sql("FROM gene_states WHERE run = 'ref' LIMIT 1")) == 1

    index.sql("DELETE FROM _predicted; DELETE FROM _effects; DELETE FROM _gene_states", write=True)
    assert "not predicted yet" in seeddb("sql", index.path, "FROM effects", code=1).stderr
    assert "align` again" in seeddb("view", index.path, "ref", "--format", "effects", code=1).stderr
    assert "not predicted yet" in seeddb("view", index.path, "ref", "--format", "vcf").stderr
    index.add(sparse=True, replace=True)
    assert index.sql("SELECT effect FROM effects").rows() == [("frameshift_variant",)]
