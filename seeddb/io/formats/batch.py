"""One batch of anchors or alignments, with the columns that the formats derive from it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.io.formats.alignment_text import gapped_rows, split_cigars
from seeddb.io.formats.lines import Integers, Texts, render
from seeddb.model.genome import Codes, Genome, Layout
from seeddb.runtime.arrays import frozen, run_rows

UPPER_CASE = ~np.uint8(ord("a") - ord("A"))
_SET_OF_LETTER = np.zeros(256, np.uint8)
_SET_OF_LETTER[list(b"ACGTacgt")] = [1, 2, 4, 8] * 2

_QUALITY_NOT_GIVEN = 255


@dataclass(frozen=True)
class HitSide:
    """The target's or the query's part of the rows. Starts and ends are on the forward strand."""

    layout: Layout
    ids: Integers
    start: Integers
    span: Integers
    minus: NDArray[np.bool_]

    @property
    def names(self) -> pa.Array:
        return self.layout.names.take(self.ids)

    @property
    def size(self) -> Integers:
        return self.layout.lengths[self.ids]

    @property
    def end(self) -> Integers:
        return self.start + self.span

    @property
    def strand_start(self) -> Integers:
        """The start as counted along the row's own strand."""
        return np.where(self.minus, self.size - self.end, self.start)

    @property
    def oriented_start(self) -> Integers:
        origin = self.layout.starts[self.ids]
        return np.where(self.minus, -(origin + self.end), origin + self.start)


@dataclass(frozen=True)
class Operations:
    """Row i has the CIGAR operations from `bounds[i]` up to `bounds[i + 1]`."""

    bounds: Integers
    sizes: Integers
    letters: NDArray[np.uint8]

    def total(self, values: np.ndarray) -> Integers:
        """Sum a value of each operation over each row."""
        return np.diff(np.concatenate([[0], np.cumsum(values)])[self.bounds])


@dataclass(frozen=True)
class Setting:
    """What a writer needs besides the hits."""

    target: Genome
    query: Genome
    eqx: bool = False
    cs: bool = False
    bit_score: Callable[[np.ndarray], np.ndarray] | None = None
    """Turns scores into bits, for hits without the column `bits`."""
    chain_scale: float = 1.0
    """Turns scores into points of HOXD70, on which the thresholds of UCSC's tools are set."""
    read_target: Callable[[Integers, Integers], tuple[Codes, Integers]] | None = None
    """Replaces the target's codes. It reads some intervals of the axis, and tells where each starts."""
    query_sets: Codes | None = None
    """By oriented position, the bases that each letter of the query stands for (see `model.iupac`)."""


class HitBatch:
    """Some hits, of which `first` came before in the same file."""

    def __init__(self, batch: pa.RecordBatch, target: Layout, query: Layout, first: int = 0) -> None:
        self.batch, self.first = batch, first
        self.aligned = "cigar" in batch.schema.names
        self.minus = self["minus"]
        plus = np.zeros(batch.num_rows, bool)
        query_span = self["query_length" if self.aligned else "length"]
        self.target = HitSide(target, self["target_id"], self["target_start"], self["length"], plus)
        self.query = HitSide(query, self["query_id"], self["query_start"], query_span, self.minus)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.batch.column(name).to_numpy(zero_copy_only=False)

    def __contains__(self, name: str) -> bool:
        return name in self.batch.schema.names

    def get(self, name: str, default: int) -> np.ndarray:
        return self[name] if name in self else np.full(self.batch.num_rows, default)

    @property
    def gaps(self) -> Integers:
        return self.operations.total(self.operations.letters != ord("M"))

    @property
    def strand(self) -> Texts:
        return Texts.characters(np.where(self.minus, np.uint8(ord("-")), np.uint8(ord("+"))))

    @property
    def names(self) -> dict[str, Texts]:
        """The fields `target`, `query` and `strand` of a template."""
        return {
            "target": Texts.of(self.target.names),
            "query": Texts.of(self.query.names),
            "strand": self.strand,
        }

    @cached_property
    def cigar(self) -> Texts:
        if self.aligned:
            return Texts.of(self.batch.column("cigar"))
        return render("{length}M", length=self.target.span)

    @cached_property
    def operations(self) -> Operations:
        return Operations(*split_cigars(self.cigar.offsets, frozen(self.cigar.data)))

    @cached_property
    def columns(self) -> Integers:
        """The length of each alignment, gaps included."""
        return self.operations.total(self.operations.sizes) if self.aligned else self.target.span

    @property
    def paired(self) -> Integers:
        """The columns without a gap."""
        return self.operations.total(self.operations.sizes * (self.operations.letters == ord("M")))

    @property
    def quality(self) -> Integers:
        return self.get("quality", _QUALITY_NOT_GIVEN)

    @property
    def mismatches(self) -> Integers:
        """A column with an N is neither a match nor a mismatch."""
        return self.paired - self["matches"] - self.get("unknown", 0)

    @property
    def identity(self) -> NDArray[np.float64]:
        """Matches over the columns without an N, gaps included."""
        return self["matches"] / np.maximum(self.columns - self.get("unknown", 0), 1)

    def spell(self, setting: Setting) -> tuple[Texts, Texts]:
        """The gapped rows of the target and of the query. An IUPAC code becomes the base that it matches."""
        offsets = np.concatenate([[0], np.cumsum(self.columns)])
        bounds, sizes, letters = self.operations.bounds, self.operations.sizes, self.operations.letters

        def spelled(codes: Codes, starts: Integers, gap: str) -> Codes:
            text = np.empty(offsets[-1], np.uint8)
            gapped_rows(frozen(codes), starts, bounds, sizes, letters == ord(gap), text)
            return text

        codes, starts = setting.target.codes, self.target.oriented_start
        if setting.read_target:
            codes, starts = setting.read_target(starts, starts + self.target.span)
        target = spelled(codes, starts, "I")
        query = spelled(setting.query.codes, self.query.oriented_start, "D")
        if setting.query_sets is not None:
            sets = setting.query_sets[run_rows(self.query.oriented_start, self.query.span)]
            columns = np.flatnonzero(query != ord("-"))
            matching = columns[sets & _SET_OF_LETTER[target[columns]] > 0]
            query[matching] = target[matching] & UPPER_CASE
        return Texts(offsets, target), Texts(offsets, query)
