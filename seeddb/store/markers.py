"""Reading the stored markers of genomes (see seeddb/seeds/markers.py)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.database import sql_text
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.store.derived import require_pool


def marker_keys(
    connection: Connection, genomes: Sequence[StoredGenome]
) -> tuple[NDArray[np.uint64], Positions]:
    """Return the keys of the genomes' markers in order, and where each genome's begin."""
    require_pool(connection, genomes)
    ids = [genome.id for genome in genomes]
    table = connection.sql(sql_text("markers/stored_keys"), params={"ids": ids}).to_arrow_table()
    return table["key"].to_numpy(), np.append(table["genome_id"].to_numpy().searchsorted(ids), len(table))
