"""The seeds within the anchors of a two-step search, for --raw."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.model.genome import SEEDABLE
from seeddb.query.evidence.weighing import hits_table
from seeddb.query.execution.worker import Worker
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays
from seeddb.seeds.patterns.catalogue import resolve
from seeddb.seeds.patterns.defaults import SECOND_STEP

# The second step's weight follows each window's size. This one stands for them all.
_WEIGHT = 8
_BASES_AT_ONCE = 1 << 20


def seed_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    """Where several patterns match at one pair of starts, the longest counts."""
    patterns = [*worker.job.patterns, *resolve(() if worker.job.options.translate else SECOND_STEP[_WEIGHT])]
    target, query = worker.genomes.target.codes, worker.genomes.query.codes
    for table in worker.database.tables("results/all_rows", rows=anchors.parts(bounds)):
        columns = arrays(table, "t", "q", "length", "evalue")
        cuts = np.flatnonzero(np.diff(np.cumsum(columns[2]) // _BASES_AT_ONCE)) + 1
        for starts, query_starts, lengths, evalues in zip(*(np.split(column, cuts) for column in columns)):
            t, q = run_rows(starts, lengths), run_rows(query_starts, lengths)
            left, spans = np.repeat(starts + lengths, lengths) - t, np.zeros(len(t), np.int64)
            base, other = target[t], query[np.maximum(q, ~q)] ^ (q < 0) * np.uint8(3)
            changes = (base ^ other) & ~np.uint8(SEEDABLE) | ~(base & other) & SEEDABLE
            for pattern in sorted(patterns, key=lambda pattern: pattern.span):
                # The columns of all anchors lie end to end, and `left` drops the windows that span two.
                matched = left >= pattern.span
                for at, mask in enumerate(pattern.base_masks):
                    matched[: max(len(t) - at, 0)] &= changes[at:] & (mask | SEEDABLE) == 0
                spans[matched] = pattern.span
            seeds = spans > 0
            yield hits_table(worker, t[seeds], q[seeds], spans[seeds], np.repeat(evalues, lengths)[seeds])
