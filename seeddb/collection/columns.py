"""The genomes of a run in the reference's columns: the core, the sites that vary, and FASTA."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.calling.variants import spelled
from seeddb.collection.selection import Selection
from seeddb.errors import listing
from seeddb.io.formats.names import fasta_names
from seeddb.io.formats.tables import text_buffers
from seeddb.model.genome import Positions
from seeddb.runtime.arrays import run_rows
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks

log = logging.getLogger(__name__)

Letters = NDArray[np.uint8]
# What a variant takes while a window is sorted or grouped. Larger windows are no faster.
_VARIANT_BYTES, _MOST_VARIANTS = 600, 2_000_000
# A genome spoils the core if it covers less than this share of what the median genome does.
_POOR_COVERAGE = 0.9


@dataclass(frozen=True)
class Uncalled:
    """Where the selected genomes have no base. Those of genome i are the rows from `bounds[i]`, in order."""

    bounds: Positions
    starts: Positions
    stops: Positions
    absent: NDArray[np.bool_]
    """Deleted or unaligned, as opposed to N or ambiguous."""

    @classmethod
    def read(cls, connection: Connection, selection: Selection) -> "Uncalled":
        rows = selection.ask(connection, "uncalled")
        sample, *columns = (np.array(rows[name]) for name in ("sample", "t", "t_end", "absent"))
        return cls(np.searchsorted(sample, np.arange(len(selection.genomes) + 1)), *columns)


class Columns:
    """All that decides the letters of some genomes in some region. It must fit in memory."""

    def __init__(self, connection: Connection, selection: Selection) -> None:
        self._selection, self.uncalled = selection, Uncalled.read(connection, selection)
        rows = selection.ask(connection, "substitutions")
        sample, self._t, self._letter = (rows[name].to_numpy() for name in ("sample", "t", "letter"))
        self._bounds = np.searchsorted(sample, np.arange(len(selection.genomes) + 1))

    @property
    def varying(self) -> Intervals:
        sites = np.unique(self._t)
        return Intervals.of(sites, sites + 1)

    def rows(self, columns: Intervals, reference: Letters) -> Iterator[Letters]:
        """Each genome's letters in these columns of the region, given the reference's."""
        for genome in range(len(self._selection.genomes)):
            row, variants = reference.copy(), slice(*self._bounds[genome : genome + 2])
            shown = columns.contains(self._t[variants])
            row[columns.rank(self._t[variants][shown])] = self._letter[variants][shown]
            gaps = slice(*self.uncalled.bounds[genome : genome + 2])
            first = columns.rank(self.uncalled.starts[gaps])
            sizes = columns.rank(self.uncalled.stops[gaps]) - first
            fill = np.where(self.uncalled.absent[gaps], np.uint8(ord("-")), np.uint8(ord("N")))
            row[run_rows(first, sizes)] = np.repeat(fill, sizes)
            yield row


def most_variants(resources: Resources | None) -> int:
    """Return the number of variants to read at once."""
    return min(resources.database_memory // _VARIANT_BYTES, _MOST_VARIANTS) if resources else _MOST_VARIANTS


def reference_letters(connection: Connection, selection: Selection, columns: Intervals) -> Letters:
    """The columns must lie in the region. Only the stored blocks that hold some are read."""
    low, high = selection.region
    codes = np.zeros(high - low, np.uint8)
    if columns.size:
        Blocks(connection, Axis([selection.reference])).fill(
            connection, codes, low, (columns.starts, columns.stops)
        )
    return text_buffers(spelled(codes, columns.starts - low, columns.stops - columns.starts))[1]


def known_columns(connection: Connection, selection: Selection, columns: Intervals) -> Intervals:
    """Return the columns in which the reference has no N."""
    if sum(selection.reference.composition) == selection.reference.length:
        return columns
    unknown = reference_letters(connection, selection, columns) == ord("N")
    edges = np.flatnonzero(np.diff(unknown, prepend=False, append=False))
    return columns - Intervals.of(columns.nth(edges[::2]), columns.nth(edges[1::2] - 1) + 1)


def core_columns(connection: Connection, selection: Selection, share: float) -> Intervals:
    """Return the columns in which at least `share` of the genomes, with the reference, have a base."""
    genomes = len(selection.names)
    # 0.7 of 10 is 7, whatever the rounding of floats.
    needed = math.ceil(round(share * genomes, 6))

    def core(window: Selection) -> Intervals:
        uncalled = Uncalled.read(connection, window)
        lacking = Intervals.of(uncalled.starts, uncalled.stops, genomes - needed + 1)
        return known_columns(connection, window, window.columns - lacking)

    return Intervals.union(map(core, selection.windows(_MOST_VARIANTS)))


def kept_columns(connection: Connection, selection: Selection, core: float | None) -> Intervals:
    if core is None:
        return selection.columns
    kept = core_columns(connection, selection, core)
    tell_core(connection, selection, kept.size)
    return kept


def tell_core(connection: Connection, selection: Selection, size: int) -> None:
    """Log the size of the core, and warn of the genomes that make it small."""
    whole = selection.columns.size
    log.info("The core has %s columns, %.1f%% of %s.", f"{size:,}", 100 * size / max(whole, 1), f"{whole:,}")
    text = "SELECT genome, target_coverage FROM _run_genomes WHERE run = ? ORDER BY target_coverage, genome"
    chosen = set(selection.names)
    coverage = {
        name: share for name, share in connection.execute(text, [selection.run]).fetchall() if name in chosen
    }
    usual = float(np.median([1.0, *coverage.values()]))
    poor = [name for name, share in coverage.items() if share < _POOR_COVERAGE * usual]
    if poor:
        log.warning(
            "Low coverage of %s spoils the core: %s. Choose genomes with `view --genome`, or lower --core.",
            selection.reference.name,
            listing(f"{name} ({coverage[name]:.1%})" for name in poor),
        )


def write_fasta(
    connection: Connection, selection: Selection, columns: Intervals, file: BinaryIO, resources: Resources
) -> None:
    reference = reference_letters(connection, selection, columns)
    batches = (Columns(connection, batch) for batch in selection.batches(most_variants(resources)))
    rows = chain([reference], (row for batch in batches for row in batch.rows(columns, reference)))
    for name, row in zip(fasta_names(selection.names), rows):
        for text in (f">{name}\n".encode(), row.data, b"\n"):
            file.write(text)


def varying_columns(connection: Connection, selection: Selection, resources: Resources) -> Intervals:
    windows = selection.windows(most_variants(resources))
    return Intervals.union(Columns(connection, window).varying for window in windows)


def count_bases(connection: Connection, selection: Selection, columns: Intervals) -> dict[str, int]:
    """Count the reference's A, C, G and T in the columns."""
    letters = reference_letters(connection, selection, columns)
    return {base: int(np.count_nonzero(letters == ord(base))) for base in "ACGT"}
