"""One genome's substitutions and indels, and the stretches of the reference at which it has no base."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import LEAST_MAPQ, Blocks, forward
from seeddb.collection.intervals import Intervals
from seeddb.model.genome import KNOWN, Codes, Genome, Layout, Positions
from seeddb.runtime.arrays import frozen

# An indel may hold one N in so many bases. With more, its length is a scaffolder's guess.
_BASES_PER_UNKNOWN = 10
BATCH_VARIANTS = 1 << 17
_KINDS = pa.array(["substitution", "insertion", "deletion", "complex"])
_STRANDS = pa.array(["+", "-"])


@dataclass(frozen=True)
class Calls:
    """Rows for `_variants` and `_uncalled`. `called` counts the reference's bases in no uncalled row.

    The variants come in batches, which are made as they are taken: distant genomes have very many.
    """

    variants: Iterator[pa.Table]
    uncalled: pa.Table
    called: int
    called_substitutions: int
    substitutions: int
    indels: int


def call_variants(reference: Genome, query: Genome, blocks: Blocks) -> Calls:
    from seeddb.collection.calling.variants_kernel import differing_columns, left_align

    target_codes, query_codes = frozen(reference.codes), frozen(query.codes)
    linked = np.zeros(len(blocks.t), np.int64)
    linked[_called_gaps(target_codes, query_codes, blocks)] = 1
    rows = np.column_stack([blocks.t, blocks.q, blocks.length, linked, blocks.quality])
    rows = left_align(target_codes, query_codes, rows)
    t, q, length, linked, quality = rows.T

    after = np.flatnonzero(linked)
    gap_t, gap_q = (t + length)[after - 1], (q + length)[after - 1]
    gaps = np.stack(
        [gap_t, gap_q, t[after] - gap_t, q[after] - gap_q, np.minimum(quality[after - 1], quality[after])]
    )
    gaps = gaps[:, gaps[2] + gaps[3] > 0]

    gaps = gaps[:, np.argsort(gaps[0], kind="stable")]
    rows = rows[np.argsort(t)]
    changed, unknown_edges = differing_columns(target_codes, query_codes, rows)
    # A gap of one base in each genome is a substitution too.
    single = int(((gaps[2] == 1) & (gaps[3] == 1)).sum())

    aligned, unknown = Intervals.of(t, t + length), Intervals.of(unknown_edges[::2], unknown_edges[1::2])
    deleted = Intervals.of(gaps[0], gaps[0] + gaps[2])
    ambiguous = Intervals.of(t[quality < LEAST_MAPQ], (t + length)[quality < LEAST_MAPQ]) - unknown
    unaligned = Intervals.sequences(reference.layout) - aligned - deleted
    return Calls(
        (_variant_table(reference, query, batch) for batch in _batches(rows, gaps, changed)),
        _uncalled_table(
            reference.layout, deleted=deleted, unaligned=unaligned, unknown=unknown, ambiguous=ambiguous
        ),
        aligned.size - unknown.size - ambiguous.size,
        len(changed)
        - int((changed.searchsorted(ambiguous.stops) - changed.searchsorted(ambiguous.starts)).sum()),
        len(changed) + single,
        gaps.shape[1] - single,
    )


def _batches(blocks: NDArray, gaps: NDArray, changed: Positions) -> Iterator[NDArray]:
    """The gaps and substitutions as `_variant_table` takes them. All three are in the target's order."""
    t, q, _, _, quality = blocks.T.copy()
    for low, high in pairwise([0, *changed[BATCH_VARIANTS::BATCH_VARIANTS], np.iinfo(np.int64).max]):
        own = changed[slice(*changed.searchsorted([low, high]))]
        block, ones = t.searchsorted(own, side="right") - 1, np.ones_like(own)
        substitutions = np.stack([own, own - t[block] + q[block], ones, ones, quality[block]])
        yield np.hstack([gaps[:, slice(*gaps[0].searchsorted([low, high]))], substitutions])


def _called_gaps(target: Codes, query: Codes, blocks: Blocks) -> Positions:
    """The blocks before which the gap is a variant. One beside an N may be part of an assembly gap."""
    from seeddb.collection.calling.variants_kernel import count_unknown

    gaps = blocks.gaps
    chosen = gaps.are_indels & (gaps.aligned_in_target == 0)
    called = np.ones(chosen.sum(), bool)
    for codes, start, size in ((target, gaps.t, gaps.deleted), (query, gaps.q, gaps.inserted)):
        starts, stops = forward(start[chosen], size[chosen])
        called &= (codes[starts - 1] & codes[stops] & KNOWN) > 0
        called &= count_unknown(codes, starts, stops) * _BASES_PER_UNKNOWN <= stops - starts
    return gaps.after[chosen][called]


def _variant_table(reference: Genome, query: Genome, variants: NDArray) -> pa.Table:
    """A column of `variants` has t, q, the bases deleted and inserted, and the mapping quality."""
    t, q, deleted, inserted, quality = variants[:, np.argsort(variants[0], kind="stable")]
    kind = np.select([deleted == 0, inserted == 0, deleted + inserted > 2], [1, 2, 3], 0)
    target_id, query_id = reference.layout.locate(t), query.layout.locate(q)
    return pa.table(
        {
            "target_seq": reference.layout.names.take(target_id),
            "target_start": t - reference.layout.starts[target_id],
            "kind": _KINDS.take(kind),
            "reference": spelled(reference.codes, t, deleted),
            "allele": spelled(query.codes, q, inserted),
            "query_seq": query.layout.names.take(query_id),
            "query_start": forward(q, inserted)[0] - query.layout.starts[query_id],
            "strand": _STRANDS.take((q < 0).view(np.uint8)),
            "mapq": quality,
            "t": t,
            "padding": spelled(reference.codes, t - 1, np.minimum(deleted, inserted) == 0),
        }
    )


def _uncalled_table(layout: Layout, **reasons: Intervals) -> pa.Table:
    t, t_end = (np.concatenate(own) for own in zip(*((own.starts, own.stops) for own in reasons.values())))
    reason = np.repeat(np.arange(len(reasons)), [len(own.starts) for own in reasons.values()])
    order = np.argsort(t)
    t, t_end, sequence = t[order], t_end[order], layout.locate(t[order])
    return pa.table(
        {
            "sequence": layout.names.take(sequence),
            "start": t - layout.starts[sequence],
            "stop": t_end - layout.starts[sequence],
            "reason": pa.array(list(reasons)).take(reason[order]),
            "t": t,
            "t_end": t_end,
        }
    )


def spelled(codes: Codes, starts: Positions, sizes: NDArray) -> pa.Array:
    """So many bases from each oriented start, in upper case."""
    from seeddb.io.formats.alignment_text import gapped_rows

    sizes = np.array(sizes, np.int64)
    offsets, rows = np.append(0, np.cumsum(sizes)), np.arange(len(sizes) + 1)
    text = np.empty(offsets[-1], np.uint8)
    gapped_rows(frozen(codes), np.array(starts, np.int64), rows, sizes, np.zeros(len(sizes), bool), text)
    text &= ~np.uint8(ord("a") - ord("A"))
    return pa.LargeStringArray.from_buffers(len(sizes), pa.py_buffer(offsets), pa.py_buffer(text))
