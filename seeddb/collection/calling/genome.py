"""All that a run of `align` stores about one genome. It depends on that genome and the reference alone."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.collection.calling.blocks import LEAST_MAPQ, Blocks, forward, within_deletions
from seeddb.collection.calling.copies import further_copies, short_inversions
from seeddb.collection.calling.rearrangements import find_rearrangements, segments_of
from seeddb.collection.calling.variants import BATCH_VARIANTS, call_variants
from seeddb.io.formats.chain_tables import block_table, chain_table
from seeddb.io.formats.hits import located
from seeddb.model.genome import Genome
from seeddb.model.pairs import Pairs
from seeddb.query.options import Options
from seeddb.query.reference import OneToOne
from seeddb.runtime.workspace import arrays, write_slice
from seeddb.store.catalog import StoredGenome
from seeddb.store.runs import SavedRun, labelled, pair_run_name, run_rows, version_of


@dataclass(frozen=True)
class GenomeRows:
    """Each table's name with its new rows. Many variants wait in a Parquet file, without their labels."""

    genome: str
    tables: list[tuple[str, pa.Table]]
    variants_file: Path | None


def genome_rows(
    run: str, stored: tuple[StoredGenome, StoredGenome], reference: Genome, found: OneToOne, scratch: Path
) -> GenomeRows:
    layouts, name = (reference.layout, found.query.layout), stored[1].name
    rows = found.rows
    hits = _one_batch(located(rows, *layouts))
    t, length = arrays(rows, "t", "length")
    blocks = Blocks.of(rows.filter(~within_deletions(Blocks.of(rows), t, t + length)))
    from seeddb.aligner.paths import Paths
    from seeddb.aligner.scores import scored_pair
    from seeddb.collection.calling.counterparts import find_counterparts
    from seeddb.model.scoring import Scoring

    scored = scored_pair(reference.codes, found.query.codes, Scoring())
    counterparts = find_counterparts(
        scored, reference.layout, blocks, Paths.of(found.rivals["blocks"]).blocks, np.zeros(1, np.int64)
    )
    calls = call_variants(reference, found.query, blocks, counterparts)
    sure = blocks.quality >= LEAST_MAPQ
    t, q, length = blocks.t[sure], blocks.q[sure], blocks.length[sure]
    t, q, length = np.hstack([(t, q, length), short_inversions(scored, blocks)])
    segments = segments_of(*layouts, t, t + length, *forward(q, length), q < 0)
    copies = further_copies(reference, found.query, blocks, calls.indels, found.rivals)
    rearrangements = find_rearrangements(segments, *layouts, copies)

    pair = SavedRun(
        pair_run_name(run, name),
        [own.name for own in stored],
        [version_of(own) for own in stored],
        layouts,
        "alignments",
        Options(one_to_one=True).keywords(),
        (0, 0, len(hits)),
        _reader(hits),
        None,
        chain_table(_reader(_one_batch(located(_chains(rows), *layouts))), Pairs(*layouts)),
        block_table(_reader(hits), Pairs(*layouts)),
    )
    summary = {
        "pair_run": [pair.name],
        "target_coverage": [calls.called.size / max(sum(stored[0].composition), 1)],
        "query_coverage": [calls.called.size / max(sum(stored[1].composition), 1)],
        "identity": pa.array(
            [1 - len(calls.substitutions) / calls.called.size if calls.called.size else None], "f8"
        ),
        "substitutions": [len(calls.substitutions)],
        "indels": [len(calls.indels)],
        "doubled": [counterparts.doubled.size / max(sum(stored[0].composition), 1)],
        "rearrangements": [len(rearrangements)],
    }
    own = {
        "_run_genomes": pa.table(summary),
        "_uncalled": calls.uncalled,
        "_rearrangements": rearrangements,
    }
    file = scratch / f"variants-{stored[1].id}.parquet" if len(calls.substitutions) > BATCH_VARIANTS else None
    if file:
        write_slice(file, calls.variants, 0)
    else:
        own["_variants"] = pa.concat_tables(calls.variants)
    tables = [(table, labelled(rows, run=run, genome=name)) for table, rows in own.items()]
    return GenomeRows(name, [*run_rows(pair), *tables], file)


def _chains(rows: pa.Table) -> pa.Table:
    """As sql/results/whole_chains.sql gives them, without the cost of a query for each genome."""
    rows = rows.sort_by([("chain", "ascending"), ("t", "ascending")])
    chain, t, q, length, query_length, score, bases, matches = arrays(
        rows, "chain", "t", "q", "length", "query_length", "chain_score", "bases", "matches"
    )
    _, first, count = np.unique(chain, return_index=True, return_counts=True)
    last = first + count - 1
    columns = {
        "chain": chain[first],
        "t": t[first],
        "q": q[first],
        "score": score[first],
        "alignments": count,
    }
    columns |= {"length": (t + length)[last] - t[first], "query_length": (q + query_length)[last] - q[first]}
    columns |= {"bases": np.add.reduceat(bases, first), "matches": np.add.reduceat(matches, first)}
    unknown, own_score, quality = arrays(rows, "unknown", "score", "quality")
    columns["mismatches"] = np.add.reduceat(bases - matches - unknown, first)
    columns["mapq"] = quality[np.lexsort([quality, own_score, chain])[last]]
    return pa.table(columns | {"cigar": pa.nulls(len(first), pa.string())})


def _one_batch(table: pa.Table) -> pa.RecordBatch:
    return pa.record_batch([column.combine_chunks() for column in table.columns], names=table.schema.names)


def _reader(batch: pa.RecordBatch) -> pa.RecordBatchReader:
    return pa.RecordBatchReader.from_batches(batch.schema, [batch])
