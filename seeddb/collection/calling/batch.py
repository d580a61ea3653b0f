"""The calls of a batch of genomes, from the blocks of their one-to-one alignments with the reference."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import Paths, integers
from seeddb.collection.calling.blocks import LEAST_MAPQ, ChainBlocks, forward, within_deletions
from seeddb.collection.calling.copies import further_copies, short_inversions
from seeddb.collection.calling.counterparts import find_counterparts
from seeddb.collection.calling.rearrangements import find_rearrangements, segments_of
from seeddb.collection.calling.variants import call_variants
from seeddb.model.genome import Positions
from seeddb.query.alignments.aligner import Aligner
from seeddb.query.chains.nets import RIVAL
from seeddb.query.execution.found import Found
from seeddb.query.execution.job import Job
from seeddb.query.execution.worker import Worker
from seeddb.runtime.intervals import Intervals
from seeddb.store.runs import labelled, pair_run_name


def called_tables(worker: Worker, found: Found, run: str) -> Iterator[tuple[str, pa.Table]]:
    """Yield the name of each table of sql/index/collections.sql with some of its new rows."""
    job, reference, query = worker.job, worker.genomes.target, worker.genomes.query
    layouts, pair = (reference.layout, query.layout), Aligner.of(worker).pair
    rows = worker.database.read(found.hits, "t", "length", "blocks", "chain", "quality")
    t, length, chains = integers(rows, "t", "length", "chain")
    # Each genome numbers its own chains.
    rows = rows.set_column(3, "chain", [job.owners(t) * (len(rows) + 1) + chains])
    blocks = ChainBlocks.of(rows.filter(~within_deletions(ChainBlocks.of(rows), t, t + length)))
    assert found.netted is not None
    rivals = worker.database.read(
        found.netted.between("state", RIVAL, RIVAL + 1), "t", "q", "t_end", "q_end", "score", "blocks"
    )
    counterparts = find_counterparts(
        pair, layouts[0], blocks, Paths.of(rivals["blocks"]), job.axes[0].origins
    )
    calls = call_variants(reference, query, blocks, counterparts)

    sure = blocks.quality >= LEAST_MAPQ
    t, q, length = np.hstack(
        [(blocks.t[sure], blocks.q[sure], blocks.length[sure]), short_inversions(pair, blocks)]
    )
    segments = segments_of(*layouts, t, t + length, *forward(q, length), q < 0)
    copies = further_copies(reference, query, blocks, calls.indels, rivals)
    rearrangements = find_rearrangements(segments, *layouts, copies, job.stride)

    names = pa.array([genome.name for genome in job.batch])
    called, substitutions = _sizes(job, calls.called), job.totals(calls.called.starts, calls.substitutions)
    known = max(sum(job.target.composition), 1)
    summary = {
        "genome": names,
        "pair_run": [pair_run_name(run, genome.name) for genome in job.batch],
        "target_coverage": called / known,
        "query_coverage": called / np.maximum([sum(genome.composition) for genome in job.batch], 1),
        "identity": pa.array(1 - substitutions / np.maximum(called, 1), mask=called == 0),
        "substitutions": substitutions,
        "indels": job.totals(calls.indels[:, 0]),
        "rearrangements": job.totals(rearrangements["t"].to_numpy()),
        "doubled": _sizes(job, counterparts.doubled) / known,
    }
    yield "_run_genomes", labelled(pa.table(summary), run=run)
    tables = [("_uncalled", calls.uncalled), ("_rearrangements", rearrangements)]
    for table, rows in chain(tables, (("_variants", variants) for variants in calls.variants)):
        owners = job.owners(rows["t"].to_numpy())
        for name in {"t", "t_end"} & set(rows.schema.names):
            rows = rows.set_column(
                rows.schema.get_field_index(name), name, [rows[name].to_numpy() % job.stride]
            )
        yield table, labelled(rows.append_column("genome", names.take(owners)), run=run)


def _sizes(job: Job, intervals: Intervals) -> Positions:
    return job.totals(intervals.starts, intervals.stops - intervals.starts)
