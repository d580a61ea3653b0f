"""Chains and nets through the real command, and through the tools that take them."""

import gzip
import io
import re
import shutil
import subprocess
from collections import Counter

import pytest
from chain_twins import read_chains, slow_chain_score
from conftest import EXAMPLES
from indexes import ask
from planted import Row, reverse_complement
from pyliftover import LiftOver
from tiers import cases


def example(name):
    return "".join(gzip.decompress((EXAMPLES / f"{name}.fa.gz").read_bytes()).decode().split()[1:])


@cases("flags", [("--chain",), ("--net", "--gap-costs", "medium")], quick=[1])
def test_chain_files_hold_the_blocks_of_the_rows_with_the_scores_of_the_table(seeddb, mammals, flags):
    human, mouse = example("human"), example("mouse")
    chains = list(read_chains(seeddb("query", mammals, "human", "mouse", *flags, "--format", "chain").stdout))
    rows = list(map(Row.of, seeddb("query", mammals, "human", "mouse", *flags).stdout.splitlines()))
    scores = [int(header[1]) for header, _ in chains]
    assert scores == sorted(scores, reverse=True) and len(chains) < len(rows) / 2
    for number, (header, blocks) in enumerate(chains, 1):
        plus = header[9] == "+"
        query = mouse if plus else reverse_complement(mouse)
        assert int(header[1]) == slow_chain_score(
            human, query, blocks, "medium" if "medium" in flags else "loose"
        )
        forward = [(t, q if plus else len(mouse) - q - size, size) for t, q, size in blocks]
        assert int(header[12]) == number
        assert forward == [block for row in rows if row.tags["ch"] == number for block in row.blocks]


def rearranged(bench):
    """Paralogs, a moved stretch, an inversion and a tandem duplication."""
    gene, parts = bench.dna(1500), [bench.dna(6000) for _ in range(8)]
    target = "".join([parts[0], gene, *parts[1:4], bench.mutate(gene, 0.01), *parts[4:]])
    parts[2], parts[6] = reverse_complement(parts[2]), parts[6] + parts[6][-2000:]
    query = "".join([parts[0], gene, parts[1], parts[5], *parts[2:4], gene, parts[4], *parts[6:]])
    bench.index(t=target, q=bench.mutate(query, 0.03))
    return target


@cases(("flag", "sides"), [("--net", "t"), ("--best", "q"), ("--one-to-one", "tq")], quick=[0])
def test_a_net_has_each_base_once_and_nearly_all_of_them(bench, flag, sides):
    size = len(rearranged(bench))
    rows = bench.query("--chain", flag)
    for side in sides:
        spans = Counter(
            block[side == "q"] + at for row in rows for block in row.blocks for at in range(block[2])
        )
        assert set(spans.values()) == {1}
    assert (
        len({at for row in rows for t, _, length in row.blocks for at in range(t, t + length)}) > size - 100
    )


@pytest.mark.parametrize("minus", [False, True])
@cases(("flag", "sides"), [("--net", "t"), ("--best", "q"), ("--one-to-one", "tq")], quick=[2])
def test_the_maf_of_a_net_has_each_base_once_even_in_its_gaps(bench, monkeypatch, flag, sides, minus):
    monkeypatch.setattr("seeddb.io.formats.hits.BATCH_ROWS", 1)
    a, b, c, moved, lost = (bench.dna(size) for size in (9000, 9000, 9000, 1500, 2000))
    target = a + moved + b + c[:5000] + lost + c[5000:]
    query = bench.mutate(a + b + moved + c, 0.03)
    bench.index(t=target, q=reverse_complement(query) if minus else query)
    rows = bench.query("--chain", flag)
    assert len(rows) == 2

    lines = [line.split() for line in bench.text("--chain", flag, "--format", "maf").splitlines()]
    sequences = [own for own in lines if own[:1] == ["s"]]
    columns, used = [], {"t": Counter(), "q": Counter()}
    for pair in zip(sequences[::2], sequences[1::2]):
        places = []
        for _, name, start, size, _, _, text in pair:
            own = range(int(start), int(start) + int(size))
            assert text.replace("-", "") == (target if name == "t" else query)[own.start : own.stop]
            used[name].update(own)
            remaining = iter(own)
            places.append([None if letter == "-" else next(remaining) for letter in text])
        columns += [own for own in zip(*places) if None not in own]
    assert all(set(used[side].values()) == {1} for side in sides)
    assert len(sequences) == 2 * (2 + len(sides))
    starts = [int(own[2]) for own in sequences[::2]]
    assert starts == sorted(starts)
    assert sorted(columns) == sorted(
        (t + at, (len(query) - q - size if minus else q) + at)
        for row in rows
        for t, q, size in row.blocks
        for at in range(size)
    )


def test_lifting_gives_one_answer_and_synteny_decides_between_copies(bench):
    rearranged(bench)
    lift = LiftOver(io.BytesIO(bench.text("--net", "--format", "chain").encode()))
    expected = {3000: 3000, 6700: 6700, 14_000: 24_999, 26_000: 32_000, 34_000: 14_500}
    assert {t: [own[1] for own in lift.convert_coordinate("t", t)] for t in expected} == {
        t: [q] for t, q in expected.items()
    }


