"""Variants, rearrangements and unaligned stretches: planted ones, and their definitions by brute force."""

import random
import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pytest
from isolates import genome_of
from planted import reverse_complement
from planted_collection import REPEAT, SMALL, other_base, partners

from seeddb.collection.calling.blocks import ChainBlocks
from seeddb.collection.calling.counterparts import Counterparts
from seeddb.collection.calling.rearrangements import find_rearrangements, segments_of
from seeddb.collection.calling.variants import call_variants
from seeddb.model.genome import MARGIN, Layout
from seeddb.runtime.intervals import Intervals


def variants(collection, genome):
    text = "SELECT target_seq, target_start, reference, allele FROM variants WHERE genome = ? ORDER BY ALL"
    return collection.index.sql(text, [genome]).rows()


def leftmost(bases, start, size, new):
    """The first place at which a change of these sizes gives the same sequence."""
    if new is None:
        return "chr1", start, bases[start], other_base(bases[start])
    result = bases[:start] + new + bases[start + size :]
    first = min(at for at in range(start - 30, start + 1) if result[at + len(new) :] == bases[at + size :])
    return "chr1", first, bases[first : first + size], result[first : first + len(new)]


def test_small_changes_are_found_left_aligned(collection):
    bases = collection.genomes["ref"]["chr1"]
    # A local alignment does not start with a match and a mismatch.
    assert variants(collection, "small") == [leftmost(bases, *change) for change in SMALL[1:]]
    assert [row[1] for row in variants(collection, "small")[1:3]] == [1500, 2000]


def test_strand_case_origin_and_n_change_nothing(collection):
    small = variants(collection, "small")
    *shared, own, repeated = variants(collection, "draft")
    assert shared == small[:3] + small[-3:-1] and own[1] == 27_000
    assert repeated[1] in (REPEAT[0] + 700, REPEAT[1] + 700)
    qualities = collection.index.sql("SELECT mapq FROM variants WHERE genome = 'draft' ORDER BY target_seq")
    assert qualities["mapq"][:-1].min() == 60 and qualities["mapq"][-1] < 20


def test_large_indels_are_one_variant_each(collection):
    found = [(start, len(old), len(new)) for _, start, old, new in variants(collection, "large")]
    planted = [(4000, 2000, 0), (10_000, 0, 700), (18_400, 0, 600), (23_000, 0, 1000), (27_000, 1, 1)]
    assert np.abs(np.array(found) - planted).max(axis=0).tolist() <= [8, 0, 0]
    assert [own[1:] for own in found] == [own[1:] for own in planted]


def test_an_allele_is_what_the_genome_has_at_its_place(collection):
    for row in collection.index.sql("FROM variants").to_dicts():
        own = collection.genomes[row["genome"]][row["query_seq"]][row["query_start"] :][: len(row["allele"])]
        assert row["allele"] == (own if row["strand"] == "+" else reverse_complement(own)).upper()


def test_planted_rearrangements(collection):
    text = (
        "SELECT genome, kind, target_seq, round(target_start, -2), round(target_end, -2) FROM rearrangements"
    )
    assert sorted(collection.index.sql(text).rows()) == [
        ("exchanged", "move", "chr1", 3000, 4000),
        ("exchanged", "translocation", "chr1", 25_000, 30_000),
        ("exchanged", "translocation", "chr2", 5000, 12_000),
        ("large", "duplication", "chr1", 18_400, 19_000),
        ("large", "duplication", "chr2", 10_000, 11_000),
        ("large", "inversion", "chr1", 13_000, 16_000),
    ]


@pytest.mark.parametrize("genome", ["large", "draft", "unrelated"])
def test_unaligned_is_what_no_block_has(collection, genome):
    places, expected = partners(collection, genome), []
    for side, name, aligned in (
        ("query", genome, {own[:2] for own in places.values()}),
        ("target", "ref", places),
    ):
        for sequence, bases in sorted(collection.genomes[name].items()):
            flags = "".join("x" if (sequence, at) in aligned else "-" for at in range(len(bases)))
            expected += [(side, sequence, *run.span()) for run in re.finditer("-+", flags)]
    text = "SELECT side, sequence, start, stop FROM unaligned WHERE genome = ? ORDER BY ALL"
    assert collection.index.sql(text, [genome]).rows() == expected


@pytest.mark.parametrize("minus", [False, True])
def test_the_calls_of_any_path_spell_the_query_and_cannot_move_left(minus):
    """Two letters and short blocks, so that gaps pass substitutions and run into each other."""
    chance = random.Random(minus)
    for _ in range(150):
        target, query, rows = "G", "G", [(0, 0, 1)]
        for _ in range(8):
            target += "".join(chance.choices("AC", k=chance.choice([0, 0, 1, 3])))
            query += "".join(chance.choices("AC", k=chance.choice([0, 0, 1, 2])))
            shared = "".join(chance.choices("AAC", k=chance.choice([1, 2, 5, 70])))
            rows.append((len(target), len(query), len(shared)))
            target += shared
            query += "".join(chance.choice("AC") if chance.random() < 0.1 else base for base in shared)
        t, q, length = np.array(rows).T
        q = q - len(query) - MARGIN if minus else q + MARGIN
        blocks = ChainBlocks(t + MARGIN, q, length, 0 * t, 0 * t, 0 * t + 60)
        everywhere = Intervals.of([0], [10**6])
        genomes = genome_of(target), genome_of(reverse_complement(query) if minus else query)
        calls = call_variants(*genomes, blocks, Counterparts(everywhere, everywhere, Intervals.of()))
        found = [
            (own["target_start"], own["reference"], own["allele"])
            for own in pa.concat_tables(calls.variants).to_pylist()
        ]
        result = target
        for start, old, new in reversed(found):
            assert target[start : start + len(old)] == old and (old or new)[-1] != (
                new[-1:] if old and new else target[start - 1]
            )
            result = result[:start] + new + result[start + len(old) :]
        assert result == query
        assert all(start + len(old) <= following for (start, old, _), (following, _, _) in pairwise(found))


