"""Stored genomes in memory. A command whose jobs take the same genomes again and again reads them once."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from seeddb.model.genome import Codes, Layout, Positions
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.resources import Resources
from seeddb.store.attach import Connection
from seeddb.store.loading import fitting_codes
from seeddb.store.regions import Axis, Copies


@dataclass(frozen=True)
class LoadedAxis:
    """The bases and sequences of an axis, and its fragments if they were asked for."""

    axis: Axis
    codes: Codes
    layout: Layout
    copies: Copies | None

    @classmethod
    def read(
        cls,
        connection: Connection,
        axis: Axis,
        fragments: bool,
        resources: Resources,
        scratch: Path,
        taken: int,
    ) -> Self:
        """`taken` is the memory that other genomes need."""
        codes = fitting_codes(connection, axis, resources, scratch, taken)
        return cls(axis, codes, axis.layout(connection)[0], axis.copies(connection) if fragments else None)

    def part(self, axis: Axis, fragments: bool) -> "LoadedAxis":
        """Return some of these genomes on their own axis, as `read` would."""
        from seeddb.runtime.intervals_kernel import copy_stretches

        starts = self.axis.origins[self.axis.ids.searchsorted(axis.ids)]
        stops, codes = starts + [genome.size for genome in axis.genomes], np.zeros(axis.size, np.uint8)
        copy_stretches(frozen(self.codes), starts, stops, codes, axis.origins)

        def moved(positions: Positions) -> tuple[Positions, Positions]:
            """Return the rows of the sorted positions that lie in the part, and their places there."""
            firsts, lasts = positions.searchsorted(starts), positions.searchsorted(stops)
            rows = run_rows(firsts, lasts - firsts)
            return rows, positions[rows] + np.repeat(axis.origins - starts, lasts - firsts)

        rows, places = moved(self.layout.starts)
        layout, copies = Layout(self.layout.names.take(rows), places, self.layout.lengths[rows]), None
        if fragments and self.copies:
            rows, places = moved(self.copies.starts)
            copies = Copies(
                places, self.copies.lengths[rows], self.copies.kinds[rows], self.copies.minus[rows]
            )
        return LoadedAxis(axis, codes, layout, copies)
