"""Matches that are too faint to stand alone, and the tiles and patterns that find them all the same."""

import math
from collections import Counter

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


def test_faint_exons_vouch_for_each_other_through_their_tile(bench):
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


@pytest.mark.parametrize("on_query", [False, True])
@pytest.mark.parametrize("copies", [1, 2])
def test_the_extent_counts_each_match_and_each_base_once(tmp_path, on_query, copies):
    random, database = np.random.default_rng(2), Database(1, 10**8, tmp_path)
    t, q, length = random.integers([[0], [-9000], [20]], [[9000], [9000], [700]], (3, 30))
    q = np.where(q < 0, q - length, q)
    matches = pa.table({"t": t, "q": q, "length": length, "nats": 0.5 * (length & -2)})
    [row] = database.table(
        "anchors/extent",
        matches=pa.concat_tables([matches] * copies),
        on_query=on_query,
        distinct=copies == 1,
    ).to_pylist()
    database.close()
    bases = {
        max(at, ~at) for start, size in zip(q if on_query else t, length) for at in range(start, start + size)
    }
    spanned = 256 * sum(at % 256 == 0 for at in bases)
    assert row == {"count": 30, "spanned": spanned, "density": pytest.approx(0.5, abs=0.01)}


def test_what_distant_genomes_leave_unmatched_is_seeded_again(bench):
    genome = bench.dna(1_200_000)
    pieces = {at: bench.mutate(genome[at : at + 110], 0.24) for at in range(300_000, 1_200_000, 4500)}
    bench.index(t=genome, q={"long": bench.mutate(genome[:100_000], 0.27), **pieces})
    found, plain = ({row.query for row in bench.query(*flags)} for flags in ((), ("--pattern", "seeddb-13")))
    assert plain <= found and len(found) > len(plain) + 20
