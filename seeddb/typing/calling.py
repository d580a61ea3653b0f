"""From the copies of each locus in some genomes to their calls and sequence types."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.model.genome import Positions
from seeddb.runtime.database import Database
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import arrays
from seeddb.search.ranking import Segments
from seeddb.search.targets import Targets
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.typing.exact import AlleleTable
from seeddb.typing.inexact import COPIES, inexact_copies
from seeddb.typing.profiles import ABSENT, OTHER
from seeddb.typing.scheme import Scheme

STATES = ("exact", "new", "partial", "missing", "twice")
_NO_KMERS = COPIES.empty_table().select(["locus", "allele", "minus", "start", "stop"])


@dataclass(frozen=True)
class Calls:
    """The rows of some genomes for `_alleles`, `_new_alleles` and `_types`, without the run's name."""

    genomes: Sequence[StoredGenome]
    alleles: pa.Table
    new_alleles: pa.Table
    types: pa.Table


class Caller:
    def __init__(self, index: Path, scheme: Scheme, database: Database, resources: Resources) -> None:
        self._index, self._scheme, self._database, self._resources = index, scheme, database, resources
        self._table = AlleleTable.of(scheme)

    def call(self, connection: Connection, genomes: Sequence[StoredGenome]) -> Calls:
        scheme = self._scheme
        targets = Targets(connection, self._index, [genome.name for genome in genomes], self._resources)
        copies = self._copies(targets)
        sequence = targets.layout.locate(copies["start"].to_numpy())
        placed = copies.append_column("genome", [targets.owners[sequence]])
        placed = placed.append_column("sequence", targets.layout.names.take(sequence))
        placed = placed.append_column("origin", [targets.layout.starts[sequence]])
        placed = placed.append_column("nearest", scheme.allele_names.take(copies["allele"]))
        names = targets.names
        loci = pa.array([locus.name for locus in scheme.loci])
        inputs = {"copies": placed, "genomes": _ranked(names), "loci": _ranked(loci)}
        alleles = self._database.table("typing/calls", **inputs)
        new_alleles = self._database.table("typing/new_alleles", **inputs)
        return Calls(genomes, alleles, new_alleles, _types(scheme, names, alleles))

    def _copies(self, targets: Targets) -> pa.Table:
        """Return the COPIES of all loci. No two of one locus overlap by much."""
        scheme, resources = self._scheme, self._resources
        found = pa.concat_tables([_NO_KMERS, *self._table.scan(targets, resources)])
        exact, kmers = found.filter(pc.field("allele") >= 0), found.filter(pc.field("allele") < 0)
        # An allele may be part of a longer one.
        loci, ids, starts, stops = arrays(exact, "locus", "allele", "start", "stop")
        exact = _leading(exact, loci, np.lexsort((ids, starts - stops)))
        covered, wanted = (
            Intervals.of(starts, stops),
            np.ones((len(targets.axis.genomes), len(scheme.loci)), bool),
        )
        wanted[targets.owners[targets.layout.locate(starts)], loci] = False
        # The end of an allele that lies elsewhere may be that of a second copy.
        loci, starts, stops = arrays(kmers, "locus", "start", "stop")
        apart = covered.overlap(starts, stops) == 0
        wanted[targets.owners[targets.layout.locate(starts[apart])], loci[apart]] = True

        inexact = pa.concat_tables(
            [COPIES.empty_table(), *inexact_copies(self._index, scheme, targets, wanted, covered, resources)]
        )
        loci, ids, starts, stops = arrays(inexact, "locus", "allele", "start", "stop")
        identity, is_partial = inexact["identity"].to_numpy(), inexact["bases"].is_null().to_numpy()
        order = np.lexsort((starts, ids, starts - stops, -identity, is_partial))
        # A stretch counts for the one locus that it is most like.
        inexact = _leading(
            inexact, 0 * loci, order[(2 * covered.overlap(starts, stops) <= stops - starts)[order]]
        )
        ones = np.ones(len(exact))
        exact = pa.table([*exact.columns, ones, ones, pa.nulls(len(exact), pa.large_string())], schema=COPIES)
        return pa.concat_tables([exact, inexact])


def _leading(copies: pa.Table, groups: Positions, order: Positions) -> pa.Table:
    """Keep the copies that come first in `order`, among those of their group, on most of their bases."""
    starts, stops = (column[order] for column in arrays(copies, "start", "stop"))
    return copies.take(
        order[2 * Segments.of(groups[order], starts, stops - starts).total(1) > stops - starts]
    )


def _ranked(names: pa.Array) -> pa.Table:
    return pa.table({"rank": np.arange(len(names)), "name": names})


def _types(scheme: Scheme, genomes: pa.Array, alleles: pa.Table) -> pa.Table:
    """Return the rows for `_types`, from the result of sql/typing/calls.sql."""
    cells, shape = alleles.filter(alleles["leads"]), (len(genomes), len(scheme.loci))
    states = pc.index_in(cells["state"], pa.array(STATES)).to_numpy().reshape(shape)
    nearest, differing = pa.nulls(len(genomes), pa.string()), pa.nulls(len(genomes), pa.int64())
    if scheme.profiles:
        similar = cells["nearest_id"].fill_null(ABSENT).to_numpy().astype(np.int32).reshape(shape)
        called = np.where(cells["known"].to_numpy().reshape(shape) | (similar == ABSENT), similar, OTHER)
        nearest, differing = scheme.profiles.nearest(called.astype(np.int32), similar)
    columns = {
        "genome": genomes,
        "ST": pc.if_else(pc.equal(differing, 0), nearest, None),
        "nearest_ST": nearest,
        "differing_loci": differing,
    }
    return pa.table(columns | {state: (states == rank).sum(axis=1) for rank, state in enumerate(STATES)})
