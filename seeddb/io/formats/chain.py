"""UCSC's chain format."""

import numpy as np

from seeddb.io.formats.batch import HitBatch, Setting
from seeddb.io.formats.lines import Texts, render


def lines(rows: HitBatch, setting: Setting) -> Texts:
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
        **rows.names,
        score=np.rint(rows["score"] * setting.chain_scale).astype(np.int64),
        target_size=rows.target.size,
        target_start=rows.target.start,
        target_end=rows.target.end,
        query_size=rows.query.size,
        query_start=rows.query.strand_start,
        query_end=rows.query.strand_start + rows.query.span,
        id=rows["chain"] if "chain" in rows else rows.first + 1 + row_numbers,
        inner_lines=Texts(inner_lines.offsets[inner_bounds], inner_lines.data),
        last_size=operations.sizes[blocks[block_ends - 1]],
    )
