"""The significant parts of paths, as the rows that the stage hands on."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.runtime.database import Database, Rows
from seeddb.search.align.aligner import Aligner
from seeddb.search.align.paths import Paths


def significant(aligner: Aligner, paths: Paths, windows: NDArray[np.int64] | None = None) -> pa.Table:
    """t, q, length, query_length, score and blocks. A row of `windows` is a path and a query interval."""
    from seeddb.search.align.finishing import best_parts

    if windows is None:
        _, q, _, q_end = paths.corners()
        windows = np.column_stack([np.arange(len(q)), q, q_end])
    blocks, offsets, scores = best_parts(
        aligner.pair, paths.blocks, paths.offsets, windows, aligner.least_score
    )
    parts = Paths(blocks, offsets)
    t, q, t_end, q_end = parts.corners()
    columns = {"t": t, "q": q, "length": t_end - t, "query_length": q_end - q}
    return pa.table({**columns, "score": scores, "blocks": parts.column()})


def described(aligner: Aligner, alignments: pa.Table) -> pa.Table:
    """The same rows with matches, evalue and cigar in place of blocks."""
    from seeddb.search.align.finishing import count_matches, write_cigars

    paths = Paths.of(alignments["blocks"])
    text, starts = write_cigars(paths.blocks, paths.offsets)
    cigars = pa.LargeStringArray.from_buffers(len(alignments), pa.py_buffer(starts), pa.py_buffer(text))
    return (
        alignments.drop_columns("blocks")
        .append_column("matches", pa.array(count_matches(aligner.pair, paths.blocks, paths.offsets)))
        .append_column("evalue", pa.array(aligner.gapped.evalues(alignments["score"].to_numpy())))
        .append_column("cigar", cigars)
    )


def trimmed(aligner: Aligner, database: Database, paths: Rows, stretches: Rows) -> pa.Table:
    """What is significant of each path within the stretches of the query that it keeps."""
    kept = database.table("align/kept", paths=paths, stretches=stretches)
    owners = pc.list_parent_indices(kept["lows"])
    windows = [
        column.to_numpy()
        for column in (owners, pc.list_flatten(kept["lows"]), pc.list_flatten(kept["highs"]))
    ]
    return significant(aligner, Paths.of(kept["blocks"]), np.column_stack(windows).astype(np.int64))
