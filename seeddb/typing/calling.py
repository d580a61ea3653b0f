"""From the copies of each locus in some genomes to their calls and sequence types."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from seeddb.runtime.database import Database
from seeddb.runtime.intervals import Intervals
from seeddb.runtime.resources import Resources
from seeddb.runtime.workspace import arrays
from seeddb.search.targets import Targets
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.typing.exact import AlleleTable
from seeddb.typing.inexact import COPIES, copies_in
from seeddb.typing.profiles import ABSENT, OTHER
from seeddb.typing.scheme import Scheme
from seeddb.typing.windows import leading, searched_windows, windows_at_ends

STATES = ("exact", "new", "partial", "missing", "twice")
_NO_KMERS = COPIES.empty_table().select(["locus", "allele", "minus", "start", "stop"])
_NO_KMERS = _NO_KMERS.add_column(3, "leftmost", pa.array([], pa.bool_()))


@dataclass(frozen=True)
class AlleleCalls:
    """The rows of some genomes for `_alleles`, `_new_alleles` and `_types`, without the run's name."""

    genomes: Sequence[StoredGenome]
    alleles: pa.Table
    new_alleles: pa.Table
    types: pa.Table


class Caller:
    def __init__(self, index: Path, scheme: Scheme, database: Database, resources: Resources) -> None:
        self._index, self._scheme, self._database, self._resources = index, scheme, database, resources
        self._table = AlleleTable.of(scheme)

    def call(self, connection: Connection, genomes: Sequence[StoredGenome]) -> AlleleCalls:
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
        return AlleleCalls(genomes, alleles, new_alleles, _types(scheme, names, alleles))

    def _copies(self, targets: Targets) -> pa.Table:
        """Return the COPIES of all loci. No two of one locus overlap by much."""
        scheme, resources, layout = self._scheme, self._resources, targets.layout
        found = pa.concat_tables([_NO_KMERS, *self._table.scan(targets, resources)])
        exact, kmers = found.filter(pc.field("allele") >= 0), found.filter(pc.field("allele") < 0)
        loci, ids, starts, stops = arrays(exact, "locus", "allele", "start", "stop")
        # An allele may be part of a longer one.
        exact, taken = leading(exact, loci, np.lexsort((ids, starts - stops))), Intervals.of(starts, stops)
        wanted = np.ones((len(targets.names), len(scheme.loci)), np.bool_)
        wanted[targets.owners[layout.locate(starts)], loci] = False

        # Most new alleles, and second copies, start or end as a known allele does.
        windows = windows_at_ends(
            scheme, layout, kmers.filter(taken.overlap(*arrays(kmers, "start", "stop")) == 0)
        )
        inexact = _most_alike(copies_in(scheme, targets, windows, resources), taken)
        loci, starts, stops = arrays(inexact, "locus", "start", "stop")
        sequence = layout.locate(starts)
        is_cut = (starts == layout.starts[sequence]) | (stops == (layout.starts + layout.lengths)[sequence])
        settled = is_cut | inexact["bases"].is_valid().to_numpy()
        wanted[targets.owners[sequence[settled]], loci[settled]] = False

        windows = searched_windows(self._index, scheme, targets, wanted, taken, resources)
        inexact = _most_alike([inexact, *copies_in(scheme, targets, windows, resources)], taken)
        ones, columns = np.ones(len(exact)), exact.drop_columns("leftmost").columns
        exact = pa.table([*columns, ones, ones, pa.nulls(len(exact), pa.large_string())], schema=COPIES)
        return pa.concat_tables([exact, inexact])


def _most_alike(tables: Iterable[pa.Table], taken: Intervals) -> pa.Table:
    """Keep each stretch that no exact allele has `taken` for the one locus that it is most like."""
    copies = pa.concat_tables([COPIES.empty_table(), *tables])
    ids, starts, stops, identity = arrays(copies, "allele", "start", "stop", "identity")
    is_partial = copies["bases"].is_null().to_numpy()
    # Of two partial copies the longer counts, since any short part is easily identical.
    order = np.lexsort((starts, ids, -identity, (starts - stops) * is_partial, is_partial))
    return leading(copies, np.zeros_like(ids), order, taken)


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
