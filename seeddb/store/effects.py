"""Keeping the tables of sql/index/genes.sql in step with the runs and the annotation."""

import logging
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.errors import listing
from seeddb.genes.changes import Changes
from seeddb.genes.effects import predict, read_changes, sequence_spans
from seeddb.genes.transcripts import Transcripts
from seeddb.model.genome import Codes, Layout
from seeddb.runtime.database import sql_text
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.store.attach import Connection, cursor_on
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome, stored_genomes
from seeddb.store.regions import Axis
from seeddb.store.runs import append, labelled
from seeddb.store.schema import FORMAT_VERSION, format_version

log = logging.getLogger(__name__)

# The variants, and the states that may differ, of the genomes that are predicted at once.
_BATCH_ROWS = 1 << 19
# The bases of the genomes whose annotation is checked at once.
_CHECKED_BASES = 1 << 26
# An annotation may leave a few pseudogenes unmarked. A wrong code or assembly breaks most genes.
_MOST_UNTRANSLATABLE = 0.05


def stored_transcripts(connection: Connection, genomes: Sequence[StoredGenome], codes: Codes) -> Transcripts:
    """Return the transcripts of genomes in the order of their ids, whose axes lie end to end in `codes`."""
    axis = Axis(genomes)
    connection.register("annotated", pa.table({"id": axis.ids, "origin": axis.origins}))
    connection.execute(sql_text("genes/stored_annotation"))
    return Transcripts.of(connection.sql(sql_text("genes/transcripts")).to_arrow_table(), codes)


def stored_changes(connection: Connection, layout: Layout, members: pa.Table) -> Changes:
    """Return the changes of genomes that `align` called. `members` has their run, genome and pair_run."""
    connection.register("spans", sequence_spans(layout))
    connection.register("pending", members.append_column("sample", [np.arange(len(members))]))
    connection.execute(sql_text("genes/stored_calls"))
    return read_changes(connection, len(members))


def update_effects(
    connection: Connection,
    resources: Resources,
    annotated: Collection[int] = (),
    run: str = "",
    aligned: Collection[str] = (),
) -> None:
    """Drop the effects that no longer hold, and predict those that are lacking.

    The genomes with the ids `annotated` have new features, and the genomes `aligned` have new calls in `run`.
    """
    _forget(connection, annotated, run, aligned)
    text = sql_text("genes/pending")
    if not len(pending := connection.sql(text).to_arrow_table()):
        return
    genomes, references = (
        {genome.id: genome for genome in stored_genomes(connection).values()},
        pending["genome_id"],
    )
    with scratch_folder(resources.temp_dir) as scratch:
        for reference in np.unique(references).tolist():
            rows = pending.filter(np.array(references) == reference)
            _predict(connection, genomes[reference], rows, resources, scratch)


def require_effects(connection: Connection, resources: Resources) -> None:
    """Predict the effects for this connection alone, if it reads an index of an earlier format."""
    if format_version(connection) < FORMAT_VERSION:
        with cursor_on(connection) as cursor:
            update_effects(cursor, resources)


def check_translation(
    connection: Connection, ids: Collection[int], resources: Resources, scratch: Path
) -> None:
    """Warn of the genomes with these ids in which many coding sequences do not translate."""
    from seeddb.store.loading import fitting_codes

    text = "SELECT DISTINCT genome_id FROM _features WHERE type = 'CDS' AND genome_id IN (SELECT unnest(?))"
    coding = {number for (number,) in connection.execute(text, [list(ids)]).fetchall()} if ids else set()
    genomes = sorted(
        (genome for genome in stored_genomes(connection).values() if genome.id in coding),
        key=lambda genome: genome.id,
    )
    faulty = []
    for batch in _batches([genome.size for genome in genomes], _CHECKED_BASES):
        chosen = genomes[batch]
        transcripts = stored_transcripts(
            connection, chosen, fitting_codes(connection, chosen, resources, scratch)
        )
        owners = Axis(chosen).ids.searchsorted(np.array(transcripts.names["genome"]))
        totals, counts = (
            np.bincount(owners, weights, len(chosen)) for weights in (None, transcripts.untranslatable())
        )
        for rank in np.flatnonzero(counts > _MOST_UNTRANSLATABLE * totals):
            faulty.append(f"{chosen[rank].name} ({counts[rank]:,.0f} of {totals[rank]:,})")
    if faulty:
        log.warning(
            "Many coding sequences do not translate, as they have a stop codon inside: %s. Check that the "
            "annotation is of this assembly and how it groups CDS lines, or give its genetic --code.",
            listing(faulty),
        )


def _forget(connection: Connection, annotated: Collection[int], run: str, aligned: Collection[str]) -> None:
    counting = "SELECT count(*) FROM _predicted"
    before = connection.sql(counting).fetchall()
    connection.register("annotation_changed", pa.table({"genome_id": pa.array(annotated, pa.int64())}))
    connection.register("realigned", labelled(pa.table({"genome": pa.array(aligned, pa.string())}), run=run))
    connection.execute(sql_text("genes/forget"))
    if connection.sql(counting).fetchall() != before:
        for table in ("_effects", "_gene_states"):
            connection.execute(
                f"DELETE FROM {table} t WHERE NOT EXISTS "
                "(FROM _predicted p WHERE p.run = t.run AND p.genome = t.genome)"
            )


def _predict(
    connection: Connection, reference: StoredGenome, pending: pa.Table, resources: Resources, scratch: Path
) -> None:
    from seeddb.store.loading import fitting_codes

    codes, layout = (
        fitting_codes(connection, reference, resources, scratch),
        load_layout(connection, reference),
    )
    transcripts = stored_transcripts(connection, [reference], codes)
    if not connection.execute("FROM _transcripts WHERE genome_id = ? LIMIT 1", [reference.id]).fetchall():
        append(connection, "_transcripts", transcripts.names.rename_columns({"genome": "genome_id"}))
    for batch in _batches(np.array(pending["variants"]) + len(transcripts), _BATCH_ROWS):
        members = pending[batch]
        found = predict(transcripts, layout, codes, stored_changes(connection, layout, members))
        for table, rows in (("_effects", found.effects), ("_gene_states", found.states)):
            for name in ("run", "genome"):
                rows = rows.append_column(name, members[name].take(rows["sample"]))
            append(connection, table, rows)
    append(connection, "_predicted", pending)


def _batches(sizes: Sequence[int] | np.ndarray, limit: int) -> Iterator[slice]:
    """Split items into consecutive batches whose sizes add up to about `limit`."""
    firsts = np.flatnonzero(np.diff(np.cumsum(sizes) // limit, prepend=-1)).tolist()
    return map(slice, firsts, [*firsts[1:], len(sizes)])
