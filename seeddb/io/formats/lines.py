"""Lines of text from columns, by a template."""

from dataclasses import dataclass
from string import Formatter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.io.formats.lines_kernel import TEXT, fill_lines
from seeddb.io.formats.tables import text_buffers

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Texts:
    """String i is `data[offsets[i] : offsets[i + 1]]`, and together they cover the data."""

    offsets: Integers
    data: NDArray[np.uint8]

    @classmethod
    def of(cls, array: pa.Array) -> "Texts":
        return cls(*text_buffers(array))

    @classmethod
    def characters(cls, codes: NDArray[np.uint8]) -> "Texts":
        return cls(np.arange(len(codes) + 1), codes)


def render(template: str, **columns: Integers | Texts) -> Texts:
    """Fill the template once for each row. `{name:2}` writes the integer 150 as 1.50."""
    parts = list(Formatter().parse(template))
    literals = [literal.encode() for literal, _, _, _ in parts]
    fields = [(columns[name], int(decimals or 0)) for _, name, decimals, _ in parts if name]
    literals += [b""] * (len(fields) + 1 - len(literals))
    first = fields[0][0]
    rows = len(first.offsets) - 1 if isinstance(first, Texts) else len(first)

    pool = [np.frombuffer(b"".join(literals), np.uint8)]
    used = len(pool[0])
    kinds = np.empty(len(fields), np.int64)
    values = np.empty((len(fields), rows + 1), np.int64)
    for i, (column, decimals) in enumerate(fields):
        if isinstance(column, Texts):
            kinds[i] = TEXT
            np.add(column.offsets, used, out=values[i])
            pool.append(column.data)
            used += len(column.data)
        else:
            kinds[i] = decimals
            values[i, :rows] = column
    return Texts(*fill_lines(np.cumsum([0, *map(len, literals)]), kinds, values, np.concatenate(pool)))


def scientific(values: NDArray[np.float64]) -> dict[str, Integers]:
    """The columns for `{mantissa:2}e{exponent}`. Infinity and NaN become 1e308."""
    positive = ~(values <= 0)
    logarithm = np.log10(np.where(positive, np.fmin(values, 1e308), 1.0))
    exponent = np.floor(logarithm)
    mantissa = np.rint(100 * np.exp(np.log(10) * (logarithm - exponent))).astype(np.int64)
    carry = mantissa == 1000
    return {
        "mantissa": np.where(carry, 100, mantissa) * positive,
        "exponent": exponent.astype(np.int64) + carry,
    }
