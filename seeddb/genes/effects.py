"""The effects of some genomes' variants on the reference's transcripts, and the state of each."""

from dataclasses import dataclass

import duckdb
import numpy as np
import pyarrow as pa

from seeddb.genes.changes import EFFECTS, STATES, Changes
from seeddb.genes.transcripts import Transcripts
from seeddb.model.genome import Codes, Layout
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import sql_text


@dataclass(frozen=True)
class Predictions:
    """The columns of `_effects` and `_gene_states` (sql/index/genes.sql), with a number as `sample`.

    A transcript that is identical in a genome has no row in `states`.
    """

    effects: pa.Table
    states: pa.Table


def sequence_spans(layout: Layout) -> pa.Table:
    """Return the relation `spans` of sql/genes/holes.sql."""
    return pa.table({"sequence": layout.names, "origin": layout.starts, "size": layout.lengths})


def read_changes(connection: duckdb.DuckDBPyConnection, genomes: int) -> Changes:
    """Read the changes of some genomes from a connection that has the inputs of sql/genes/holes.sql."""
    variants = connection.sql("FROM called WHERE passes ORDER BY sample, t, deleted").to_arrow_table()
    return Changes.of(genomes, variants, connection.sql(sql_text("genes/holes")).to_arrow_table())


def predict(transcripts: Transcripts, layout: Layout, codes: Codes, changes: Changes) -> Predictions:
    """Apply each genome's changes to each transcript. `layout` and `codes` are the reference's."""
    from seeddb.genes.effects_kernel import predict_effects

    states, rows, text, variants = predict_effects(frozen(codes), transcripts.coding, changes)
    sample, number, state, present, substitutions, change_ends = states.reshape(-1, 6).T
    effect, text_ends, variant_ends = rows.reshape(-1, 3).T
    owner = np.repeat(np.arange(len(sample)), np.diff(change_ends, prepend=0))
    text_edges, variant_edges = np.append(0, text_ends), np.append(0, variant_ends)
    starts, stops = changes.starts[variants], changes.stops[variants]
    t, t_end = np.minimum.reduceat(starts, variant_edges[:-1]), np.maximum.reduceat(stops, variant_edges[:-1])
    sequence = layout.locate(t)
    has_text = pa.array(np.diff(text_edges) > 0).buffers()[1]
    texts = pa.py_buffer(text_edges), pa.py_buffer(text.astype(np.uint8)), has_text
    effects = {
        "sample": sample[owner],
        "number": number[owner],
        "target_seq": layout.names.take(sequence),
        "target_start": t - layout.starts[sequence],
        "target_end": t_end - layout.starts[sequence],
        "effect": pa.array(EFFECTS).take(effect),
        "protein_change": pa.LargeStringArray.from_buffers(len(effect), *texts),
        "sites": pa.LargeListArray.from_arrays(variant_edges, 2 * starts + (stops > starts)),
    }
    summary = {
        "sample": sample,
        "number": number,
        "state": pa.array(STATES).take(state),
        "coverage": present / np.maximum(np.diff(transcripts.coding.edges)[number], 1),
        "identity": pa.array(1 - substitutions / np.maximum(present, 1), mask=present == 0),
    }
    return Predictions(pa.table(effects), pa.table(summary))
