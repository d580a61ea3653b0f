"""Distances between all genomes as tables: a square matrix, a list of pairs, and single-linkage clusters.

The distances are taken a tile at a time, so that memory grows with the number of genomes and not with its
square.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.errors import listing
from seeddb.io.formats.tables import as_reader, write_table
from seeddb.runtime.progress import Progress
from seeddb.runtime.threads import in_order

log = logging.getLogger(__name__)

MIN_SHARED = 0.5
TILE_GENOMES = 256

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Distances:
    """`tile` gives, for two ranges of genomes, each pair's differences and what it was compared on."""

    names: Sequence[str]
    tile: Callable[[range, range], tuple[Counts, Counts]]
    least_compared: int
    """A pair that is compared on less has no distance."""
    columns: tuple[str, str]
    """The names of the two counts in the list of pairs."""
    threads: int = 1

    @property
    def ranges(self) -> list[range]:
        count = len(self.names)
        return [range(first, min(first + TILE_GENOMES, count)) for first in range(0, count, TILE_GENOMES)]

    def bands(self, whole: bool) -> Iterator[tuple[range, Counts, Counts]]:
        """Yield some rows of the two matrices at a time: `whole`, or only from their diagonal tile on.

        A pair without a distance has -1 differences. The last band is followed by a warning of such pairs.
        """
        ranges, count = self.ranges, len(self.names)
        progress, lacking = Progress("comparing genomes", count), np.zeros(count, np.int64)
        for number, rows in enumerate(ranges):
            others = ranges if whole else ranges[number:]
            tiles = in_order(partial(self.tile, rows), others, self.threads + 1)
            differences, compared = map(np.hstack, zip(*tiles))
            differences[compared < max(self.least_compared, 1)] = -1
            missing = np.triu(differences[:, rows.start - others[0].start :] < 0, 1)
            lacking[rows.start : rows.stop] += missing.sum(axis=1)
            lacking[rows.start :] += missing.sum(axis=0)
            yield rows, differences, compared
            progress.advance(len(rows))
        if lacking.any():
            self._warn(lacking)

    def _warn(self, lacking: Counts) -> None:
        worst = np.flatnonzero(2 * lacking > lacking.max()).tolist()
        log.warning(
            "%s of the pairs share fewer than %s %s, and have no distance. Most are those of %s. "
            "Check these samples, or lower --min-shared.",
            f"{lacking.sum() // 2:,}",
            f"{self.least_compared:,}",
            self.columns[1],
            listing(self.names[genome] for genome in worst),
        )


def write_distances(distances: Distances, format: str, max_distance: int | None, file: BinaryIO) -> None:
    """Write the table of the format `distances`, `pairs` or `clusters` as TSV."""
    if format == "clusters" and max_distance is not None:
        rows = cluster_table(distances, max_distance).to_reader()
    else:
        rows = as_reader(
            pair_tables(distances, max_distance) if format == "pairs" else matrix_tables(distances)
        )
    write_table(rows, file, "tsv", report=True)


def matrix_tables(distances: Distances) -> Iterator[pa.Table]:
    """Yield the square matrix. A pair without a distance has NULL."""
    names, corner = list(distances.names), "genome"
    while corner in names:
        corner += "_"
    for rows, differences, _ in distances.bands(whole=True):
        cells = (pa.array(column, mask=column < 0) for column in differences.T.copy())
        yield pa.table([names[rows.start : rows.stop], *cells], [corner, *names])


def pair_tables(distances: Distances, max_distance: int | None) -> Iterator[pa.Table]:
    """Yield a row for each pair, or for each that has a distance of at most `max_distance`."""
    names = pa.array(distances.names, pa.string())
    for rows, differences, compared in distances.bands(whole=False):
        one, other = np.nonzero(_listed(differences, max_distance))
        counts = differences[one, other]
        columns = [names.take(rows.start + one), names.take(rows.start + other)]
        columns += [pa.array(counts, mask=counts < 0), compared[one, other]]
        yield pa.table(columns, ["genome", "other", *distances.columns])


def cluster_table(distances: Distances, max_distance: int) -> pa.Table:
    """Return each genome's cluster. They are numbered from 1, by falling size and by first genome."""
    from seeddb.collection.distances_kernel import link

    roots = np.arange(len(distances.names))
    for rows, differences, _ in distances.bands(whole=False):
        link(roots, np.argwhere(_listed(differences, max_distance)) + rows.start)
    sizes = np.bincount(roots)[roots]
    order = np.lexsort((roots, -sizes))
    clusters = np.cumsum(np.diff(roots[order], prepend=-1) != 0)
    return pa.table(
        {"genome": pa.array(distances.names).take(order), "cluster": clusters, "size": sizes[order]}
    )


def _listed(differences: Counts, max_distance: int | None) -> NDArray[np.bool_]:
    if max_distance is None:
        return np.triu(np.ones(differences.shape, bool), 1)
    return np.triu((differences >= 0) & (differences <= max_distance), 1)
