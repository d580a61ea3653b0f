"""The geometric, neighbour and group filters, and the published two-step method, against their twins."""

from collections import Counter
from random import Random

import polars as pl
import pytest
import twins
from conftest import EXAMPLES
from tiers import cases
from twins import bases, build, hits_of, mutated

from seeddb import Index
from seeddb.io.features.intervals import read_exons
from seeddb.query.filters.local import group_bounds
from seeddb.query.options import Grouping
from seeddb.seeds.patterns.catalogue import CATALOGUE
from seeddb.tools.evaluation.support import supported

PATTERNS = ["11011@1011", "111@0100000101101"]
GENOMES = twins.related(Random(1), 2400, rate=0.25)
TARGET, QUERY = GENOMES.values()
SMALL_TILES = {"tile_size": 700, "sub_tiles": 9, "chunk_length": 130, "norm": 2.5}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return build(tmp_path_factory.mktemp("filters"), GENOMES, PATTERNS)


@pytest.fixture(scope="module")
def seeds():
    return twins.seeds(TARGET, QUERY, PATTERNS)


def saved_tiles(index, column):
    rows = index.sql(f"SELECT target_seq, query_seq, strand, tile, {column} FROM tiles").rows()
    return {(row[:3], row[3]): row[4] for row in rows}


