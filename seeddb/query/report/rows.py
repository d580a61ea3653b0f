"""From alignments to the rows of the result, for whole query sequences."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.codons import trimmed
from seeddb.aligner.paths import Paths, forward_spans, integers, with_columns
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.chains.chains import KEY
from seeddb.query.chains.nets import kept_and_rivals
from seeddb.query.chains.rows import CORE, chain_rows
from seeddb.query.chains.synteny import best_first
from seeddb.query.execution.worker import Worker
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice

# Scores are log odds only at the distance that they were made for, and a rival may have been missed or cut
# short. So a difference of scores counts half towards the mapping quality.
_TRUST = 0.5


def row_slice(
    worker: Worker, bounds: Slice, alignments: Rows, close: NDArray[np.bool_]
) -> Iterator[pa.Table]:
    """Yield the columns of `io.formats.hits` with t, q and `bases`. With --chain, also KEY and `blocks`."""
    from seeddb.aligner.cigars import write_cigars
    from seeddb.aligner.scores import count_columns

    aligner, chain = Aligner.of(worker), worker.job.options.chain
    table, rivals = kept_and_rivals(worker.database.read(alignments.parts(bounds)))
    aligner = aligner.reading(rivals)
    table = _in_whole_codons(aligner, table) if aligner.translated else table
    # A chain may yet be split, but its parts are no rivals of each other.
    keys = np.hstack([integers(part, "chain_t", "chain_q") for part in (table, rivals)])
    order = np.lexsort(keys)
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(np.diff(keys[:, order], prepend=0).any(axis=0))
    rivals = with_columns(rivals, origin=numbers[len(table) :])
    table = with_columns(table, origin=numbers[: len(table)])
    table = in_significant_chains(aligner, chain_rows(worker, table, alignments, close) if chain else table)
    paths, (t, q, t_end, q_end, score) = (
        Paths.of(table["blocks"]),
        integers(table, "t", "q", "t_end", "q_end", "score"),
    )
    evalue = np.exp(table["log_trials"].to_numpy() - aligner.gapped.decay * score)
    text, starts = write_cigars(paths.blocks, paths.offsets)
    matches, unknown = count_columns(aligner.pair, paths.blocks, paths.offsets)
    columns = {
        "t": t,
        "q": q,
        "length": t_end - t,
        "query_length": q_end - q,
        "score": score,
        "matches": matches,
        "unknown": unknown,
        "bases": np.add.reduceat(paths.blocks[:, 2], paths.offsets[:-1]),
        "evalue": evalue,
        "cigar": pa.LargeStringArray.from_buffers(len(t), pa.py_buffer(starts), pa.py_buffer(text)),
        **_standing(worker, aligner, table, rivals, evalue),
    }
    if aligner.translated:
        columns["frame"] = table["frame"]
    if chain:
        columns |= {name: table[name] for name in KEY} | {"blocks": paths.column()}
    yield pa.table(columns)


def number_slice(worker: Worker, bounds: Slice, rows: Rows) -> Iterator[pa.Table]:
    return worker.database.tables("chains/number_chains", rows=rows, stride=worker.job.stride)


def _in_whole_codons(aligner: Aligner, table: pa.Table) -> pa.Table:
    """Chains and nets cut at any base."""
    from seeddb.aligner.scores import path_scores

    table = trimmed(table)
    paths = Paths.of(table["blocks"])
    return with_columns(table, score=path_scores(aligner.pair, paths.blocks, paths.offsets))


def in_significant_chains(aligner: Aligner, table: pa.Table) -> pa.Table:
    """What a crossover or a net has left of an alignment may stay only beside a significant one."""
    score, *first = integers(table, "score", "chain_t", "chain_q")
    significant = score >= aligner.least_scores(table["log_trials"].to_numpy())
    if significant.all():
        return table
    chains = np.unique(np.column_stack(first), axis=0, return_inverse=True)[1].ravel()
    return table.filter(np.isin(chains, chains[significant]))


def _standing(
    worker: Worker, aligner: Aligner, table: pa.Table, rivals: pa.Table, evalue: NDArray
) -> dict[str, NDArray]:
    from seeddb.query.report.quality import HIGHEST_QUALITY, mark_primary, weigh_rivals

    paths, order = Paths.of(table["blocks"]), best_first(table)
    start, end = forward_spans(table, True)
    primary = mark_primary(
        paths.blocks,
        paths.offsets,
        order,
        int(start.min(initial=end.max(initial=0))),
        int(end.max(initial=0)),
    )
    spans, others = (
        np.column_stack([*forward_spans(one, True), *integers(one, "score", "origin")])
        for one in (table, rivals)
    )
    if CORE[0] in table.schema.names:
        spans[:, :3] = np.column_stack(integers(table, *CORE))
    rows = np.flatnonzero(primary)[np.argsort(spans[primary, 0], kind="stable")]
    by_start = np.lexsort([*integers(rivals, "q", "t"), others[:, 0]])
    paths, decay = Paths.of(rivals["blocks"]).take(by_start), _TRUST * aligner.gapped.decay
    rival_score, odds = np.zeros(len(table), np.int64), np.ones(len(table))
    rival_score[rows], odds[rows] = weigh_rivals(
        aligner.pair, spans[rows], others[by_start], paths.blocks, paths.offsets, decay
    )
    quality = -10 * np.log10(np.clip(odds + evalue, 10 ** (-HIGHEST_QUALITY / 10 - 0.01), 1))
    # SAM has one primary row for each query sequence.
    leaders = order[primary[order]]
    supplementary = primary.copy()
    supplementary[
        leaders[np.unique(worker.genomes.layout(1).locate(start[leaders]), return_index=True)[1]]
    ] = False
    return {
        "primary": primary,
        "quality": quality.astype(np.int64),
        "rival_score": rival_score,
        "supplementary": supplementary,
    }
