"""The substitutions between each two genomes of a run, in the columns where both have a base."""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.columns import Uncalled, kept_columns, known_columns, most_variants
from seeddb.collection.pair_tables import MIN_SHARED, TILE_GENOMES, Counts, Distances
from seeddb.collection.selection import Selection
from seeddb.model.genome import Positions
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection

# The sites of one pass over a tile take three bits in each genome: 25 MB in all.
_SITES_AT_ONCE = 1 << 17


@dataclass(frozen=True)
class _Genomes:
    """Some genomes in one window. Positions are ranks among the columns that count."""

    site_bounds: Positions
    sites: Positions
    changes: NDArray[np.uint8]
    """1 to 3, by which of the other three bases the genome has."""
    gap_bounds: Positions
    gap_starts: Positions
    gap_stops: Positions
    """The stretches without a base."""

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values())


def substitution_distances(
    connection: Connection,
    selection: Selection,
    resources: Resources,
    core: float | None = None,
    min_shared: float = MIN_SHARED,
) -> Distances:
    """The reference comes first. `min_shared` is a share of its known bases, whatever the `core`."""
    kept = kept_columns(connection, selection, core)
    heaviest = sorted(selection.variants)[-TILE_GENOMES:]
    windows = list(
        replace(selection, variants=heaviest).windows(most_variants(resources) // resources.threads)
    )
    known = [known_columns(connection, window, window.columns) for window in windows]
    columns = [kept & window_columns for window_columns in known]
    cache: dict[tuple[range, int], _Genomes] = {}
    lock = threading.Lock()

    def read(rows: range, number: int) -> _Genomes:
        """Tiles are read again and again, so they are kept while there is room."""
        with lock:
            genomes = cache.get((rows, number)) or _read(connection, windows[number], columns[number], rows)
            if genomes.bytes + sum(held.bytes for held in cache.values()) <= resources.slice_memory // 2:
                cache[rows, number] = genomes
            return genomes

    def tile(rows: range, others: range) -> tuple[Counts, Counts]:
        differences, compared = np.zeros((2, len(rows), len(others)), np.int64)
        for number, counting in enumerate(columns):
            first, second = read(rows, number), read(others, number)
            _add_differences(first, second, differences)
            compared += counting.size - _lacking(first, second)
        return differences, compared

    least = math.ceil(round(min_shared * sum(window_columns.size for window_columns in known), 6))
    return Distances(selection.names, tile, least, ("substitutions", "sites"), resources.threads)


def _read(connection: Connection, window: Selection, columns: Intervals, rows: range) -> _Genomes:
    """Row 0 is the reference, which has no substitution and lacks no base."""
    chosen = replace(window, genomes=window.genomes[max(rows.start - 1, 0) : rows.stop - 1])
    found, uncalled = chosen.ask(connection, "substitutions"), Uncalled.read(connection, chosen)
    found = found.filter(columns.contains(found["t"].to_numpy()))
    sample, t, change = (found[name].to_numpy() for name in ("sample", "t", "change"))
    first = -int(rows.start == 0)
    return _Genomes(
        sample.searchsorted(np.arange(first, len(chosen.genomes) + 1)),
        columns.rank(t),
        change.copy(),
        np.append(np.zeros(-first, np.int64), uncalled.bounds),
        columns.rank(uncalled.starts),
        columns.rank(uncalled.stops),
    )


def _add_differences(first: _Genomes, second: _Genomes, differences: Counts) -> None:
    """Only the sites at which one of these genomes differs from the reference are looked at."""
    from seeddb.collection.distances_kernel import add_differences, site_planes

    sites = np.sort(np.append(first.sites, second.sites))
    sites = sites[np.diff(sites, prepend=-1) > 0]
    for start in range(0, len(sites), _SITES_AT_ONCE):
        part = sites[start : start + _SITES_AT_ONCE]
        add_differences(
            site_planes(part, *vars(first).values()), site_planes(part, *vars(second).values()), differences
        )


def _lacking(first: _Genomes, second: _Genomes) -> Counts:
    """Return, for each pair, the number of columns in which either has no base."""
    from seeddb.collection.distances_kernel import union_lengths

    return union_lengths(
        *((genomes.gap_bounds, genomes.gap_starts, genomes.gap_stops) for genomes in (first, second))
    )