@cases("tiling", [{}, SMALL_TILES, {"tile_size": 33, "sub_tiles": 1, "norm": 1}], quick=[0])
def test_tile_scores_are_equation_2(index, seeds, tiling):
    found = index.query("target", "query", filter="geometric", cap=0, save="run", replace=True, **tiling)
    expected = twins.tile_scores(seeds, TARGET, QUERY, **tiling)
    assert min(tile for _, tile in expected) < 0
    assert saved_tiles(index, "score") == pytest.approx(expected)
    size = tiling.get("tile_size", 10_000)
    kept = {tile for tile, stays in saved_tiles(index, "kept").items() if stays}
    assert kept == {tile for tile, evalue in saved_tiles(index, "evalue").items() if evalue <= 0.01}
    assert kept == {(pair, (t - q) // size) for pair, t, q in hits_of(found, QUERY)}
    assert index.sql("SELECT sum(seeds)::BIGINT FROM tiles").item() == len(seeds)


def test_large_counts_do_not_overflow(tmp_path):
    target, query = {"t": "A" * 150}, {"q": "A" * 140}
    index = build(tmp_path, {"target": target, "query": query}, ["11111111"])
    index.query("target", "query", filter="geometric", cap=0, strand="plus", save="run")
    expected = twins.tile_scores(twins.seeds(target, query, ["11111111"], "+"), target, query, strands=1)
    assert min(saved_tiles(index, "seeds").values()) > 1450
    assert saved_tiles(index, "score") == pytest.approx(expected)


@pytest.mark.parametrize("raw", [True, False])
def test_a_threshold_keeps_whole_tiles(index, seeds, raw):
    scores = twins.tile_scores(seeds, TARGET, QUERY, **SMALL_TILES)
    threshold = sorted(scores.values())[len(scores) // 2] * 1.0001
    expected = {(p, t, q): n for (p, t, q), n in seeds.items() if scores[p, (t - q) // 700] >= threshold}
    found = index.query(
        "target", "query", filter="geometric", cap=0, threshold=threshold, raw=raw, **SMALL_TILES
    )
    assert hits_of(found, QUERY) == (expected if raw else twins.merged(expected))


def test_a_gene_keeps_only_the_seeds_near_it(tmp_path):
    random = Random(2)
    gene, near, far = bases(random, 300), bases(random, 14), bases(random, 14)

    def chromosome(gene, shift):
        spacers = ["N" * length for length in (2000 + shift, 5000 + shift, 90_000)]
        return {"chr": spacers[0] + gene + spacers[1] + near + spacers[2] + far + "N" + bases(random, 30_000)}

    genomes = {"target": chromosome(gene, 500), "query": chromosome(mutated(random, gene, 0.1), 0)}
    index = build(tmp_path, genomes, ["1" * 14])

    def starts(**options):
        return set(index.query("target", "query", filter="geometric", **options)["target_start"])

    near_start, far_start = (genomes["target"]["chr"].index(text) for text in (near, far))
    assert {near_start, far_start} <= starts(threshold=0)
    assert max(starts()) == near_start
    assert starts(evalue=1e-90) == set()


def test_results_do_not_depend_on_threads(mammals):
    def search(filter, threads):
        return Index(mammals).query("human", "mouse", patterns=["yass-b10"], filter=filter, threads=threads)

    for filter in ("geometric", "group"):
        assert search(filter, 1).equals(search(filter, 3))


def test_geometric_hashing_loses_no_exon_of_the_examples(mammals):
    exons = pl.DataFrame(read_exons(EXAMPLES / "exons.bed.gz"))

    def found(filter):
        hits = Index(mammals).query("human", "mouse", patterns=["ebel-15x4"], filter=filter)
        return supported(exons, hits.with_columns(target_end=pl.col("target_start") + pl.col("length")))

    kept = found("geometric")
    assert kept.mean() >= 0.93
    assert kept.equals(found("none"))


@pytest.mark.parametrize(("distance", "neighbours"), [(1000, 2), (101, 4), (24, 2), (10, 1)])
def test_neighbours(index, seeds, distance, neighbours):
    options = {"distance": distance, "neighbours": neighbours}
    found = index.query("target", "query", filter="neighbour", cap=0, raw=True, **options)
    assert hits_of(found, QUERY) == twins.with_neighbours(seeds, **options) != {}


@pytest.mark.parametrize(("weight", "identity", "bounds"), [(11, 0.85, (83, 5)), (9, 0.75, (134, 6))])
def test_rho_and_delta(weight, identity, bounds):
    assert group_bounds(weight, Grouping(mutation_rate=1 - identity)) == bounds


@pytest.mark.parametrize(
    ("patterns", "size", "mutation_rate"),
    [
        (PATTERNS, None, 0.15),
        (PATTERNS, 8, 0.02),
        (PATTERNS, 21, 0.02),
        (PATTERNS, 150, 0.25),
        (["1111111"], 7, 0.15),
        (["1111" + "0" * 66 + "@@111"], 13, 0.15),
    ],
)
def test_groups(index, patterns, size, mutation_rate):
    matches = [(*seed, pattern) for pattern in patterns for seed in twins.seeds(TARGET, QUERY, [pattern])]
    weight = min(pattern.count("1") + pattern.count("@") / 2 for pattern in patterns)
    rho, delta = group_bounds(weight, Grouping(mutation_rate=mutation_rate))
    options = {"patterns": patterns, "group_size": size, "mutation_rate": mutation_rate}
    found = index.query("target", "query", filter="group", cap=0, raw=True, **options)
    assert hits_of(found, QUERY) == twins.in_groups(matches, rho, delta, size or int(1.5 * weight)) != {}


@pytest.mark.parametrize(("length", "tile_size"), [(3000, 300), (27_000, 200), (3000, 70_000)])
@pytest.mark.slow
def test_the_published_two_steps(tmp_path, length, tile_size):
    genomes = twins.related(Random(4), length, rate=0.2, indels=0.003)
    (target, query), first = genomes.values(), CATALOGUE["ebel-19"].patterns
    target["t1"] = "N" * 18_500 + target["t1"]
    counts = Counter((pair, (t - q) // tile_size) for pair, t, q in twins.seeds(target, query, first))
    tiles = {(pair, tile + step) for (pair, tile), n in counts.items() if n >= 3 for step in (-1, 0, 1)}
    second = twins.seeds(target, query, CATALOGUE["ebel-8x4"].patterns)
    expected = {(p, t, q): n for (p, t, q), n in second.items() if (p, (t - q) // tile_size) in tiles}
    options = {"preset": "paper", "cap": 0, "raw": True, "threshold": 0, "tile_size": tile_size}
    assert hits_of(build(tmp_path, genomes, first).query("target", "query", **options), query) == expected
