"""SAM. The best primary alignment of a query sequence has all its bases, and the others are hard-clipped."""

import numpy as np
import pyarrow.compute as pc

from seeddb.errors import UsageError
from seeddb.io.formats.alignment_text import gapped_rows
from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Integers, Texts, render
from seeddb.io.formats.tags import cigar_and_tags
from seeddb.runtime.arrays import frozen

_REVERSE, _SECONDARY, _SUPPLEMENTARY = 16, 256, 2048
_LONGEST_OPERATION = (1 << 28) - 1
_LONGEST_NAME = 254


def header(setting: Setting) -> bytes:
    from seeddb import __version__

    names, layout = setting.query.layout.names, setting.target.layout
    unfit = pc.or_(pc.greater(pc.binary_length(names), _LONGEST_NAME), pc.starts_with(names, "@"))
    if pc.any(unfit).as_py():
        raise UsageError(
            f"SAM cannot hold the query name {names.filter(unfit)[0].as_py()[:60]!r}, which starts with @ "
            f"or passes {_LONGEST_NAME} bytes. Rename the sequence, or choose PAF."
        )
    filled = np.flatnonzero(layout.lengths)
    sequences = render(
        "@SQ\tSN:{name}\tLN:{size}\n", name=Texts.of(layout.names.take(filled)), size=layout.lengths[filled]
    )
    program = f"@PG\tID:seeddb\tPN:seeddb\tVN:{__version__}\n"
    return b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n" + sequences.data.tobytes() + program.encode()


def lines(rows: HitBatch, setting: Setting) -> Texts:
    query, (tags, fields) = rows.query, cigar_and_tags(rows, setting)
    secondary, supplementary = ~rows.get("primary", True), rows.get("supplementary", False)
    whole = ~secondary & ~supplementary
    before, after = query.strand_start, query.size - query.strand_start - query.span
    sizes = np.where(whole, query.size, query.span)
    bases = np.empty(sizes.sum(), np.uint8)
    starts, numbers = query.oriented_start - before * whole, np.arange(len(sizes) + 1)
    gapped_rows(frozen(setting.query.codes), starts, numbers, sizes, np.zeros(len(sizes), bool), bases)
    cigar = fields.pop("cigar")
    assert isinstance(cigar, Texts)
    return render(
        "{query}\t{flag}\t{target}\t{position}\t{quality}\t{before}{cigar}{after}\t*\t0\t0\t{bases}\t*\t"
        "tp:A:{kind}\tAS:i:{score}\tev:f:{mantissa:2}e{exponent}" + tags + "\tcs:Z:{cs}" * setting.cs + "\n",
        **rows.names,
        flag=_REVERSE * rows.minus + _SECONDARY * secondary + _SUPPLEMENTARY * supplementary,
        position=rows.target.start + 1,
        before=_clips(before, whole),
        cigar=cigar,
        after=_clips(after, whole),
        bases=Texts(np.append(0, sizes.cumsum()), bases & ~np.uint8(ord("a") - ord("A"))),
        **fields,
    )


def _clips(sizes: Integers, soft: np.ndarray) -> Texts:
    """BAM limits the size of an operation, so a longer clip is written as several."""
    counts = -(-sizes // _LONGEST_OPERATION)
    ends, parts = counts.cumsum(), np.full(counts.sum(), _LONGEST_OPERATION)
    parts[ends[counts > 0] - 1] = (sizes[counts > 0] - 1) % _LONGEST_OPERATION + 1
    letters = Texts.characters(np.repeat(np.where(soft, np.uint8(ord("S")), np.uint8(ord("H"))), counts))
    text = render("{size}{letter}", size=parts, letter=letters)
    return Texts(text.offsets[np.append(0, ends)], text.data)
