"""The limit on how often the same bases are aligned, which keeps time linear in repeats."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import forward_spans, with_columns
from seeddb.query.execution.worker import Worker
from seeddb.runtime.rows import Rows


def within_depth(worker: Worker, rows: Rows, new_share: float, depth: int) -> Iterator[pa.Table]:
    """Yield the rows that `choose_by_depth` keeps, and whether each is a further `copy`."""
    from seeddb.query.alignments.depth_kernel import FURTHER_COPY, LEFT_OUT, STEP, choose_by_depth

    depths = [np.zeros(worker.genomes.layout(side).size // STEP + 1, np.int32) for side in range(2)]
    for table in worker.database.tables("alignments/best_first", rows=rows):
        spans = np.column_stack([*forward_spans(table, False), *forward_spans(table, True)])
        verdicts = choose_by_depth(spans, *depths, new_share, depth)
        yield with_columns(table, copy=verdicts == FURTHER_COPY).filter(verdicts != LEFT_OUT)
