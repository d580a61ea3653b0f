"""Matches that are too faint to stand alone, and the tiles and patterns that find them all the same."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pytest
from planted import Bench

from seeddb import Index
from seeddb.runtime.database import Database

NO_TILES = ("--tile-size", 1, "--sub-tiles", 1, "--chunk-length", 1)


def faint_gene(bench, exons=14):
    """Exons of 27 equal bases, far apart in unrelated introns. Gives their starts in the target."""
    target, query, starts = bench.dna(100_000), bench.dna(150_000), []
    for _ in range(exons):
        exon = bench.dna(27)
        starts.append(len(target))
        target += exon + bench.dna(2500)
        query += exon + bench.dna(2500 + int(bench.random.integers(-150, 150)))
    bench.index(t=target + bench.dna(900_000), q=query + bench.dna(900_000))
    return starts


def test_faint_exons_support_each_other_through_their_tile(bench):
    starts, strict = faint_gene(bench), ("--evalue", 1e-3)

    def found(*flags):
        rows = bench.query(*strict, *flags)
        return sum(any(row.t < start + 27 and row.t_end > start for row in rows) for start in starts)

    assert found("--save", "pooled") >= found(*NO_TILES) + 5
    tiles = Index(bench.path).sql("SELECT kept, evalue FROM tiles")
    assert 1 <= tiles["kept"].sum() <= 3 < len(tiles)
    assert (tiles["kept"] == (tiles["evalue"] <= 1e-3)).all()


def test_small_distant_genomes_get_more_patterns(tmp_path, seeddb):
    bench = Bench(tmp_path, seeddb)
    genes = [bench.dna(150) for _ in range(100)]
    bench.index(
        t="".join(gene + bench.dna(2000) for gene in genes),
        q="".join(bench.mutate(gene, 0.3) + bench.dna(2000) for gene in reversed(genes)),
    )
    [pattern] = Index(bench.path).sql("SELECT pattern FROM patterns")["pattern"]
    alone, together = (
        {row.t // 2150 for row in bench.query(*flags)} for flags in (("--pattern", pattern), ())
    )
    assert len(together) >= len(alone) + 10


def test_a_match_supports_its_chunk_unless_it_is_alone_there(tmp_path):
    random, database = np.random.default_rng(1), Database(1, 10**8, tmp_path)
    rows = sorted({(int(random.integers(2)), *random.integers(0, 400, 2).tolist()) for _ in range(150)})

    def chunk(pair, t, q):
        return pair, math.floor((t - q) * 4 / 100), (t + q) // 150

    sizes = Counter(chunk(*row) for row in rows)
    cores = {own: random.random() for own in list(sizes)[::2]}
    found = database.table(
        "anchors/supporting_matches",
        matches=pa.Table.from_pylist([dict(pair=p, t=t, q=q, length=9, nats=1.0) for p, t, q in rows * 2]),
        cores=pa.Table.from_pylist(
            [dict(zip(("pair", "sub_tile", "chunk", "evalue"), (*own, cores[own]))) for own in cores]
        ),
        sub_tiles=4,
        tile_size=100,
        chunk_length=150,
    )
    database.close()
    expected = [(*row, cores[chunk(*row)]) for row in rows if chunk(*row) in cores and sizes[chunk(*row)] > 1]
    assert sorted(zip(*(found[name].to_pylist() for name in ("pair", "t", "q", "evalue")))) == expected != []


def test_what_distant_genomes_leave_unmatched_is_seeded_again(bench):
    genome = bench.dna(1_200_000)
    pieces = {at: bench.mutate(genome[at : at + 110], 0.24) for at in range(300_000, 1_200_000, 4500)}
    bench.index(t=genome, q={"long": bench.mutate(genome[:100_000], 0.27), **pieces})
    found, plain = ({row.query for row in bench.query(*flags)} for flags in ((), ("--pattern", "seeddb-13")))
    assert plain <= found and len(found) > len(plain) + 20


def test_the_tiles_of_anchors_equal_equation_two(tmp_path):
    random, sizes = np.random.default_rng(6), (900, 700)
    columns = {"pair": 2, "i": 900, "j": 700, "length": 60}
    anchors = pa.table({name: random.integers(0, high, 400) for name, high in columns.items()})
    anchors = anchors.append_column("evalue", [random.random(400)]).append_column("part", [[0] * 400])
    chunks, evalues = defaultdict(Counter), defaultdict(list)
    for pair, i, j, length, evalue, _ in zip(*anchors.to_pydict().values()):
        chunks[pair, (i - j) // 200][(i - j) // 50, (i + j + 2 * math.ceil(length / 2)) // 80] += 1
        evalues[pair, (i - j) // 200].append(evalue)
    tables = {
        f"{side}_sizes": pa.table({"id": [0], "size": [size]})
        for side, size in zip(("target", "query"), sizes)
    }
    tiling = {"tile_size": 200, "sub_tiles": 4, "chunk_length": 80, "norm": 3.0}
    database = Database(1, 10**8, tmp_path)
    found = database.table("anchors/anchor_tiles", anchors=anchors, query_count=1, **tables, **tiling)
    database.close()
    assert len(found) == len(chunks)
    for row in found.to_pylist():
        tile = row["pair"], row["tile"]
        diagonals = range(200 * row["tile"], 200 * row["tile"] + 200)
        length = max(sum(sizes) - abs(own - sizes[0] + sizes[1]) for own in diagonals) // 80 + 1
        norm = sum(n**3 for n in chunks[tile].values()) ** (1 / 3)
        assert (row["seeds"], row["evalue"]) == (len(evalues[tile]), min(evalues[tile]))
        assert row["density"] == pytest.approx(norm / (4 * length))


@pytest.mark.parametrize("on_query", [False, True])
def test_matched_spans_are_the_strong_hsps_and_the_short_gaps_within_a_sequence(tmp_path, on_query):
    random, database = np.random.default_rng(2), Database(1, 10**8, tmp_path)
    origin, offset, length, nats = random.integers([[0], [0], [1], [0]], [[6], [440], [60], [9]], (4, 70))
    origin, minus = 256 + 500 * origin, random.random(70) < 0.5
    start = origin + offset
    places = {
        "t": start,
        "q": np.where(minus, -start - length, start),
        "t_origin": origin,
        "q_origin": origin,
    }
    hsps = pa.table(places | {"length": length, "nats": nats})
    spans = database.table("anchors/matched_spans", hsps=hsps, on_query=on_query, least=2, bridged=40)
    database.close()
    covered = {
        at for first, size in zip(start[nats >= 2], length[nats >= 2]) for at in range(first, first + size)
    }
    for last, following in pairwise(sorted(covered)):
        if following - last <= 41 and (last - 256) // 500 == (following - 256) // 500:
            covered |= set(range(last, following))
    assert [at for span in zip(*spans.to_pydict().values()) for at in range(*span)] == sorted(covered)
