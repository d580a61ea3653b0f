"""The one model of a transcript: its coding sequence in parts, its genetic code, and what its ends are.

sql/genes/transcripts.sql groups the features. This module reads their bases, for the kernels.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.genes.codons import BACTERIAL, CODES, STOP, N, codon_number, codon_tables
from seeddb.model.genetic_codes import STANDARD
from seeddb.model.genome import Codes, Positions
from seeddb.runtime.arrays import frozen

# The columns of a part. It covers [START, END) of the axis, and begins at OFFSET of the coding sequence.
# BELOW and ABOVE tell what lies at its lower and its upper edge.
START, END, MINUS, OFFSET, BELOW, ABOVE = range(6)
# An edge is an end of the coding sequence, a splice site, or a joint: a ribosomal slip or a circle's origin.
TERMINUS, SPLICE_SITE, JOINT = range(3)
# The columns of a transcript. RECODED is the letter that its inner stop codons are read as, or 0.
# Its parts lie within [LOW, HIGH).
CODE, HAS_START, HAS_STOP, PSEUDO, RECODED, LOW, HIGH = range(7)

# The shortest introns known, those of Stentor, have 15 bases. Annotators bridge a frameshift with fewer.
MIN_INTRON = 15
# Where no code is stated, this share of genes that begin with GTG tells a bacterium. E. coli has 14%.
_BACTERIAL_STARTS = 0.02
_RECODED = {"Sec": "U", "Pyl": "O", "Trp": "W"}


class Coding(NamedTuple):
    """Transcript i has `parts[bounds[i]:bounds[i + 1]]`, and `bases[edges[i]:edges[i + 1]]` in frame."""

    bounds: Positions
    parts: Positions
    edges: Positions
    bases: NDArray[np.uint8]
    traits: Positions
    residues: NDArray[np.uint8]
    starts: NDArray[np.bool_]


@dataclass(frozen=True)
class Transcripts:
    """`names` has the columns genome, number, gene, transcript, target_seq, the span, and strand."""

    names: pa.Table
    coding: Coding

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def of(cls, rows: pa.Table, codes: Codes) -> "Transcripts":
        """Build the model from the rows of sql/genes/transcripts.sql, and the bases of their axis."""
        from seeddb.genes.transcripts_kernel import spliced_bases

        number, origin, start, stop, minus = (
            np.array(rows[name], np.int64) for name in ("number", "origin", "start", "stop", "minus")
        )
        firsts, lasts = _ends(number)
        heads = rows.take(firsts)
        here = origin == origin[firsts][number]
        names = heads.select(["genome", "number", "gene", "transcript"])
        for name, column in {
            "target_seq": heads["sequence"],
            "target_start": np.minimum.reduceat(np.where(here, start, start[firsts][number]), firsts),
            "target_end": np.maximum.reduceat(np.where(here, stop, 0), firsts),
            "strand": pa.array(["+", "-"]).take(minus[firsts]),
        }.items():
            names = names.append_column(name, [column] if isinstance(column, np.ndarray) else column)

        phase = np.array(heads["phase"], np.int64)
        bounds, parts = _parts(number, origin, origin + start, origin + stop, minus, phase)
        sizes = parts[:, END] - parts[:, START]
        edges = np.append(0, np.cumsum(sizes))[bounds]
        bases = spliced_bases(
            frozen(codes), np.where(parts[:, MINUS], -parts[:, END], parts[:, START]), sizes
        )
        residues, starts = codon_tables()
        first_codon, last_codon = _codons(bases, edges[:-1]), _codons(bases, edges[1:] - 3)
        code, whole = _genetic_codes(heads, first_codon), np.diff(edges) >= 3
        # A start codon of another code is still this gene's start.
        has_start = starts[code, first_codon] | starts[BACTERIAL, first_codon]
        recoded = [ord(_RECODED.get(name, "X")) if name else 0 for name in heads["recoded"].to_pylist()]
        traits = [
            code,
            whole & has_start & (phase == 0) & ~np.array(heads["open_start"], bool),
            whole
            & (residues[code, last_codon] == STOP)
            & (np.diff(edges) % 3 == 0)
            & ~np.array(rows["open_stop"].take(lasts), bool),
            np.array(heads["pseudo"], bool),
            recoded,
            np.minimum.reduceat(parts[:, START], bounds[:-1]),
            np.maximum.reduceat(parts[:, END], bounds[:-1]),
        ]
        table = np.ascontiguousarray(np.array(traits, np.int64).T)
        return cls(names, Coding(bounds, parts, edges, bases, table, residues, starts))

    def untranslatable(self) -> NDArray[np.bool_]:
        """Return whether each has a stop codon before its end that nothing in the annotation explains."""
        from seeddb.genes.transcripts_kernel import count_inner_stops

        traits = self.coding.traits
        return (count_inner_stops(self.coding) > 0) & (traits[:, PSEUDO] == 0) & (traits[:, RECODED] == 0)


def _ends(number: Positions) -> tuple[Positions, Positions]:
    """Return the first and the last row of each run of equal numbers."""
    return np.flatnonzero(np.diff(number, prepend=-1)), np.flatnonzero(np.diff(number, append=-1))


def _parts(
    number: Positions, origin: Positions, start: Positions, end: Positions, minus: Positions, phase: Positions
) -> tuple[Positions, Positions]:
    """Return the bounds and the parts. Stretches that touch are one part, and a phase is cut off."""
    head, tail = np.where(minus, -end, start), np.where(minus, -start, end)
    goes_on = (np.diff(number, prepend=-1) == 0) & (head == np.roll(tail, 1))
    heads, tails = _ends(np.cumsum(~goes_on))
    number, origin, minus, head, tail = number[heads], origin[heads], minus[heads], head[heads], tail[tails]
    firsts, lasts = _ends(number)
    before = np.cumsum(tail - head) - (tail - head)
    head = np.minimum(head + np.maximum(phase[number] - (before - before[firsts][number]), 0), tail)
    before = np.cumsum(tail - head) - (tail - head)
    follows = (origin == np.roll(origin, 1)) & (minus == np.roll(minus, 1))
    entry = np.where(follows & (head - np.roll(tail, 1) >= MIN_INTRON), SPLICE_SITE, JOINT)
    entry[firsts] = TERMINUS
    leaving = np.roll(entry, -1)
    lower, upper = np.where(minus, [-tail, -head], [head, tail])
    below, above = np.where(minus, [leaving, entry], [entry, leaving])
    parts = np.column_stack([lower, upper, minus, before - before[firsts][number], below, above])
    return np.append(firsts, lasts[-1:] + 1 if len(lasts) else 0), parts


def _codons(bases: NDArray[np.uint8], starts: Positions) -> Positions:
    places = starts[:, None] + np.arange(3)
    found = bases.take(places, mode="clip") if len(bases) else np.full(places.shape, N)
    return found @ np.array([25, 5, 1])


def _genetic_codes(heads: pa.Table, first_codon: Positions) -> Positions:
    """Return each transcript's code. The two that stand in for an unstated one differ only in starts."""
    stated = np.array(pc.fill_null(heads["code"], 0), np.int64)
    genome = np.unique(np.array(heads["genome"]), return_inverse=True)[1]
    bacterial = np.bincount(genome, first_codon == codon_number("GTG")) > _BACTERIAL_STARTS * np.bincount(
        genome
    )
    return np.where(np.isin(stated, CODES), stated, np.where(bacterial[genome], BACTERIAL, STANDARD))
