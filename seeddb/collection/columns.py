"""The genomes of a run in the reference's columns: the core, the sites that vary, and FASTA."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import LEAST_MAPQ
from seeddb.collection.intervals import Intervals
from seeddb.collection.selection import Selection
from seeddb.model.genome import KNOWN, Codes, Positions
from seeddb.runtime.arrays import run_rows
from seeddb.store.file import Connection
from seeddb.store.regions import Axis, Blocks

log = logging.getLogger(__name__)

LETTERS = np.frombuffer(b"NNNNACGTNNNNACGT", np.uint8)
# A genome spoils the core if it covers less than this share of what the median genome does.
_POOR_COVERAGE = 0.9
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Uncalled:
    """Where the selected genomes have no base. Those of genome i are the rows from `bounds[i]`, in order."""

    bounds: Positions
    starts: Positions
    stops: Positions
    absent: NDArray[np.bool_]
    """Deleted or unaligned, as opposed to N or ambiguous."""

    @classmethod
    def read(cls, connection: Connection, selection: Selection, low: int, high: int) -> "Uncalled":
        rows = selection.ask(connection, "uncalled", low, high)
        sample, *columns = (np.array(rows[name]) for name in ("sample", "t", "t_end", "absent"))
        return cls(np.searchsorted(sample, np.arange(len(selection.genomes) + 1)), *columns)


class Columns:
    """The columns that a selection keeps, and each genome's letters in them.

    `core` keeps those in which that share of the genomes, the reference among them, has a base.
    """

    def __init__(self, connection: Connection, selection: Selection, core: float | None) -> None:
        self.selection, self._connection = selection, connection
        self.uncalled = Uncalled.read(connection, selection, *selection.region)
        self.codes = reference_codes(connection, selection, *selection.region)
        edges = np.flatnonzero(np.diff(self.codes & KNOWN > 0, prepend=False, append=False))
        self.known = Intervals.of(edges[::2] + selection.region[0], edges[1::2] + selection.region[0])
        self.kept = selection.columns
        if core is not None:
            self.kept = core_columns(selection, self.uncalled, core) & self.known
            tell_core(connection, selection, self.kept.size, (selection.columns & self.known).size)

    @cached_property
    def substitutions(self) -> tuple[Positions, Positions, NDArray[np.uint8]]:
        """Each genome's first row, and the rows' positions and letters."""
        selection = self.selection
        rows = selection.ask(self._connection, "substitutions", *selection.region, least_mapq=LEAST_MAPQ)
        sample, t, letter = (np.array(rows[name]) for name in ("sample", "t", "letter"))
        return np.searchsorted(sample, np.arange(len(selection.genomes) + 1)), t, letter

    @cached_property
    def varying(self) -> Intervals:
        sites = np.unique(self.substitutions[1])
        return Intervals.of(sites, sites + 1) & self.kept

    def constant_sites(self) -> dict[str, int]:
        letters = self._reference_row(self.kept - self.varying)
        return {base: int(np.count_nonzero(letters == ord(base))) for base in "ACGT"}

    def rows(self, columns: Intervals) -> Iterator[NDArray[np.uint8]]:
        """The letters of the reference, and then of each genome."""
        reference, uncalled = self._reference_row(columns), self.uncalled
        yield reference
        bounds, t, letter = self.substitutions
        for genome in range(len(self.selection.genomes)):
            row, own = reference.copy(), slice(*bounds[genome : genome + 2])
            shown = columns.contains(t[own])
            row[columns.rank(t[own][shown])] = letter[own][shown]
            own = slice(*uncalled.bounds[genome : genome + 2])
            first = columns.rank(uncalled.starts[own])
            sizes = columns.rank(uncalled.stops[own]) - first
            fill = np.where(uncalled.absent[own], np.uint8(ord("-")), np.uint8(ord("N")))
            row[run_rows(first, sizes)] = np.repeat(fill, sizes)
            yield row

    def _reference_row(self, columns: Intervals) -> NDArray[np.uint8]:
        low, high = self.selection.region
        edges = np.column_stack([columns.starts, columns.stops]).ravel()
        inside = np.arange(len(edges) + 1) % 2 == 1
        return LETTERS[self.codes[np.repeat(inside, np.diff(edges, prepend=low, append=high))]]


def reference_codes(
    connection: Connection, selection: Selection, low: int, high: int, only: Positions | None = None
) -> Codes:
    """Of [low, high), or `only` of some positions there."""
    codes = np.zeros(high - low, np.uint8)
    if len(codes) and (only is None or len(only)):
        stretches = None if only is None else (only, only + 1)
        Blocks(connection, Axis([selection.reference])).fill(connection, codes, low, stretches)
    return codes


def core_columns(selection: Selection, uncalled: Uncalled, share: float) -> Intervals:
    genomes = len(selection.names)
    # 0.7 of 10 is 7, whatever the rounding of floats.
    needed = math.ceil(round(share * genomes, 6))
    return selection.columns - Intervals.of(uncalled.starts, uncalled.stops, genomes - needed + 1)


def tell_core(connection: Connection, selection: Selection, size: int, whole: int) -> None:
    """Log the size of the core, and warn of the genomes that make it small."""
    log.info("The core has %s columns, %.1f%% of %s.", f"{size:,}", 100 * size / max(whole, 1), f"{whole:,}")
    text = "SELECT genome, target_coverage FROM _run_genomes WHERE run = ? ORDER BY target_coverage, genome"
    chosen = set(selection.names)
    coverage = {
        name: own for name, own in connection.execute(text, [selection.run]).fetchall() if name in chosen
    }
    usual = float(np.median([1.0, *coverage.values()]))
    poor = [name for name, own in coverage.items() if own < _POOR_COVERAGE * usual]
    if poor:
        listing = ", ".join(f"{name} ({coverage[name]:.1%})" for name in poor[:_NAMES_SHOWN])
        log.warning(
            "Low coverage of %s spoils the core: %s%s. Choose genomes with `view --genome`, or lower --core.",
            selection.reference.name,
            listing,
            f" and {len(poor) - _NAMES_SHOWN} more" if len(poor) > _NAMES_SHOWN else "",
        )


def write_fasta(columns: Columns, snps: bool, file: BinaryIO) -> None:
    for name, row in zip(columns.selection.names, columns.rows(columns.varying if snps else columns.kept)):
        file.write(b"".join([b">", name.encode(), b"\n", row.data, b"\n"]))
