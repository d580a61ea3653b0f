"""The pool and the seeds of an index of an earlier format, which are made anew from its bases."""

import logging
import threading
from collections.abc import Sequence

from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.store.attach import Connection
from seeddb.store.bases import load_layout
from seeddb.store.catalog import StoredGenome, all_patterns, stored_genomes
from seeddb.store.earlier import stored_axis
from seeddb.store.fragments import cut_fragments
from seeddb.store.pooling import PoolWriter
from seeddb.store.schema import FORMAT_VERSION, POOL_TABLES, create_tables, format_version, stored_names
from seeddb.store.seeds import seed_counts, write_seeds

log = logging.getLogger(__name__)

_POOLING = threading.Lock()


def require_pool(connection: Connection, genomes: Sequence[StoredGenome] | None = None) -> None:
    """If the file has no pool, fill one for this connection, with these genomes or all."""
    if format_version(connection) == FORMAT_VERSION:
        return
    with _POOLING:
        create_tables(connection, POOL_TABLES)
        pooled = {
            number for (number,) in connection.sql("SELECT DISTINCT genome_id FROM _fragment_runs").fetchall()
        }
        wanted = stored_genomes(connection).values() if genomes is None else genomes
        build_pool(connection, [genome for genome in wanted if genome.id not in pooled and genome.length])


def require(connection: Connection, table: str, resources: Resources) -> None:
    """Make the pool, and the seeds if `table` is theirs, for SQL on an index of an earlier format."""
    log.info("This index is of an earlier format, so it is hashed for each such query. Any change ends that.")
    require_pool(connection)
    if table == "_seeds" and table not in stored_names(connection):
        create_tables(connection, [table])
        build_seeds(connection, resources)


def build_pool(connection: Connection, genomes: Sequence[StoredGenome]) -> None:
    if not genomes:
        return
    writer, progress = PoolWriter(connection), Progress("cutting fragments", len(genomes))
    for genome in genomes:
        for fragments in cut_fragments(stored_axis(connection, genome)):
            writer.add(genome.id, fragments)
        writer.end_genome(genome.id, load_layout(connection, genome))
        progress.advance()
    writer.finish()


def build_seeds(connection: Connection, resources: Resources) -> None:
    """Give each genome the seeds of the patterns that it had."""
    genomes, counts = stored_genomes(connection).values(), seed_counts(connection)
    for pattern in all_patterns(connection).values():
        if seeded := [genome for genome in genomes if (pattern.id, genome.id) in counts]:
            write_seeds(connection, seeded, pattern, "auto", resources)
