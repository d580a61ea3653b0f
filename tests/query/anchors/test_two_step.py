"""The default search: what it must find, what it must not, and its queries against their twins."""

import gzip
import math
import random as randomness
from collections import defaultdict
from itertools import accumulate, pairwise

import gapless_twins
import polars as pl
import pyarrow as pa
import pytest
from conftest import EXAMPLES
from tiers import cases
from twins import bases, mutated, reverse_complement, write_fasta

from seeddb import Index
from seeddb.model.scoring import HOXD70, UNIFORM, ungapped_statistics
from seeddb.runtime.database import Database
from seeddb.seeds.patterns.defaults import SECOND_STEP


def index_of(folder, target, query, **options):
    write_fasta(folder / "target.fa", target)
    write_fasta(folder / "query.fa", query)
    return Index(folder / "i.seeddb").add(folder / "target.fa", folder / "query.fa", **options)


def skewed(random, length, at_share):
    return "".join(random.choices("ATCG", [at_share, at_share, 1 - at_share, 1 - at_share], k=length))


def covered(frame, start, end):
    ranges = zip(frame["target_start"], frame["length"])
    return len({at for first, length in ranges for at in range(max(first, start), min(first + length, end))})


@pytest.fixture
def database(tmp_path):
    database = Database(1, 200_000_000, tmp_path)
    yield database
    database.close()


@pytest.mark.parametrize(("preset", "least"), [("fast", 80), ("default", 85), ("sensitive", 85)])
def test_human_exons_are_found_in_mouse(mammals, preset, least):
    anchors = Index(mammals).query("human", "mouse", preset=preset).filter(pl.col("strand") == "-")
    exons = [line.split() for line in gzip.decompress((EXAMPLES / "exons.bed.gz").read_bytes()).splitlines()]
    human, mouse = (
        "".join(gzip.decompress((EXAMPLES / f"{name}.fa.gz").read_bytes()).decode().split()[1:]).upper()
        for name in ("human", "mouse")
    )
    rows, places = anchors.sort("score").select("target_start", "query_start", "length").rows(), []
    for start, end in sorted((int(exon[1]), int(exon[2])) for exon in exons):
        if own := [row for row in rows if row[0] < end and row[0] + row[2] > start]:
            t, q, length = own[-1]
            same = sum(map(str.__eq__, human[t : t + length], reverse_complement(mouse[q : q + length])))
            assert same > 0.55 * length
            places.append(q + length - (start - t))
    assert len(places) >= least
    # The mouse stretch is inverted as a whole. Only the tandem globin genes may lie on each other's copies.
    assert sum(later > earlier for earlier, later in pairwise(places)) <= 5


def test_every_anchor_has_its_true_score_and_an_evalue_within_the_cut(tmp_path):
    random = randomness.Random(1)
    target = bases(random, 6000)
    query = mutated(random, target[:3000], 0.3, 0.02) + reverse_complement(
        mutated(random, target[3000:], 0.3, 0.02)
    )
    anchors = index_of(tmp_path, {"t": target}, {"q": query}).query("target", "query", evalue=1e-4)
    assert set(anchors["strand"]) == {"+", "-"}
    assert anchors["evalue"].max() <= 1e-4
    taken = set()
    for _, t, _, q, strand, length, matches, score, _ in anchors.rows():
        q = q if strand == "+" else -q - length
        columns = [gapless_twins.column(target, t + at, query, q + at) for at in range(length)]
        assert (sum(columns), sum(column > 0 for column in columns)) == (score, matches)
        cells = {(t + at, q + at) for at in range(length)}
        assert not cells & taken
        taken |= cells


def test_a_lone_anchor_has_its_own_evalue_and_is_kept_up_to_that_cut(tmp_path):
    word = "ACGGTCATGCTTAGCAATCGGCTAAGTC"
    random = randomness.Random(9)
    target, query = ({"word": word, "other": bases(random, 10_000)} for _ in "tq")
    index = index_of(tmp_path, target, query)
    [(score, evalue)] = index.query("target", "query").select("score", "evalue").rows()
    decay, constant = ungapped_statistics(HOXD70, UNIFORM, UNIFORM)
    # The query's size counts with five significant bits.
    assert evalue == pytest.approx(constant * 2 * 10_028 * 10_240 * math.exp(-decay * score), rel=1e-6)
    assert len(index.query("target", "query", evalue=evalue * 1.01)) == 1
    assert index.query("target", "query", evalue=evalue * 0.99).is_empty()


