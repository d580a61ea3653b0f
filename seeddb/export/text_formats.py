"""Rows as PAF, LASTZ segments, MAF, UCSC chain and BLAST tabular. docs/formats.md has the rules."""

import numpy as np
from numpy.typing import NDArray

from seeddb.export.lines import Texts, render, scientific
from seeddb.export.rows import Rows
from seeddb.kernels.alignment_text import describe_columns
from seeddb.sequences.genome import Codes

MAF_HEADER = b"##maf version=1\n\n"


def paf(rows: Rows, target_codes: Codes, query_codes: Codes, eqx: bool, cs: bool) -> Texts:
    tags = {} if eqx else {"cigar": rows.cigar}
    if eqx or cs:
        upper, lower = rows.spell(target_codes, query_codes)
        if eqx:
            tags["cigar"] = Texts(*describe_columns(upper.offsets, upper.data, lower.data, False))
        if cs:
            tags["cs"] = Texts(*describe_columns(upper.offsets, upper.data, lower.data, True))
    return render(
        "{query}\t{query_size}\t{query_start}\t{query_end}\t{strand}\t"
        "{target}\t{target_size}\t{target_start}\t{target_end}\t{matches}\t{columns}\t255\t"
        "tp:A:P\tAS:i:{score}\tev:f:{mantissa:2}e{exponent}\tcg:Z:{cigar}"
        + ("\tcs:Z:{cs}\n" if cs else "\n"),
        **_names(rows),
        query_size=rows.query.size,
        query_start=rows.query.start,
        query_end=rows.query.end,
        target_size=rows.target.size,
        target_start=rows.target.start,
        target_end=rows.target.end,
        matches=rows["matches"],
        columns=rows.columns,
        score=rows["score"],
        **scientific(rows["evalue"]),
        **tags,
    )


def segments(rows: Rows) -> Texts:
    return render(
        "{target}\t{target_first}\t{target_last}\t{query}\t{query_first}\t{query_last}\t{strand}\t{score}\n",
        **_names(rows),
        target_first=rows.target.start + 1,
        target_last=rows.target.end,
        query_first=rows.query.strand_start + 1,
        query_last=rows.query.strand_start + rows.query.span,
        score=rows["score"],
    )


def maf(rows: Rows, target_codes: Codes, query_codes: Codes) -> Texts:
    target_text, query_text = rows.spell(target_codes, query_codes)
    return render(
        "a score={score}\n"
        "s {target} {target_start} {target_span} + {target_size} {target_text}\n"
        "s {query} {query_start} {query_span} {strand} {query_size} {query_text}\n\n",
        **_names(rows),
        score=rows["score"],
        target_start=rows.target.start,
        target_span=rows.target.span,
        target_size=rows.target.size,
        target_text=target_text,
        query_start=rows.query.strand_start,
        query_span=rows.query.span,
        query_size=rows.query.size,
        query_text=query_text,
    )


def chain(rows: Rows, first_id: int) -> Texts:
    """Every CIGAR starts and ends with M, as that of a local alignment does."""
    operations = rows.operations
    is_block = operations.letters == ord("M")
    blocks = np.flatnonzero(is_block)
    block_ends = np.cumsum(operations.total(is_block))
    inner = np.delete(np.arange(len(blocks)), block_ends - 1)

    def gaps(letter: str) -> np.ndarray:
        return np.diff(np.cumsum(operations.sizes * (operations.letters == ord(letter)))[blocks])[inner]

    inner_lines = render(
        "{size}\t{target_gap}\t{query_gap}\n",
        size=operations.sizes[blocks[inner]],
        target_gap=gaps("D"),
        query_gap=gaps("I"),
    )
    row_numbers = np.arange(len(block_ends))
    inner_bounds = np.concatenate([[0], block_ends - 1 - row_numbers])
    return render(
        "chain {score} {target} {target_size} + {target_start} {target_end} "
        "{query} {query_size} {strand} {query_start} {query_end} {id}\n{inner_lines}{last_size}\n\n",
        **_names(rows),
        score=rows["score"],
        target_size=rows.target.size,
        target_start=rows.target.start,
        target_end=rows.target.end,
        query_size=rows.query.size,
        query_start=rows.query.strand_start,
        query_end=rows.query.strand_start + rows.query.span,
        id=first_id + row_numbers,
        inner_lines=Texts(inner_lines.offsets[inner_bounds], inner_lines.data),
        last_size=operations.sizes[blocks[block_ends - 1]],
    )


def blast(rows: Rows, bit_scores: NDArray[np.float64]) -> Texts:
    """The target is BLAST's subject."""
    paired = rows.target.span + rows.query.span - rows.columns
    return render(
        "{query}\t{target}\t{percent:3}\t{columns}\t{mismatches}\t{gaps}\t{query_first}\t{query_last}\t"
        "{target_first}\t{target_last}\t{mantissa:2}e{exponent}\t{bits:1}\n",
        **_names(rows),
        percent=np.rint(100_000 * rows["matches"] / rows.columns).astype(np.int64),
        columns=rows.columns,
        mismatches=paired - rows["matches"],
        gaps=rows.operations.total(rows.operations.letters != ord("M")),
        query_first=rows.query.start + 1,
        query_last=rows.query.end,
        target_first=np.where(rows.minus, rows.target.end, rows.target.start + 1),
        target_last=np.where(rows.minus, rows.target.start + 1, rows.target.end),
        **scientific(rows["evalue"]),
        bits=np.rint(10 * bit_scores).astype(np.int64),
    )


def _names(rows: Rows) -> dict[str, Texts]:
    return {"target": Texts.of(rows.target.names), "query": Texts.of(rows.query.names), "strand": rows.strand}
