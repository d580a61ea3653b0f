"""The number of substitutions between each two genomes of a run."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.columns import Columns
from seeddb.collection.intervals import Intervals
from seeddb.collection.selection import Selection
from seeddb.store.file import Connection

# The sites of one pass take three bits in each genome, and 128 MB at most.
_CELLS = (128 << 20) * 8 // 3


def distance_matrix(
    connection: Connection, selection: Selection, core: float | None = None
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each pair, the columns in which they differ, and those in which both have a base.

    The reference comes first.
    """
    from seeddb.collection.distances_kernel import add_differences, shared_lengths

    columns, genomes = Columns(connection, selection, core), len(selection.names)
    differences, sites = np.zeros((genomes, genomes), np.int64), columns.varying.positions()
    for first in range(0, len(sites), _CELLS // genomes):
        part = sites[first : first + _CELLS // genomes]
        planes = np.zeros((genomes, 3, -(-len(part) // 64) * 8), np.uint8)
        for own, row in zip(planes, columns.rows(Intervals.of(part, part + 1))):
            # Bits 1 and 2 of their ASCII codes tell A, C, G and T apart, and bit 3 is set in N and -.
            own[:, : -(-len(part) // 8)] = np.packbits([row & 2, row & 4, ~row & 8], axis=1)
        add_differences(planes.view(np.uint64), differences)

    compared, uncalled = columns.kept & columns.known, columns.uncalled
    lacking = shared_lengths(
        np.append(0, uncalled.bounds), compared.rank(uncalled.starts), compared.rank(uncalled.stops)
    )
    alone = lacking.diagonal()
    return differences, compared.size - alone[:, None] - alone[None, :] + lacking


def distance_table(connection: Connection, selection: Selection, core: float | None) -> pa.Table:
    """A pair with no column in common has null."""
    differences, compared = distance_matrix(connection, selection, core)
    names, corner = selection.names, "genome"
    while corner in names:
        corner += "_"
    cells = (pa.array(own, mask=shared == 0) for own, shared in zip(differences, compared))
    return pa.table([names, *cells], [corner, *names])
