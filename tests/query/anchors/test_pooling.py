"""Matches that are too faint to stand alone, and the tiles and patterns that find them all the same."""

import math
from collections import Counter, defaultdict

import numpy as np
import pyarrow as pa
import pytest
from planted import Bench
from tiers import cases

from seeddb import Index
from seeddb.runtime.database import Database

NO_TILES = ("--tile-size", 1, "--sub-tiles", 1, "--chunk-length", 1)


@cases(("length", "evalue"), [(24, 0.05), (27, 1e-3), (30, 1e-4)], quick=[0])
def test_faint_exons_support_each_other_through_their_tile(bench, length, evalue):
    """Each exon must also stand out within the gene's chunks, or chance HSPs there would pass with it.

    Chance puts a match like one of 24 bases into those chunks about once in a hundred searches. So that
    exon cannot be reported under a cut of 1e-4, however sure the gene is.
    """
    target, query, starts = bench.dna(100_000), bench.dna(150_000), []
    for _ in range(14):
        exon = bench.dna(length)
        starts.append(len(target))
        target += exon + bench.dna(2500)
        query += exon + bench.dna(2500 + int(bench.random.integers(-150, 150)))
    bench.index(t=target + bench.dna(900_000), q=query + bench.dna(900_000))

    def found(*flags):
        rows = bench.query("--evalue", evalue, *flags)
        return sum(any(row.t < start + length and row.t_end > start for row in rows) for start in starts)

    assert found("--save", "pooled") >= found(*NO_TILES) + 5
    tiles = Index(bench.path).sql("SELECT kept, evalue FROM tiles")
    assert 1 <= tiles["kept"].sum() <= 3 < len(tiles)
    assert (tiles["kept"] == (tiles["evalue"] <= evalue)).all()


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
    significant = {own: random.random() for own in list(sizes)[::2]}
    found = database.table(
        "anchors/pooled_hsps",
        hsps=pa.Table.from_pylist([dict(pair=p, t=t, q=q, length=9, nats=1.0) for p, t, q in rows * 2]),
        significant=pa.Table.from_pylist(
            [
                dict(zip(("pair", "sub_tile", "chunk", "evalue"), (*own, significant[own])))
                for own in significant
            ]
        ),
        sub_tiles=4,
        tile_size=100,
        chunk_length=150,
    )
    database.close()
    expected = [
        (*row, significant[chunk(*row)])
        for row in rows
        if chunk(*row) in significant and sizes[chunk(*row)] > 1
    ]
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
def test_matched_spans_hold_each_base_of_a_strong_hsp_once(tmp_path, on_query):
    random, database = np.random.default_rng(2), Database(1, 10**8, tmp_path)
    t, q, length, nats = random.integers([[1], [1], [1], [0]], [[3000], [3000], [99], [9]], (4, 70))
    hsps = pa.table(
        {"t": t, "q": np.where(random.random(70) < 0.5, -q - length, q), "length": length, "nats": nats}
    )
    spans = database.table("anchors/matched_spans", hsps=hsps, on_query=on_query, least=2)
    database.close()
    strong = zip((q if on_query else t)[nats >= 2], length[nats >= 2])
    covered = {at for start, size in strong for at in range(start, start + size)}
    assert [at for span in zip(*spans.to_pydict().values()) for at in range(*span)] == sorted(covered)
