"""What a sequence file says beyond names and bases. `seeddb get` writes it again, and a VCF its letters."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from seeddb.model.genome import MARGIN, Codes, Layout, Positions
from seeddb.runtime.arrays import run_rows


@dataclass(frozen=True)
class Letters:
    """Runs of one letter that the codes have as N: an IUPAC code, X or a lower-case n. They are in order."""

    starts: Positions
    lengths: Positions
    ascii: Codes

    @classmethod
    def joined(cls, parts: list["Letters"]) -> "Letters":
        """Put the parts end to end, and merge runs that touch."""
        starts, lengths, ascii = (
            np.concatenate([np.empty(0, kind), *(getattr(part, name) for part in parts)])
            for name, kind in [("starts", np.int64), ("lengths", np.int64), ("ascii", np.uint8)]
        )
        opens = np.ones(len(starts), np.bool_)
        opens[1:] = (starts[1:] != starts[:-1] + lengths[:-1]) | (ascii[1:] != ascii[:-1])
        return cls(starts[opens], np.add.reduceat(lengths, np.flatnonzero(opens)), ascii[opens])

    def within(self, low: int, high: int, shift: int = 0) -> "Letters":
        """Return the runs that start in [low, high), moved by `shift`."""
        runs = slice(*self.starts.searchsorted([low, high]))
        return Letters(self.starts[runs] + shift, self.lengths[runs], self.ascii[runs])

    def spell(self, text: Codes, starts: Positions, stops: Positions) -> None:
        """Put the letters in place of their N. `text` is the stretches `starts` to `stops`, end to end."""
        ends = self.starts + self.lengths
        first = ends.searchsorted(starts, "right")
        counts = np.maximum(self.starts.searchsorted(stops) - first, 0)
        runs, stretch = run_rows(first, counts), np.repeat(np.arange(len(starts)), counts)
        low, high = np.maximum(self.starts[runs], starts[stretch]), np.minimum(ends[runs], stops[stretch])
        places = low + (np.cumsum(stops - starts) - stops)[stretch]
        text[run_rows(places, high - low)] = np.repeat(self.ascii[runs], high - low)


@dataclass(frozen=True)
class Spelling:
    descriptions: pa.Array
    """The rest of each record's header, or an empty string."""
    letters: Letters

    @classmethod
    def plain(cls, records: int) -> "Spelling":
        return cls(pa.repeat(pa.scalar("", pa.large_string()), records), Letters.joined([]))

    def of_record(self, layout: Layout, record: int) -> "Spelling":
        """Return that of one record, as the only sequence of an axis."""
        start, length = int(layout.starts[record]), int(layout.lengths[record])
        letters = self.letters.within(start, start + length, MARGIN - start)
        return Spelling(self.descriptions[record : record + 1], letters)

    def digest(self) -> str:
        digest = hashlib.sha256("\n".join(self.descriptions.to_pylist()).encode())
        for column in (self.letters.starts, self.letters.lengths, self.letters.ascii):
            digest.update(column.astype("<i8").tobytes())
        return digest.hexdigest()