def events(*contigs):
    """The reference has two sequences of ten units. A contig lists (first, last) units, from 1 to 20.

    The higher one comes first on the minus strand.
    """
    unit, rows, lengths = 1000, [], []
    for number, contig in enumerate(contigs):
        sizes = [unit * (abs(first - last) + 1) for first, last, *_ in contig]
        for (first, last, *turned), size, stop in zip(contig, sizes, np.cumsum(sizes)):
            t, q = (
                MARGIN + unit * (min(first, last) - 1) + (first > 10),
                MARGIN + sum(lengths) + number + stop,
            )
            rows.append((t, t + size, q - size, q, first > last or bool(turned)))
        lengths.append(sum(sizes))
    target = Layout.of(pa.array(["one", "two"]), np.array([10 * unit] * 2))
    query = Layout.of(pa.array(map(str, range(len(contigs)))), np.array(lengths))
    table = find_rearrangements(segments_of(target, query, *map(np.array, zip(*rows))), target, query)
    return [
        (own["kind"], own["target_seq"], own["target_start"] // unit + 1, own["target_end"] // unit)
        for own in table.to_pylist()
    ]


@pytest.mark.parametrize(
    ("contigs", "expected"),
    [
        ([[(1, 3), (6, 10)], [(20, 11)]], []),
        ([[(7, 10), (1, 6)]], []),
        ([[(4, 1), (10, 5)]], []),
        ([[(1, 10), (11, 20)]], []),
        ([[(1, 3)], [(6, 4)], [(7, 10)]], []),
        ([[(1, 3), (5, 4), (6, 10)]], [("inversion", "one", 4, 5)]),
        ([[(1, 1), (9, 2), (10, 10)]], [("inversion", "one", 2, 9)]),
        ([[(1, 3), (5, 4)], [(6, 10)]], [("inversion", "one", 4, 5)]),
        ([[(1, 3), (7, 6)], [(5, 4), (8, 10)]], [("inversion", "one", 4, 7)]),
        (
            [[(1, 2), (8, 6), (5, 5), (4, 3), (9, 10)]],
            [("inversion", "one", 3, 8), ("inversion", "one", 5, 5)],
        ),
        (
            [[(1, 2), (7, 7, "turned"), (8, 8, "turned"), (3, 6), (9, 10)]],
            [("move", "one", 7, 7), ("move", "one", 8, 8)],
        ),
        (
            [[(1, 3), (5, 5), (7, 10)], [(11, 13), (4, 4), (14, 16), (6, 6), (17, 20)]],
            [("translocation", "one", 4, 4), ("translocation", "one", 6, 6)],
        ),
        ([[(1, 2), (4, 7), (3, 3), (8, 10)]], [("move", "one", 3, 3)]),
        ([[(1, 2), (4, 7), (3, 3, "turned"), (8, 10)]], [("move", "one", 3, 3)]),
        ([[(1, 4), (15, 15), (5, 10)], [(11, 14), (16, 20)]], [("translocation", "two", 5, 5)]),
        (
            [[(1, 7), (19, 20)], [(11, 18), (8, 10)]],
            [("translocation", "one", 8, 10), ("translocation", "two", 9, 10)],
        ),
    ],
)
def test_the_order_of_segments_is_explained_by_the_fewest_events(contigs, expected):
    assert events(*contigs) == expected


def test_intervals_are_sets_of_positions():
    chance, everything = np.random.default_rng(1), np.arange(-2, 60)
    for _ in range(100):
        pairs = [chance.integers(0, 40, chance.integers(6)) for _ in range(2)]
        pairs = [(starts, starts + chance.integers(0, 9, len(starts))) for starts in pairs]
        (a, b), depth = (Intervals.of(*own) for own in pairs), chance.integers(1, 4)
        counts = [
            ((starts[:, None] <= everything) & (everything < stops[:, None])).sum(0)
            for starts, stops in pairs
        ]
        in_a, in_b = (own > 0 for own in counts)
        deep = Intervals.of(*pairs[0], depth)
        for found, expected in (
            (Intervals.union([a, b]), in_a | in_b),
            (a & b, in_a & in_b),
            (a - b, in_a & ~in_b),
            (deep, counts[0] >= depth),
        ):
            assert found.positions().tolist() == everything[expected].tolist()
            assert (found.nth(np.arange(found.size)) == everything[expected]).all()
            assert (found.rank(everything) == np.cumsum(expected) - expected).all()
            assert (found.starts[1:] > found.stops[:-1]).all()