@pytest.mark.parametrize("minus", [False, True])
@cases("flag", ["--chain", "--one-to-one"], quick=[0])
def test_long_insertions_and_deletions_stay_inside_one_row(bench, minus, flag):
    target = query = bench.dna(3000)
    gaps = [(50, "I"), (950, "D"), (2000, "I"), (20_000, "D"), (100_000, "I")]
    for size, letter in gaps:
        extra, flank = bench.dna(size), bench.dna(3000)
        target, query = target + extra * (letter == "D") + flank, query + extra * (letter == "I") + flank
    query = bench.mutate(query, 0.05)
    bench.index(t=target, q=reverse_complement(query) if minus else query)
    (row,) = bench.query(flag)
    assert [own for own in row.operations if own[1] != "M"] == gaps
    assert row.quality == 60 and row.tags["AS"] > 1_000_000


def test_paralogs_are_secondary_and_equal_copies_have_no_quality(bench):
    twin, gene, unique = bench.dna(500), bench.dna(500), bench.dna(500)
    target = {"a": twin, "b": twin, "c": gene, "d": bench.mutate(gene, 0.1), "e": unique}
    bench.index(t=target, q={"twin": twin, "gene": gene, "unique": unique})
    rows = {row.target: row for row in bench.query("--align")}
    assert [(row.tags["tp"], row.quality) for row in rows.values()] == [
        ("P", 0),
        ("S", 0),
        ("P", 60),
        ("S", 0),
        ("P", 60),
    ]
    assert [row.tags.get("s2") for row in rows.values()] == [
        rows["b"].tags["AS"],
        None,
        rows["d"].tags["AS"],
        None,
        0,
    ]
    assert [row.quality for row in bench.query("--align", "--best")] == [0, 60, 60]


def test_mapping_qualities_are_wrong_no_more_often_than_they_say(bench):
    gene = bench.dna(2000)
    copies = {f"c{n}": bench.mutate(gene, 0.01) for n in range(6)}
    reads = {
        f"{name}-{at}": bench.mutate(bases[at : at + 150], 0.08)
        for name, bases in copies.items()
        for at in range(0, 1850, 8)
    }
    bench.index(t=copies, q=reads)
    rows = [row for row in bench.query("--align") if row.tags["tp"] == "P"]
    assert len(rows) == len(reads)
    for least in (1, 2, 4):
        own = [row for row in rows if row.quality >= least]
        wrong = sum(not row.query.startswith(row.target) for row in own)
        assert len(own) > 20 and wrong <= sum(10 ** (-row.quality / 10) for row in own)


@pytest.mark.skipif(not shutil.which("samtools"), reason="samtools is not installed")
@cases("flags", [("--align",), ("--one-to-one", "--eqx", "--cs")], quick=[0])
def test_samtools_sorts_our_sam_and_changes_no_nm(bench, flags):
    target = rearranged(bench)
    queries = {
        "one": target[:9000] + "NNN" + reverse_complement(target[20_000:28_000]).lower(),
        "two": "ACGT" * 9 + bench.mutate(target[30_000:31_000], 0.1),
    }
    bench.index(t={"t": target[:500] + "N" + target[501:], "other": bench.dna(99)}, q=queries)
    text = bench.text(*flags, "--format", "sam")
    rows = [line.split("\t") for line in text.splitlines() if line[0] != "@"]
    leading = [row for row in rows if not int(row[1]) & 0x900]
    assert [row[9] if row[1] == "0" else reverse_complement(row[9]) for row in leading] == [
        own.upper() for own in queries.values()
    ]
    assert all(sum(map(int, re.findall(r"(\d+)[MI=XSH]", row[5]))) == len(queries[row[0]]) for row in rows)
    bam = subprocess.run(["samtools", "sort"], input=text.encode(), capture_output=True, check=True).stdout
    done = subprocess.run(
        ["samtools", "calmd", "-", bench.folder / "t.fa"], input=bam, capture_output=True, check=True
    )
    assert not done.stderr
    assert sorted(re.findall(r"NM:i:\d+", done.stdout.decode())) == sorted(re.findall(r"NM:i:\d+", text))


def test_options_that_contradict_each_other_are_refused(seeddb, mammals):
    assert "--one-to-one both" in seeddb("query", mammals, "human", "mouse", "--net", "--best", code=2).stderr
    assert (
        "only with --chain"
        in seeddb("query", mammals, "human", "mouse", "--gap-costs", "medium", code=2).stderr
    )


@cases("format", ["paf", "chain", "sam", "tsv", "maf"], quick=[1, 2])
def test_unrelated_genomes_give_no_chain(bench, format):
    bench.index(t=bench.dna(3000), q=bench.dna(3000))
    assert "\tq" not in bench.text("--one-to-one", "--format", format).replace("\tquery", "")
    assert "0 alignments" in bench.messages


def test_saved_chains_and_blocks_are_those_of_the_files(bench):
    rearranged(bench)
    rows = bench.query("--net", "--save", "net")
    chains = [header for header, _ in read_chains(bench.text("--net", "--format", "chain"))]
    saved = ask(
        bench.path, "SELECT chain, score, target_start, target_end, strand FROM chains ORDER BY chain"
    )
    assert saved == [(int(own[12]), int(own[1]), int(own[5]), int(own[6]), own[9]) for own in chains]
    blocks = ask(bench.path, "SELECT chain, target_start, query_start, length FROM blocks")
    assert sorted(blocks) == sorted((row.tags["ch"], *block) for row in rows for block in row.blocks)
    totals = "SELECT sum(alignments), sum(bases), sum(matches), min(query_start), max(query_end) FROM chains"
    ends = min(row.q for row in rows), max(row.q_end for row in rows)
    assert ask(bench.path, totals) == [
        (len(rows), sum(own[3] for own in blocks), sum(row.matches for row in rows), *ends)
    ]
