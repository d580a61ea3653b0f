"""SAM. The best primary alignment of a query sequence has all its bases, and the others are hard-clipped."""

import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.errors import UsageError
from seeddb.io.formats.alignment_text import gapped_rows
from seeddb.io.formats.batch import UPPER_CASE, HitBatch, Setting
from seeddb.io.formats.lines import Integers, Texts, render
from seeddb.io.formats.tags import cigar_and_tags
from seeddb.model.genome import Layout
from seeddb.runtime.arrays import frozen, run_rows

_REVERSE, _SECONDARY, _SUPPLEMENTARY = 16, 256, 2048
# BAM's limits.
_LONGEST_OPERATION, _LARGEST_INTEGER = (1 << 28) - 1, (1 << 31) - 1
# A chromosome may align in 100,000 pieces. If each listed all others, the file would grow with their square.
_MOST_LISTED = 100
_ROWS_AT_ONCE = 4096

# From sections 1.2.1 and 1.4 of the SAM specification.
_QUERY_NAME = "^[!-?A-~]{1,254}$", "at most 254 ASCII characters, without @"
_TARGET_NAME = (
    "^[0-9A-Za-z!#$%&+./:;?@^_|~-][0-9A-Za-z!#$%&*+./:;=?@^_|~-]*$",
    "ASCII without commas, backslashes, quotes or brackets, and without * or = in front",
)


def check_names(target: Layout, query: Layout) -> None:
    for side, names, (pattern, rule) in (
        ("target", target.names.filter(target.lengths > 0), _TARGET_NAME),
        ("query", query.names, _QUERY_NAME),
    ):
        if len(unfit := names.filter(pc.invert(pc.match_substring_regex(names, pattern)))):
            raise UsageError(
                f"SAM cannot hold the {side} name {unfit[0].as_py()[:60]!r}: it takes {rule}. "
                "Rename the sequence, or choose PAF."
            )


def header(setting: Setting) -> bytes:
    from seeddb import __version__

    layout = setting.target.layout
    check_names(layout, setting.query.layout)
    filled = np.flatnonzero(layout.lengths)
    sequences = render(
        "@SQ\tSN:{name}\tLN:{size}\n", name=Texts.of(layout.names.take(filled)), size=layout.lengths[filled]
    )
    program = f"@PG\tID:seeddb\tPN:seeddb\tVN:{__version__}\n"
    return b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n" + sequences.data.tobytes() + program.encode()


