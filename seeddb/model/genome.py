"""A genome as the kernels see it: one byte a base, all sequences on one axis.

Codes. Bits 0 and 1 hold the base (A=0, C=1, G=2, T=3, so `^ 3` complements and the low bit tells
pyrimidines from purines). KNOWN is set for A, C, G and T, and SEEDABLE for those that are not
masked. Everything else is 0, so runs of N cost neither memory nor disk.

Positions. The axis starts with MARGIN zeros. Each sequence is followed by one zero, and MARGIN more
close the axis. So no window or gapless extension crosses from one sequence into the next, and a
kernel may read a little past either end. Stored seeds use these positions: the layout is part of
the index format.

Strands. Between stages a query position is *oriented*. The forward interval [s, e) has the position
s on the plus strand and -e on the minus strand. Oriented positions rise along the strand, their sign
is the strand, and `t - q` is the diagonal on both. The base at q < 0 is the complement of
`codes[-q - 1]`.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

KNOWN = 4
SEEDABLE = 8
MARGIN = 256

Codes = NDArray[np.uint8]
Positions = NDArray[np.int64]


@dataclass(frozen=True)
class Layout:
    """The sequences of a genome in file order. A sequence's id is its index here."""

    names: pa.Array
    starts: Positions
    lengths: Positions

    @classmethod
    def of(cls, names: pa.Array, lengths: Positions) -> "Layout":
        return cls(names, MARGIN + np.cumsum(lengths + 1) - (lengths + 1), lengths)

    @property
    def size(self) -> int:
        """The length of the whole axis, margins included."""
        return int(self.starts[-1] + self.lengths[-1]) + 1 + MARGIN

    def locate(self, positions: Positions) -> Positions:
        """The id of the sequence that holds each position, which may be oriented."""
        forward = np.where(positions < 0, -positions - 1, positions)
        return np.searchsorted(self.starts, forward, side="right") - 1


@dataclass(frozen=True)
class Genome:
    name: str
    layout: Layout
    codes: Codes
