"""The transcripts of the file that is lifted, and their state in each genome."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
import pyarrow as pa

from seeddb.collection.saved import SavedPairs
from seeddb.genes.changes import STATES, Changes
from seeddb.genes.effects import predict
from seeddb.genes.lifting.features import FeatureFile
from seeddb.genes.lifting.nesting import BUNDLE_ROWS
from seeddb.genes.pairs.calls import pair_changes
from seeddb.genes.transcripts import CODE, HAS_START, PSEUDO, RECODED, Transcripts
from seeddb.model.genome import Codes, Genome
from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection, cursor_on
from seeddb.store.effects import stored_changes
from seeddb.store.features import FeatureWriter
from seeddb.store.intake import Features

# A line that is in several transcripts takes the last of their states.
_BY_HARM = pl.Enum(["identical", "changed", "unknown", "partial", "disrupted", "absent"])


@dataclass(frozen=True)
class CodingLines:
    """The transcripts, which are known by their number as `transcript`.

    `stretches` has a row for each transcript and CDS line, or coding block of BED12: `number` (the line),
    `block` (its start, or -1), `rank` in the transcript, `offset` from the first whole codon, and the
    transcript's `label`, `code`, `has_start`, `pseudo` and `recoded`. `lines` pairs each transcript with
    the `number` of those lines and of their parent.
    """

    transcripts: Transcripts
    stretches: pl.DataFrame
    lines: pl.DataFrame

    @classmethod
    def of(cls, saved: SavedPairs, features: FeatureFile, target: Codes) -> "CodingLines | None":
        """Return None if the file has no coding sequence on the reference."""
        with cursor_on(saved.connection) as cursor:
            writer = FeatureWriter(cursor)
            for rows in features.coding_rows():
                writer.add(Features(features.label, rows), [saved.stored[0].id])
            if not writer.place():
                return None
            rows = pa.concat_tables(_transcript_rows(cursor))
        if not len(rows):
            return None
        transcripts = Transcripts.of(rows, target)
        frame = pl.DataFrame(rows.select(["number", "line", "holder_line", "start", "stop", "phase"]))
        del rows
        # A name may come again in another batch of sequences.
        name, copy = pl.col("transcript"), pl.int_range(1, pl.len() + 1).over("transcript")
        distinct = pl.when(name.is_duplicated()).then(pl.format("{}_{}", name, copy)).otherwise(name)
        labels = pl.DataFrame(transcripts.names.select(["transcript"])).select(distinct).to_series()
        traits, size = transcripts.coding.traits[frame["number"]], pl.col("stop") - pl.col("start")
        stretches = frame.select(
            transcript="number",
            number="line",
            block=pl.col("start") if features.format == "bed" else pl.lit(-1, pl.Int64),
            rank=pl.int_range(pl.len()),
            offset=(size.cum_sum() - size - pl.first("phase")).over("number"),
            label=labels.gather(frame["number"]),
            code=traits[:, CODE],
            has_start=traits[:, HAS_START] > 0,
            pseudo=traits[:, PSEUDO] > 0,
            recoded=traits[:, RECODED],
        )
        lines = frame.select(transcript="number", number=pl.concat_list("line", "holder_line"))
        return cls(
            transcripts,
            stretches.unique(["transcript", "number", "block"], keep="first"),
            lines.explode("number").drop_nulls().unique(),
        )

    def states(self, group: SavedPairs, align_run: str | None, target: Codes, query: Codes) -> pl.DataFrame:
        """Return the `state` of each `transcript` in each `genome`. A run of `align` has its own calls."""
        changes = _changes(group, align_run, target, query)
        found = predict(self.transcripts, group.target, target, changes).states
        count = len(self.transcripts)
        states = pl.repeat(STATES[0], count * len(group.genomes), dtype=_BY_HARM, eager=True)
        differing = np.array(found["sample"]) * count + np.array(found["number"])
        genome, transcript = np.divmod(np.arange(len(states)), count)
        return pl.DataFrame(
            {
                "genome": pl.Series(group.genomes).gather(genome),
                "transcript": transcript,
                "state": states.scatter(differing, pl.Series(found["state"]).cast(_BY_HARM)),
            }
        )

    def line_states(self, states: pl.DataFrame) -> pl.DataFrame:
        """Return the `state` for each `genome` and `number` of a line."""
        worst = self.lines.join(states, on="transcript").group_by("genome", "number").agg(pl.max("state"))
        return worst.with_columns(pl.col("state").cast(pl.String))


def _transcript_rows(cursor: Connection) -> Iterator[pa.Table]:
    """Yield the rows of sql/genes/transcripts.sql for some sequences at a time, numbered throughout."""
    text = "SELECT sequence_id, count(*) AS rows FROM cut_features GROUP BY ALL ORDER BY ALL"
    ids, counts = (np.array(column, np.int64) for column in cursor.sql(text).to_arrow_table().columns)
    first = 0
    for batch in np.split(ids, np.flatnonzero(np.diff(np.cumsum(counts) // BUNDLE_ROWS)) + 1):
        cursor.register("chosen_sequences", pa.table({"sequence_id": batch}))
        cursor.execute(sql_text("genes/file_annotation"))
        rows = cursor.sql(sql_text("genes/transcripts")).to_arrow_table()
        numbers = np.array(rows["number"], np.int64) + first
        yield rows.set_column(0, "number", [numbers])
        first = numbers.max(initial=first - 1) + 1


def _changes(group: SavedPairs, align_run: str | None, target: Codes, query: Codes) -> Changes:
    if align_run is None:
        blocks = group.table("genes/chain_blocks").columns
        genomes = (
            Genome(group.target_name, group.target, target),
            Genome(group.genomes[0], group.query, query),
        )
        return pair_changes(*genomes, *(np.array(column) for column in blocks))
    members = pa.table(
        {"run": [align_run] * len(group.runs), "genome": group.genomes, "pair_run": group.runs}
    )
    with cursor_on(group.connection) as cursor:
        return stored_changes(cursor, group.target, members)
