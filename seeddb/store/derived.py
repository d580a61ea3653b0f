"""Hashing the markers and seeds of a whole index again, where those of its file cannot be trusted."""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.database import sql_text
from seeddb.runtime.resources import Resources
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome, all_patterns, stored_genomes
from seeddb.store.markers import store_markers
from seeddb.store.schema import create_tables, stored_names
from seeddb.store.seeds import seed_counts, write_seeds

log = logging.getLogger(__name__)


def require(connection: Connection, table: str, resources: Resources) -> None:
    """Hash the rows of a derived table for this connection, if the index is of an earlier format."""
    if table not in stored_names(connection):
        log.info("This index is of an earlier format, so it is hashed for each use. Any change ends that.")
        create_tables(connection, [table])
        rebuild(connection, table, resources)


def marker_keys(
    connection: Connection, genomes: Sequence[StoredGenome], resources: Resources
) -> tuple[NDArray[np.uint64], Positions]:
    """Return the keys of the genomes' markers in order, and where each genome's begin."""
    require(connection, "_markers", resources)
    ids = [genome.id for genome in genomes]
    table = connection.sql(sql_text("markers/stored_keys"), params={"ids": ids}).to_arrow_table()
    owners, keys = table["genome_id"].to_numpy(), table["key"].to_numpy()
    order = np.argsort(owners, kind="stable")
    return keys[order], np.append(owners[order].searchsorted(ids), len(keys))


def rebuild(connection: Connection, table: str, resources: Resources) -> None:
    """Fill one of the derived tables, which is empty. Each genome gets seeds for the patterns that it had."""
    genomes = list(stored_genomes(connection).values())
    if table == "_markers":
        store_markers(connection, genomes, resources.threads)
        return
    counts = seed_counts(connection)
    for pattern in all_patterns(connection).values():
        if seeded := [genome for genome in genomes if (pattern.id, genome.id) in counts]:
            write_seeds(connection, seeded, [pattern], "auto", resources)
