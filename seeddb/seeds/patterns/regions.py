"""Sample regions on which a pattern is tried in microseconds, whatever the size of its automaton."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from seeddb.seeds.patterns.model import MATCH, TRANSITION, Columns
from seeddb.seeds.patterns.pattern import Pattern

_BLOCK_WORDS = 64


class Regions:
    """Gapless regions of one length. `columns` has a row for each position and a column for each region."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.length, self.count = columns.shape
        blocks = -(-self.count // (64 * _BLOCK_WORDS))
        # Row 2i marks the regions where `1` passes position i, and row 2i + 1 those where `@` does.
        rows = np.zeros((2 * self.length, blocks * 8 * _BLOCK_WORDS), np.uint8)
        for row, worst in enumerate((MATCH, TRANSITION)):
            rows[row::2, : -(-self.count // 8)] = np.packbits(columns <= worst, axis=1, bitorder="little")
        planes = rows.view(np.uint64).reshape(len(rows), blocks, _BLOCK_WORDS)
        self._planes = np.ascontiguousarray(planes.swapaxes(0, 1))

    def share_hit(self, pattern: Pattern) -> float:
        return int(np.bitwise_count(self._hits(pattern)).sum()) / max(1, self.count)

    def missed_by(self, patterns: Iterable[Pattern]) -> NDArray[np.intp]:
        """The numbers of the regions that none of the patterns hits."""
        hits = np.zeros((len(self._planes), _BLOCK_WORDS), np.uint64)
        for pattern in patterns:
            hits |= self._hits(pattern)
        return np.flatnonzero(np.unpackbits(~hits.view(np.uint8), count=self.count, bitorder="little"))

    def select(self, numbers: NDArray[np.intp]) -> "Regions":
        return Regions(self.columns.take(numbers, axis=1))

    def _hits(self, pattern: Pattern) -> NDArray[np.uint64]:
        from seeddb.seeds.patterns.regions_kernel import mark_hits

        rows = [2 * at + (symbol == "@") for at, symbol in enumerate(pattern.text) if symbol != "0"]
        rows += rows[:1] * (-len(rows) % 4)
        hits = np.empty((len(self._planes), _BLOCK_WORDS), np.uint64)
        mark_hits(self._planes, np.array(rows, np.int64), self.length - pattern.span + 1, hits)
        return hits
