"""Putting annotation into the table of features."""

import logging
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from seeddb.errors import InputError
from seeddb.io.sequences.records import shorten
from seeddb.model.genome import SEEDABLE
from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome
from seeddb.store.intake import Features
from seeddb.store.regions import Axis, Blocks
from seeddb.store.tables import insert

log = logging.getLogger(__name__)

_GATHERED_BYTES = 1 << 24


class FeatureWriter:
    """Rows wait in a temporary table until the sequences of all genomes are stored."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._bytes, self._count = connection, 0, 0
        self._files: list[tuple[str, Sequence[int]]] = []
        self._waiting: list[pa.Table] = []

    def add(self, features: Features, genome_ids: Sequence[int]) -> None:
        """Each row goes to the one of these genomes that has its sequence."""
        if not self._files:
            self._connection.execute(sql_text("features/create_given"))
        if self._files[-1:] != [(features.label, genome_ids)]:
            self._files.append((features.label, genome_ids))
        rows = features.rows.add_column(0, "row", [self._count + np.arange(len(features.rows))])
        self._waiting.append(rows.add_column(0, "file", [np.full(len(rows), len(self._files) - 1)]))
        self._count += len(rows)
        self._bytes += rows.nbytes
        if self._bytes >= _GATHERED_BYTES:
            self._flush()

    def place(self, checked: bool = False) -> bool:
        """Fill the temporary table of sql/features/cut_placed.sql. Return False if no rows were added."""
        if not self._files:
            return False
        self._flush()
        ids = [genome_ids for _, genome_ids in self._files]
        owners = {"file": np.repeat(np.arange(len(ids)), [*map(len, ids)]), "genome_id": np.concatenate(ids)}
        insert(self._connection, "given_genomes", pa.table(owners))
        self._connection.execute(sql_text("features/place_given"))
        if checked:
            for file, *misfits in self._connection.sql(sql_text("features/count_misfits")).fetchall():
                _tell_misfits(self._files[file][0], *misfits)
        self._connection.execute(sql_text("features/cut_placed"))
        return True

    def finish(self) -> None:
        if not self.place(checked=True):
            return
        self._connection.execute(sql_text("features/compare_cut"))
        [(corrected,)] = self._connection.sql(
            "SELECT count(*) FROM matched_features WHERE NOT given"
        ).fetchall()
        if corrected:
            log.warning(
                "The annotation corrects %s of the stored features, and replaces them.", f"{corrected:,}"
            )
        self._connection.execute(sql_text("features/insert_placed"))

    def _flush(self) -> None:
        if self._waiting:
            insert(self._connection, "given_features", pa.concat_tables(self._waiting))
        self._waiting, self._bytes = [], 0


def inherit_features(connection: Connection, replaced: Sequence[tuple[StoredGenome, StoredGenome]]) -> None:
    """Give each new genome the features of the old one, if it has the same bases and brought none itself."""
    text = "SELECT genome_id, count(DISTINCT feature) FROM _features GROUP BY genome_id"
    counts = dict(connection.sql(text).fetchall()) if replaced else {}
    for old, new in replaced:
        before, after = counts.get(old.id, 0), counts.get(new.id, 0)
        if before and not after and _have_same_bases(connection, old, new):
            text = (
                "INSERT INTO _features SELECT * REPLACE (? AS genome_id) FROM _features WHERE genome_id = ?"
            )
            connection.execute(text, [new.id, old.id])
            text = "INSERT INTO _genetic_codes SELECT ?, code FROM _genetic_codes WHERE genome_id = ?"
            connection.execute(text, [new.id, old.id])
        elif after < before:
            log.warning(
                "%s had %d features, and now has %d. Give --annotation for the new assembly.",
                new.name,
                before,
                after,
            )


def _have_same_bases(connection: Connection, old: StoredGenome, new: StoredGenome) -> bool:
    """Return whether two genomes differ at most in case."""
    one, other = (load_layout(connection, genome) for genome in (old, new))
    if not (one.names.equals(other.names) and np.array_equal(one.lengths, other.lengths)):
        return False
    streams = (Blocks(connection, Axis([genome])).stream(connection, 0, genome.size) for genome in (old, new))
    return all(np.array_equal(first | SEEDABLE, second | SEEDABLE) for first, second in zip(*streams))


def newly_annotated(connection: Connection) -> list[int]:
    """Return the ids of the genomes that were given features through this connection."""
    connection.execute("CREATE TEMPORARY TABLE IF NOT EXISTS annotated_now (genome_id INTEGER)")
    return [number for (number,) in connection.sql("SELECT DISTINCT genome_id FROM annotated_now").fetchall()]


def set_genetic_code(connection: Connection, ids: list[int], code: int) -> None:
    connection.execute("DELETE FROM _genetic_codes WHERE genome_id IN (SELECT unnest(?))", [ids])
    connection.execute("INSERT INTO _genetic_codes SELECT unnest(?), ?", [ids, code])


def annotated_genomes(connection: Connection) -> set[int]:
    return {number for (number,) in connection.sql("SELECT DISTINCT genome_id FROM _features").fetchall()}


def _tell_misfits(
    label: str, rows: int, strangers: int, stranger: str, known: str, beyond: int, line: int
) -> None:
    """Warn of the rows that sql/features/count_misfits.sql counts, or refuse a file that has no others."""
    if strangers == rows:
        names = f"it has {shorten(known)}, and not {shorten(stranger)}"
        cause = f"no feature lies on a sequence of the genome: {names}"
        raise InputError.at(label, cause, "Give the annotation of this assembly, or rename its sequences")
    if strangers:
        log.warning(
            "%s: %s on sequences that the genome lacks, such as %s, and left out.",
            label,
            _counted(strangers),
            shorten(stranger),
        )
    if beyond:
        log.warning(
            "%s, line %d: %s past the end of a sequence that is not marked as circular, and cut there. "
            "Check that the annotation is of this assembly.",
            label,
            line,
            _counted(beyond),
        )


def _counted(rows: int) -> str:
    return "1 stretch of a feature is" if rows == 1 else f"{rows:,} stretches of features are"