@cases("strand", "+-", quick=[0])
def test_a_walk_from_one_seed_finds_distant_homology_far_both_ways(tmp_path, strand):
    random = randomness.Random(2)
    arms, core = [bases(random, 15_000) for _ in range(2)], bases(random, 80)
    target = bases(random, 20_000) + arms[0] + core + arms[1] + bases(random, 20_000)
    query = mutated(random, arms[0], 0.3, 0.02) + core + mutated(random, arms[1], 0.3, 0.02)
    query = (
        bases(random, 9000) + (query if strand == "+" else reverse_complement(query)) + bases(random, 9000)
    )
    index = index_of(tmp_path, {"t": target}, {"q": query}, patterns=["1" * 32])
    assert covered(index.query("target", "query", filter="none"), 0, len(target)) < 500
    anchors = index.query("target", "query")
    assert covered(anchors, 20_000, 35_000) > 11_000
    assert covered(anchors, 35_080, 50_080) > 11_000
    assert covered(anchors, 0, 19_900) == covered(anchors, 50_200, len(target)) == 0


def test_walks_seldom_leave_the_homology(tmp_path):
    random = randomness.Random(3)
    genes = [bases(random, 400) for _ in range(300)]
    target = "".join(bases(random, 3000) + gene for gene in genes) + bases(random, 3000)
    query = "".join(
        bases(random, 3000) + mutated(random, gene, 0.2, 0.01) for gene in random.sample(genes, 300)
    )
    anchors = index_of(tmp_path, {"t": target}, {"q": query}).query("target", "query")
    middle = pl.col("target_start") + pl.col("length") // 2
    inside = anchors.filter((middle - 2980) % 3400 < 440)
    assert inside.select(((middle - 2980) // 3400).n_unique()).item() == 300
    assert len(inside) >= 0.995 * len(anchors)


def test_no_anchor_crosses_from_one_sequence_into_the_next(tmp_path):
    random = randomness.Random(4)
    whole = bases(random, 3000)
    pieces = {f"p{start}": whole[start : start + 250] for start in range(0, 3000, 250)}
    anchors = index_of(tmp_path, pieces, pieces | {"empty": ""}).query("target", "query")
    assert anchors.select("target_seq", "query_seq", "target_start", "length").rows() == [
        (name, name, 0, 250) for name in pieces
    ]


def test_a_genome_against_itself_gives_its_duplications_and_not_the_diagonal(tmp_path):
    random = randomness.Random(5)
    unit = bases(random, 700)
    genome = bases(random, 2000) + unit + mutated(random, unit, 0.15, 0.01) + bases(random, 2000)
    anchors = index_of(tmp_path, {"t": genome}, {"q": "ACGT" * 9}).query("target", "target")
    assert (anchors["target_start"] - anchors["query_start"]).abs().min() > 600
    assert covered(anchors, 2000, 3400) > 1300


def with_simple_repeats(seed, at_share):
    random, parts = randomness.Random(seed), []
    units = ["A", "CA", "AT", "CAG", "GATA", "AAAAT", "TTAGGG", "ACGTTGCAGTCA"]
    for _ in range(400):
        unit = random.choice(units)
        repeat = mutated(
            random, unit * (random.randrange(30, 300) // len(unit)), random.choice([0, 0.03, 0.1]), 0.01
        )
        parts += [skewed(random, 1000, at_share), repeat]
    return "".join(parts)


@cases("at_share", [0.3, 0.5, 0.8, 0.9], quick=[1, 2])
def test_simple_repeats_and_skew_make_no_anchors_unless_asked(tmp_path, at_share):
    index = index_of(
        tmp_path, {"t": with_simple_repeats(1, at_share)}, {"q": with_simple_repeats(2, at_share)}
    )
    assert index.query("target", "query").is_empty()
    if at_share == 0.5:
        assert len(index.query("target", "query", keep_low_complexity=True, preset="fast")) > 100


def test_homology_is_found_in_an_at_rich_genome(tmp_path):
    random = randomness.Random(6)
    target = skewed(random, 60_000, 0.8)
    kept = (base if random.random() < 0.7 else skewed(random, 1, 0.8) for base in target[20_000:24_000])
    query = (
        skewed(random, 20_000, 0.8) + mutated(random, "".join(kept), 0, 0.01) + skewed(random, 20_000, 0.8)
    )
    anchors = index_of(tmp_path, {"t": target}, {"q": query}).query("target", "query")
    assert covered(anchors, 20_000, 24_000) > 3400
    assert covered(anchors, 0, 19_900) == covered(anchors, 24_100, 60_000) == 0


def test_raw_gives_the_seeds_that_lie_in_the_anchors(tmp_path):
    random = randomness.Random(7)
    target = {"t": bases(random, 1500)}
    text = mutated(random, target["t"], 0.2, 0.01)
    query = {"q": text[:600] + text[600:640].lower() + text[640:]}
    index = index_of(tmp_path, target, query, patterns=["11011011011011"])
    anchors = index.query("target", "query").select("target_start", "query_start", "length").rows()
    expected = {}
    for pattern in sorted(["11011011011011", *SECOND_STEP[8]], key=len):
        for t, q in (
            index.query("target", "query", filter="none", raw=True, strand="plus", cap=0, patterns=[pattern])
            .select("target_start", "query_start")
            .rows()
        ):
            if any(t - q == i - j and i <= t <= i + length - len(pattern) for i, j, length in anchors):
                expected[t, q] = len(pattern)
    found = index.query("target", "query", raw=True).select("target_start", "query_start", "length").rows()
    assert found == sorted((*place, span) for place, span in expected.items())
    assert len(found) > 200


def scattered_matches(seed, count):
    random, rows = randomness.Random(seed), {}
    for _ in range(count):
        t = random.randrange(300, 30_000)
        q = random.choice([t + 2000, t + 2000, t - 40_000, random.randrange(300, 2000)]) + random.randrange(
            60
        )
        rows[t, q] = {
            "t": t,
            "q": q,
            "t_origin": 17 if t < 9000 else 9000,
            "q_origin": 5,
            "length": random.randrange(20, 400),
            "nats": random.choice([1, 1, 9]) * random.uniform(20, 40),
        }
    return list(rows.values())


@pytest.mark.parametrize("on_query", [False, True])
def test_guides_are_the_best_of_their_stretch_and_stand_above_a_repeat(database, on_query):
    matches, stretches = scattered_matches(1, 600), defaultdict(list)
    for match in matches:
        start = (
            match["t"] if not on_query else match["q"] if match["q"] > 0 else -match["q"] - match["length"]
        )
        origin = match["q_origin" if on_query else "t_origin"]
        for stretch in {at - (at - origin) % 256 for at in range(start, start + match["length"])}:
            if 700 <= stretch < 25_000:
                stretches[stretch].append(match)
    expected = set()
    for own in stretches.values():
        nats = sorted((match["nats"] for match in own), reverse=True) + [0] * 6
        expected |= {(match["t"], match["q"]) for match in own if match["nats"] >= max(nats[1], 2 * nats[5])}
    found = database.table(
        "anchors/choose_guides",
        hsps=pa.Table.from_pylist(matches),
        on_query=on_query,
        low=700,
        high=25_000,
        all=False,
        rank=2,
        copies=6,
    )
    assert sorted(zip(found["t"].to_pylist(), found["q"].to_pylist())) == sorted(expected)


def test_rectangles_lie_between_neighbours_and_beyond_the_ends_of_chains(database):
    guides = [match | {"pair": int(match["q"] < 0), "sequence": 0} for match in scattered_matches(2, 120)]
    expected, followed = set(), set()

    def reach(guide, way):
        """To the first guide that takes the nats of those passed above 100. `way` is 1 or -1."""

        def edge(own, far):
            return way * (own["t"] + own["length"] * (far == (way > 0)))

        ordered = sorted(guides, key=lambda own: (edge(own, True), own["q"]))
        others, corner = ordered[ordered.index(guide) + 1 :], edge(guide, True)
        for other, nats in zip(others, accumulate(math.ceil(own["nats"]) for own in others)):
            if nats > 100 and edge(other, True) - corner < 990:
                return max(edge(other, False) - corner, 200)
        return 990

    for guide in guides:
        t, q = guide["t"] + guide["length"], guide["q"] + guide["length"]
        gaps = [
            (other["t"] - t, other["q"] - q)
            for other in guides
            if other["pair"] == guide["pair"]
            and other["t"] + other["length"] > t
            and other["q"] + other["length"] > q
        ]
        near = [(2 * max(gap) - min(gap), *gap) for gap in gaps if min(gap) >= -40 and max(gap) < 1024 - 40]
        if not near:
            expected.add((t, q, 0, 0, reach(guide, 1)))
            continue
        _, height, width = min(near)
        followed.add((t + height, q + width))
        if min(height, width) > 0:
            expected.add((t, q, height, width, max(height, width, 200)))
    expected |= {
        (-own["t"], -own["q"], 0, 0, reach(own, -1)) for own in guides if (own["t"], own["q"]) not in followed
    }
    found = database.table(
        "anchors/plan_rectangles",
        guides=pa.Table.from_pylist(guides),
        low=5000,
        high=25_000,
        gap=1024,
        overlap=40,
        passed=100,
        shortest=200,
        longest=990,
    )
    rows = pl.DataFrame(found).select("t", "q", "height", "width", "reach").rows()
    assert sorted(rows) == sorted(box for box in expected if 5000 <= abs(box[0]) < 25_000)


def test_an_at_rich_genome_aligns_with_other_scores_and_says_so(tmp_path, seeddb):
    random = randomness.Random(8)
    target = skewed(random, 30_000, 0.88)
    query = (
        skewed(random, 5000, 0.88)
        + mutated(random, target[9000:12_000], 0.1, 0.01)
        + skewed(random, 5000, 0.88)
    )
    index = index_of(tmp_path, {"t": target}, {"q": query})
    outcome = seeddb("query", index.path, "target", "query", "--align")
    assert "Using --match 1 --mismatch 2" in outcome.stderr
    [row] = [line.split() for line in outcome.stdout.splitlines()]
    assert abs(int(row[7]) - 9000) < 100
    assert abs(int(row[8]) - 12_000) < 100
