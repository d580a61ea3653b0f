"""The number of substitutions between each two genomes of a run."""

from itertools import chain

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.columns import Columns, kept_columns, known_columns, most_variants, reference_letters
from seeddb.collection.intervals import Intervals
from seeddb.collection.selection import Selection
from seeddb.model.genome import Positions
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection

# The sites of one pass take three bits in each genome, and 128 MB at most.
_CELLS = (128 << 20) * 8 // 3


def distance_matrix(
    connection: Connection,
    selection: Selection,
    core: float | None = None,
    resources: Resources | None = None,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each pair, the columns in which they differ, and those in which both have a base.

    The reference comes first.
    """
    from seeddb.collection.distances_kernel import shared_lengths

    kept = kept_columns(connection, selection, core)
    differences, compared = np.zeros((2, len(selection.names), len(selection.names)), np.int64)
    for window in selection.windows(most_variants(resources)):
        columns, known = Columns(connection, window), known_columns(connection, window, kept & window.columns)
        _add_differences(connection, window, columns, (columns.varying & known).positions(), differences)
        uncalled = columns.uncalled
        lacking = shared_lengths(
            np.append(0, uncalled.bounds), known.rank(uncalled.starts), known.rank(uncalled.stops)
        )
        compared += known.size - lacking.diagonal()[:, None] - lacking.diagonal() + lacking
    return differences, compared


def _add_differences(
    connection: Connection,
    window: Selection,
    columns: Columns,
    sites: Positions,
    differences: NDArray[np.int64],
) -> None:
    from seeddb.collection.distances_kernel import add_differences

    genomes = len(differences)
    for first in range(0, len(sites), _CELLS // genomes):
        part = sites[first : first + _CELLS // genomes]
        chosen, planes = (
            Intervals.of(part, part + 1),
            np.zeros((genomes, 3, -(-len(part) // 64) * 8), np.uint8),
        )
        reference = reference_letters(connection, window, chosen)
        for own, row in zip(planes, chain([reference], columns.rows(chosen, reference))):
            # Bits 1 and 2 of their ASCII codes tell A, C, G and T apart, and bit 3 is set in N and -.
            own[:, : -(-len(part) // 8)] = np.packbits([row & 2, row & 4, ~row & 8], axis=1)
        add_differences(planes.view(np.uint64), differences)


def distance_table(
    connection: Connection, selection: Selection, core: float | None, resources: Resources
) -> pa.Table:
    """A pair with no column in common has null."""
    differences, compared = distance_matrix(connection, selection, core, resources)
    names, corner = selection.names, "genome"
    while corner in names:
        corner += "_"
    cells = (pa.array(own, mask=shared == 0) for own, shared in zip(differences, compared))
    return pa.table([names, *cells], [corner, *names])
