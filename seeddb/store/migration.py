"""From an earlier format to the current one."""

import logging
from pathlib import Path

from seeddb.runtime.database import sql_text
from seeddb.runtime.resources import Resources
from seeddb.store.attach import Connection
from seeddb.store.catalog import stored_genomes
from seeddb.store.markers import store_markers
from seeddb.store.schema import (
    FORMAT_VERSION,
    create_tables,
    format_version,
    public_views,
    refresh_views,
    stored_names,
)
from seeddb.store.seeding import store_missing_seeds

log = logging.getLogger(__name__)

_FORMAT_1_VIEWS = {"genomes", "sequences", "patterns", "seeds"}
_FORMAT_1_VIEWS |= {"runs", "run_sequences", "anchors", "alignments", "tiles", "tuples"}
OLD_VIEWS = {
    1: _FORMAT_1_VIEWS,
    2: _FORMAT_1_VIEWS | {"chains", "blocks", "translated_patterns", "translated_seeds"},
}


def upgrade(connection: Connection, path: Path, resources: Resources) -> None:
    """Within a transaction, give an index of any format all current tables and views."""
    if migrate(connection, resources.threads):
        store_missing_seeds(connection, path, "auto", resources)
    refresh_views(connection)


def migrate(connection: Connection, threads: int) -> bool:
    """All of `upgrade` but the seeds and the views, which the caller renews. Tells whether it was old."""
    version = format_version(connection)
    if version == FORMAT_VERSION:
        create_tables(connection)
        return False
    log.info("The index changes from format %d to format %d, so it is hashed again.", version, FORMAT_VERSION)
    _rename_users_objects(connection, version)
    if version == 1:
        for genome_id, pattern_id in connection.sql(
            "SELECT genome_id, pattern_id FROM _seed_sets"
        ).fetchall():
            connection.execute(f"DROP TABLE IF EXISTS _seeds_{genome_id:d}_{pattern_id:d}")
        connection.execute(sql_text("index/from_format_1"))
    connection.execute(sql_text("index/from_format_2"))
    create_tables(connection)
    connection.execute("INSERT INTO _format VALUES ('seeddb', ?, false)", [FORMAT_VERSION])
    store_markers(connection, list(stored_genomes(connection).values()), threads)
    return True


def _rename_users_objects(connection: Connection, version: int) -> None:
    """A user's own table or view may have a name that the new format needs."""
    stored = stored_names(connection)
    for name in public_views():
        if name in stored and (name not in OLD_VIEWS[version] or stored[name] == "TABLE"):
            free = f"my_{name}"
            while free in stored:
                free = f"my_{free}"
            connection.execute(f"ALTER {stored[name]} {name} RENAME TO {free}")
            log.warning("The index now has a view %s, so your own %s is renamed to %s.", name, name, free)
