"""Substitutions and indels, and the stretches of the reference at which a genome has no base."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import ChainBlocks, forward
from seeddb.collection.calling.counterparts import Counterparts
from seeddb.collection.calling.unknown import near_assembly_gaps, unknown_stretches
from seeddb.model.genome import Codes, Genome, Layout, Positions
from seeddb.runtime.arrays import frozen
from seeddb.runtime.intervals import Intervals

BATCH_VARIANTS = 1 << 15
PASS = "PASS"
_FILTERS = pa.array([PASS, "ambiguous", "diverged"])
_KINDS = pa.array(["substitution", "insertion", "deletion", "complex"])
_STRANDS = pa.array(["+", "-"])


@dataclass(frozen=True)
class Calls:
    """Rows for `_variants` and `_uncalled`. The variants come in batches: distant genomes have very many."""

    variants: Iterator[pa.Table]
    uncalled: pa.Table
    called: Intervals
    """The target's positions that lie in no uncalled row."""
    substitutions: Positions
    """The number of substitutions in each interval of `called`."""
    indels: NDArray
    """Rows (t, q, deleted, inserted) of those that pass."""


def call_variants(reference: Genome, query: Genome, blocks: ChainBlocks, counterparts: Counterparts) -> Calls:
    from seeddb.collection.calling.variants_kernel import differing_columns, left_align

    target_codes, query_codes = frozen(reference.codes), frozen(query.codes)
    gaps, linked = blocks.gaps, np.zeros(len(blocks.t), np.int64)
    in_target, in_query = (gaps.t, gaps.t + gaps.deleted), forward(gaps.q, gaps.inserted)
    guessed = near_assembly_gaps(reference, *in_target) | near_assembly_gaps(query, *in_query)
    linked[gaps.after[gaps.are_indels & (gaps.aligned_in_target == 0) & ~guessed]] = 1
    rows = np.column_stack([blocks.t, blocks.q, blocks.length, linked, blocks.quality])
    rows = left_align(target_codes, query_codes, rows)
    t, q, length, linked, quality = rows.T
    after = np.flatnonzero(linked)
    gap_t, gap_q = (t + length)[after - 1], (q + length)[after - 1]
    deleted, inserted = t[after] - gap_t, q[after] - gap_q
    # An indel takes the worse filter of the bases on its two sides.
    filters = np.maximum(_filters(counterparts, gap_t - 1), _filters(counterparts, t[after]))
    indels = np.stack(
        [gap_t, gap_q, deleted, inserted, np.minimum(quality[after - 1], quality[after]), filters]
    )
    indels = indels[:, deleted + inserted > 0]
    indels = indels[:, np.argsort(indels[0], kind="stable")]
    rows = rows[np.argsort(t)]
    changed, unknown_edges = differing_columns(target_codes, query_codes, rows)

    # A gap of one base in each genome is a substitution too.
    single, passing = (indels[2] == 1) & (indels[3] == 1), indels[5] == 0
    spans = (indels[:, ~single & (indels[5] == number)] for number in range(len(_FILTERS)))
    lost = [Intervals.of(start, start + size) for start, _, size, *_ in spans]
    aligned = Intervals.of(np.append(t, indels[0, single]), np.append(t + length, indels[0, single] + 1))
    outside = Intervals.sequences(reference.layout) - Intervals.union([aligned, *lost])
    unknown = Intervals.of(unknown_edges[::2], unknown_edges[1::2])
    known = aligned - unknown
    unknown = Intervals.union([unknown, outside & unknown_stretches(reference, query, blocks, guessed)])
    uncalled = _uncalled_table(
        reference.layout,
        deleted=lost[0],
        unaligned=outside - unknown,
        unknown=unknown,
        ambiguous=Intervals.union([(known & counterparts.fits) - counterparts.sure, lost[1]]),
        diverged=Intervals.union([known - counterparts.fits, lost[2]]),
    )
    called = known & counterparts.sure
    counts = (
        sites.searchsorted(called.stops) - sites.searchsorted(called.starts)
        for sites in (changed, indels[0, single])
    )
    return Calls(
        (_variant_table(reference, query, batch) for batch in _batches(rows, indels, changed, counterparts)),
        uncalled,
        called,
        np.add(*counts),
        indels[:4, passing & ~single].T,
    )


def _filters(counterparts: Counterparts, t: Positions) -> Positions:
    """Return the index into _FILTERS for each position of the target."""
    return np.where(counterparts.sure.contains(t), 0, np.where(counterparts.fits.contains(t), 1, 2))


def _batches(
    blocks: NDArray, indels: NDArray, changed: Positions, counterparts: Counterparts
) -> Iterator[NDArray]:
    """Yield the indels and substitutions as `_variant_table` takes them. All are in the target's order."""
    t, q, _, _, quality = blocks.T.copy()
    for low, high in pairwise([0, *changed[BATCH_VARIANTS::BATCH_VARIANTS], np.iinfo(np.int64).max]):
        sites = changed[slice(*changed.searchsorted([low, high]))]
        block, ones = t.searchsorted(sites, side="right") - 1, np.ones_like(sites)
        substitutions = [
            sites,
            sites - t[block] + q[block],
            ones,
            ones,
            quality[block],
            _filters(counterparts, sites),
        ]
        yield np.hstack([indels[:, slice(*indels[0].searchsorted([low, high]))], np.stack(substitutions)])


def _variant_table(reference: Genome, query: Genome, variants: NDArray) -> pa.Table:
    """A column of `variants` has t, q, the bases deleted and inserted, the mapping quality and the filter."""
    t, q, deleted, inserted, quality, filters = variants[:, np.argsort(variants[0], kind="stable")]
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
            "filter": _FILTERS.take(filters),
            "t": t,
            "padding": spelled(reference.codes, t - 1, np.minimum(deleted, inserted) == 0),
        }
    )


def _uncalled_table(layout: Layout, **reasons: Intervals) -> pa.Table:
    t = np.concatenate([stretches.starts for stretches in reasons.values()])
    t_end = np.concatenate([stretches.stops for stretches in reasons.values()])
    reason = np.repeat(np.arange(len(reasons)), [len(stretches.starts) for stretches in reasons.values()])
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
    """Return the `sizes` bases from each oriented start, in upper case."""
    from seeddb.io.formats.alignment_text import gapped_rows

    sizes = np.array(sizes, np.int64)
    offsets, rows = np.append(0, np.cumsum(sizes)), np.arange(len(sizes) + 1)
    text = np.empty(offsets[-1], np.uint8)
    gapped_rows(frozen(codes), np.array(starts, np.int64), rows, sizes, np.zeros(len(sizes), bool), text)
    text &= ~np.uint8(ord("a") - ord("A"))
    return pa.LargeStringArray.from_buffers(len(sizes), pa.py_buffer(offsets), pa.py_buffer(text))
