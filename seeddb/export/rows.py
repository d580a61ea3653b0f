"""One batch of anchors or alignments, with the columns that the formats derive from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.export.lines import Integers, Texts, render
from seeddb.kernels.alignment_text import gapped_rows, split_cigars
from seeddb.sequences.genome import Codes, Layout


@dataclass(frozen=True)
class Side:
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


class Rows:
    def __init__(self, batch: pa.RecordBatch, target: Layout, query: Layout) -> None:
        self.batch = batch
        self.aligned = "cigar" in batch.schema.names
        self.minus = self["minus"]
        plus = np.zeros(batch.num_rows, bool)
        query_span = self["query_length" if self.aligned else "length"]
        self.target = Side(target, self["target_id"], self["target_start"], self["length"], plus)
        self.query = Side(query, self["query_id"], self["query_start"], query_span, self.minus)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.batch.column(name).to_numpy(zero_copy_only=False)

    @property
    def strand(self) -> Texts:
        return Texts.characters(np.where(self.minus, np.uint8(ord("-")), np.uint8(ord("+"))))

    @cached_property
    def cigar(self) -> Texts:
        if self.aligned:
            return Texts.of(self.batch.column("cigar"))
        return render("{length}M", length=self.target.span)

    @cached_property
    def operations(self) -> Operations:
        return Operations(*split_cigars(self.cigar.offsets, _read_only(self.cigar.data)))

    @cached_property
    def columns(self) -> Integers:
        """The length of each alignment, gaps included."""
        return self.operations.total(self.operations.sizes) if self.aligned else self.target.span

    def spell(self, target_codes: Codes, query_codes: Codes) -> tuple[Texts, Texts]:
        """The gapped rows of the target and of the query."""
        offsets = np.concatenate([[0], np.cumsum(self.columns)])
        bounds, sizes, letters = self.operations.bounds, self.operations.sizes, self.operations.letters

        def spelled(side: Side, codes: Codes, gap: str) -> Texts:
            text = np.empty(offsets[-1], np.uint8)
            gapped_rows(_read_only(codes), side.oriented_start, bounds, sizes, letters == ord(gap), text)
            return Texts(offsets, text)

        return spelled(self.target, target_codes, "I"), spelled(self.query, query_codes, "D")


def _read_only(array: np.ndarray) -> np.ndarray:
    """Numba would compile a kernel twice for writable and read-only arrays."""
    view = np.asarray(array).view()
    view.flags.writeable = False
    return view