def prepared(batches: Iterable[pa.RecordBatch], setting: Setting) -> Iterator[pa.RecordBatch]:
    """Adds the column `other_pieces`: the tag SA with its tab, or nothing. Scores are cut to 32 bits."""
    for batch in _whole_queries(batches):
        rows = HitBatch(batch, setting.target.layout, setting.query.layout)
        supplementary, ids = rows.get("supplementary", False), rows.query.ids
        pieces = np.flatnonzero(rows.get("primary", True))
        pieces = pieces[np.lexsort((-rows["score"][pieces], supplementary[pieces], ids[pieces]))]
        entries = _entries(HitBatch(batch.take(pieces), setting.target.layout, setting.query.layout))
        # Each row lists a range of the pieces, less itself.
        itself = np.full(len(ids), -1)
        itself[pieces] = np.arange(len(pieces))
        first = ids[pieces].searchsorted(ids)
        counts = (ids[pieces].searchsorted(ids, "right") - first) * (itself >= 0)
        most = _MOST_LISTED + (itself - first <= _MOST_LISTED)
        counts = np.where(supplementary, np.minimum(counts, most), counts)
        for name in {"score", "rival_score"} & {*batch.schema.names}:
            capped = pa.array(np.minimum(rows[name], _LARGEST_INTEGER))
            batch = batch.set_column(batch.schema.get_field_index(name), name, capped)
        for start in range(0, len(ids), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            tags = _lists(entries, first[part], counts[part], itself[part])
            yield batch[part].append_column("other_pieces", tags)


def lines(rows: HitBatch, setting: Setting) -> Texts:
    query, (tags, fields) = rows.query, cigar_and_tags(rows, setting)
    secondary, supplementary = ~rows.get("primary", True), rows.get("supplementary", False)
    whole = ~secondary & ~supplementary
    before, after = query.strand_start, query.size - query.strand_start - query.span
    sizes = np.where(whole, query.size, query.span)
    bases, offsets = np.empty(sizes.sum(), np.uint8), np.append(0, sizes.cumsum())
    starts, numbers = query.oriented_start - before * whole, np.arange(len(sizes) + 1)
    gapped_rows(frozen(setting.query.codes), starts, numbers, sizes, np.zeros(len(sizes), bool), bases)
    if setting.query_sets is not None:
        aligned = rows.spell(setting)[1].data
        bases[run_rows(offsets[:-1] + before * whole, query.span)] = aligned[aligned != ord("-")]
    cigar = fields.pop("cigar")
    assert isinstance(cigar, Texts)
    return render(
        "{query}\t{flag}\t{target}\t{position}\t{quality}\t{before}{cigar}{after}\t*\t0\t0\t{bases}\t*\t"
        "tp:A:{kind}\tAS:i:{score}\tev:f:{mantissa:2}e{exponent}"
        + tags
        + "\tcs:Z:{cs}" * setting.cs
        + "{other_pieces}\n",
        **rows.names,
        flag=_REVERSE * rows.minus + _SECONDARY * secondary + _SUPPLEMENTARY * supplementary,
        position=rows.target.start + 1,
        before=_operations(before, np.where(whole, ord("S"), ord("H"))),
        cigar=_in_short_operations(cigar) if rows.operations.sizes.max() > _LONGEST_OPERATION else cigar,
        after=_operations(after, np.where(whole, ord("S"), ord("H"))),
        bases=Texts(offsets, bases & UPPER_CASE),
        other_pieces=Texts.of(rows.batch.column("other_pieces")),
        **fields,
    )


def _whole_queries(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """Cut the rows into batches that do not end within a query sequence."""
    waiting: list[pa.RecordBatch] = []
    for batch in filter(len, batches):
        ids = batch["query_id"].to_numpy()
        last_query = int(ids.searchsorted(ids[-1]))
        if last_query or (waiting and waiting[-1]["query_id"][-1].as_py() != ids[-1]):
            yield pa.concat_batches([*waiting, batch[:last_query]])
            waiting = []
        waiting.append(batch[last_query:])
    if waiting:
        yield pa.concat_batches(waiting)


def _entries(rows: HitBatch) -> pa.Array:
    """Spell each row as SA lists it. As in minimap2, the CIGAR is the shortest with the right two spans."""
    target, query = rows.target, rows.query
    paired = np.minimum(target.span, query.span)
    text = render(
        "{target},{position},{strand},{before}{paired}{gap}{after},{quality},{edits};",
        **rows.names,
        position=target.start + 1,
        before=_operations(query.strand_start, ord("S")),
        paired=_operations(paired, ord("M")),
        gap=_operations(abs(target.span - query.span), np.where(target.span > paired, ord("D"), ord("I"))),
        after=_operations(query.size - query.strand_start - query.span, ord("S")),
        quality=rows.get("quality", 255),
        edits=rows.columns - rows["matches"],
    )
    return pa.LargeStringArray.from_buffers(len(paired), *map(pa.py_buffer, (text.offsets, text.data)))


def _lists(entries: pa.Array, first: Integers, counts: Integers, itself: Integers) -> pa.Array:
    """Build each row's tag SA from `counts` entries that start at `first`, leaving out `itself`."""
    listed, rows = run_rows(first, counts), np.repeat(np.arange(len(first)), counts)
    other = listed != itself[rows]
    offsets = rows[other].searchsorted(np.arange(len(first) + 1))
    nothing = pa.scalar("", pa.large_string())
    joined = pc.binary_join(pa.LargeListArray.from_arrays(offsets, entries.take(listed[other])), nothing)
    return pc.if_else(np.diff(offsets) > 0, pc.binary_replace_slice(joined, 0, 0, "\tSA:Z:"), nothing)


def _operations(sizes: Integers, letters: np.ndarray | int) -> Texts:
    """One CIGAR operation for each row: none of size 0, and several where BAM could not hold it."""
    counts = -(-sizes // _LONGEST_OPERATION)
    ends, parts = counts.cumsum(), np.full(counts.sum(), _LONGEST_OPERATION)
    parts[ends[counts > 0] - 1] = (sizes[counts > 0] - 1) % _LONGEST_OPERATION + 1
    repeated = np.repeat(np.broadcast_to(letters, len(sizes)).astype(np.uint8), counts)
    text = render("{size}{letter}", size=parts, letter=Texts.characters(repeated))
    return Texts(text.offsets[np.append(0, ends)], text.data)


def _in_short_operations(cigars: Texts) -> Texts:
    """Split the operations that BAM cannot hold. Only batches of a few whole chromosomes have any."""

    def split(operation: re.Match[bytes]) -> bytes:
        return _operations(np.array([int(operation[1])]), ord(operation[2])).data.tobytes()

    long = rb"(\d{%d,})(\D)" % len(str(_LONGEST_OPERATION))
    texts = [re.sub(long, split, cigar.tobytes()) for cigar in np.split(cigars.data, cigars.offsets[1:-1])]
    return Texts.of(pa.array(texts, pa.large_string()))
