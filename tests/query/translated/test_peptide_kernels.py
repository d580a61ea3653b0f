"""The tables, the layout of frames and the kernels for residues, against their twins."""

from itertools import product

import numpy as np
import pyarrow as pa
import pytest
from Bio.Data.CodonTable import unambiguous_dna_by_id
from planted import reverse_complement
from protein_twins import AMINO_ACIDS, BLOSUM, GROUP, Genes, corrected_score, translate

from seeddb.io.sequences.reader import SequenceReader
from seeddb.model.frames import Frames
from seeddb.model.genetic_codes import amino_acids
from seeddb.model.genome import MARGIN, SEEDABLE, Genome, Layout
from seeddb.model.proteins import BLOSUM62, CODES, RESIDUES
from seeddb.query.evidence.peptide_weighing import Peptides
from seeddb.runtime.arrays import frozen
from seeddb.search.translated_words import PeptideWords
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.translation import six_frames
from seeddb.seeds.patterns.translated import TranslatedPattern


def axis(*peptides):
    return frozen(np.pad(CODES[list("X".join(peptides).encode())], MARGIN))


def test_the_tables_are_those_of_ncbi():
    codons = "".join(map("".join, product("ACGT", repeat=3)))
    for code in unambiguous_dna_by_id:
        assert amino_acids(code) == translate(codons, code)
    assert BLOSUM62.tolist() == [[BLOSUM[one, other] for other in RESIDUES + "X"] for one in RESIDUES + "X"]


@pytest.mark.parametrize("seed", range(3))
def test_the_frames_of_each_sequence_are_sequences(seed):
    random = np.random.default_rng(seed)
    sizes = random.permutation([0, 0, 1, 2, 3, 4, 5, 60, 61, 62, 100 + seed])
    records = ["".join(random.choice(list("ACGT" * 6 + "acgtN"), size)) for size in sizes]
    reader = SequenceReader("text", text="".join(f">{n}\n{own}\n" for n, own in enumerate(records)).encode())
    codes = np.concatenate(list(reader))
    frames, residues = Frames(len(codes)), six_frames(codes, 2)
    layout, found = frames.layout(reader.layout), []
    for number, (start, length) in enumerate(zip(layout.starts, layout.lengths)):
        if length:
            frame, first = frames.in_bases(start, length)
            owner = reader.layout.locate(first)
            bases = records[owner][first - reader.layout.starts[owner] :][: 3 * length]
            letters = translate(bases if frame < 3 else reverse_complement(bases), 2)
            masks = [255 - SEEDABLE * own.islower() for own in letters]
            assert residues[start - 1 : start + length + 1].tolist() == [
                0,
                *CODES[list(letters.encode())] & masks,
                0,
            ]
            assert layout.locate(np.array([start, start + length - 1])).tolist() == [number] * 2
            assert frames.in_residues(first, length, frame >= 3) == start
            found.append(length)
    assert sum(found) == sum(2 * max(size - 2, 0) for size in sizes)


def test_bias_is_weighed_as_by_the_twin_whatever_the_neighbours():
    genes, losses = Genes(), []
    for letters in (AMINO_ACIDS, AMINO_ACIDS + "N" * 8 + "K" * 6, "LIVAFG"):
        for repeat in ("", "Q" * 14, "GPS" * 9, genes.protein(21) * 3):
            one = genes.protein(30, letters) + repeat + genes.protein(40, letters)
            other = genes.relative(one, 0.3)
            run = np.array([[MARGIN + len(one) + 1] * 2 + [len(one)]])
            [score], [nats], _ = Peptides(axis(one, one, one), axis(other, other), None, True).weigh(run)
            corrected = (nats + np.log(0.134)) / 0.3176
            assert score == sum(BLOSUM[pair] for pair in zip(one, other))
            assert corrected == pytest.approx(corrected_score(one, other), rel=0.03, abs=1)
            losses.append(1 - corrected / score)
    assert min(losses) < 0.05 and max(losses) > 0.5


def test_an_extension_ends_at_its_best_score_before_the_drop():
    genes = Genes()

    def reach(pairs):
        totals = np.append(0, np.cumsum([BLOSUM[pair] for pair in pairs]))
        fallen = np.flatnonzero(totals < np.maximum.accumulate(totals) - 20)
        return totals[: fallen[0] if len(fallen) else None].argmax()

    for rate in np.linspace(0.1, 0.9, 30):
        one = genes.protein(120)
        other, middle = genes.relative(one, rate), np.array([MARGIN + 60])
        pairs = list(zip(one, other))
        before, after = reach(pairs[:60][::-1]), reach(pairs[60:])
        found = Peptides(axis(one, one), axis(other, other), None, True).extend(middle, middle)
        assert found.T.tolist() == [[middle[0] - before] * 2 + [before + after]] * bool(before + after)


def test_the_screen_passes_a_short_peptide_but_no_repeat_and_looks_past_no_end():
    peptide, far = "MWCHDEYKFPRA", Genes().protein(19)

    def passes(one, other, at):
        middle = np.array([MARGIN + at])
        return Peptides(axis(*one), axis(*other), None, True).screen(middle, middle, 18.0)[0]

    assert passes([peptide], [peptide], 6)
    assert not passes(["QH" * 30], ["QH" * 30], 30)
    assert not passes([far, "MWCHD", far], [far, "MWCHD", far], 22)


def test_words_are_paired_where_a_third_of_their_flanks_agree():
    genes = Genes()
    target, query = ("X".join(genes.protein(size, "AKEL") for size in (90, 3, 9, 14, 60)) for _ in range(2))

    def windows(letters):
        groups = "".join(GROUP.get(own, " ") for own in f"X{letters}X")
        for at in range(1, len(groups) - 4):
            if " " not in groups[at : at + 4]:
                flanks = groups[:at].split(" ")[-1][::-1][:8], groups[at + 4 :].split(" ")[0][:8]
                yield MARGIN + at + 1, groups[at : at + 2] + groups[at + 3], flanks

    equal = [
        (t, q, sum(a == b for pair in zip(own, other) for a, b in zip(*pair)) >= sum(map(len, other)) // 3)
        for (t, word, own), (q, other_word, other) in product(windows(target), windows(query))
        if word == other_word
    ]
    residues = Genome("", Layout(pa.nulls(1), np.array([MARGIN]), np.array([len(query)])), axis(query))
    words = PeptideWords.of(
        residues, np.zeros(len(residues.codes), bool), Keyspace(TranslatedPattern("1101", 1))
    )
    found = [tuple(pair) for some in words.matches(axis(target)) for pair in some.T.tolist()]
    assert sorted(found) == [(t, q) for t, q, agree in equal if agree] and 50 < len(found) < len(equal) / 2


def test_a_close_score_is_that_of_the_best_stretch_where_no_tripeptide_counts_twice():
    from seeddb.search.translated_kernel import close_scores

    genes = Genes()
    for rate in (0, 0.05, 0.2, 0.9):
        query = genes.protein(20) + genes.relative(genes.protein(7) * 8, 0.1) + "*" + "Q" * 9
        target = genes.relative(query, rate)
        gains = [
            -20
            if own != query[at] or own == "*"
            else BLOSUM[own][own] * (at < 2 or query[at - 2 : at + 1] not in query[:at])
            for at, own in enumerate(target)
        ]
        best = max(sum(gains[start:end]) for end in range(len(gains) + 1) for start in range(end + 1))
        blocks = np.array([[MARGIN, MARGIN, len(query)]] * 2)
        assert close_scores(axis(target), axis(query), blocks, np.arange(3)).tolist() == [best] * 2
