"""From format 1 to format 2."""

import logging

from seeddb.runtime.database import sql_text
from seeddb.store.file import FORMAT_VERSION, Connection, format_version

log = logging.getLogger(__name__)


def format_1_table(genome_id: int, pattern_id: int) -> str:
    """Format 1 has a table (key, position) for each genome and pattern."""
    return f"_seeds_{genome_id:d}_{pattern_id:d}"


def migrate(connection: Connection) -> None:
    """Within a transaction, at whose end the seeds are hashed again and the views are renewed."""
    if format_version(connection) == FORMAT_VERSION:
        return
    log.info("The index changes from format 1 to format 2, so its genomes are hashed again.")
    for ids in connection.sql("SELECT genome_id, pattern_id FROM _seed_sets").fetchall():
        connection.execute(f"DROP TABLE IF EXISTS {format_1_table(*ids)}")
    connection.execute(sql_text("index/from_format_1"))
    connection.execute(sql_text("index/schema"))
