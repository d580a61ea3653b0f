"""Reading some stretches of the stored bases, and no others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from seeddb.model.genome import SEEDABLE, Codes, Layout, Positions
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.database import sql_text
from seeddb.runtime.intervals import Intervals
from seeddb.store.attach import Connection
from seeddb.store.catalog import StoredGenome
from seeddb.store.pool import read_fragments

STREAMED_BASES = 1 << 23


class Axis:
    """The axes of some genomes, end to end and in the order of their ids."""

    def __init__(self, genomes: Sequence[StoredGenome], alignment: int = 1) -> None:
        """Each genome begins at a multiple of `alignment`."""
        self.genomes = genomes
        self.ids, sizes = (
            np.array([(genome.id, genome.size) for genome in genomes], np.int64).reshape(-1, 2).T
        )
        padded = -(-sizes // alignment) * alignment
        self.origins = np.cumsum(padded) - padded
        self.size = int((self.origins + sizes).max(initial=0))

    def rows(
        self, connection: Connection, query: str, ranks: slice = slice(None)
    ) -> tuple[pa.Table, Positions, Positions]:
        """Run a query of sql/pool/. Return its rows in order, their positions, and their genomes' ranks."""
        ids = self.ids[ranks]
        connection.register("chosen_genomes", pa.table({"id": ids}))
        rows = connection.sql(
            sql_text(f"pool/{query}"), params={"first": int(ids[0]), "last": int(ids[-1])}
        ).to_arrow_table()
        owners: Positions = self.ids.searchsorted(rows["genome_id"].to_numpy())
        starts = self.origins[owners] + rows["start"].to_numpy()
        if np.all(starts[1:] > starts[:-1]):
            return rows, starts, owners
        order = np.argsort(starts, kind="stable")
        return rows.take(order), starts[order], owners[order]

    def layout(self, connection: Connection) -> tuple[Layout, Positions]:
        """Return all sequences, and the rank of the genome that each belongs to."""
        rows, starts, ranks = self.rows(connection, "axis_sequences")
        return Layout(rows["name"].combine_chunks(), starts, rows["length"].to_numpy()), ranks

    def sections(self, connection: Connection, max_runs: int) -> list[tuple[int, int]]:
        """Cut the axis between genomes into even parts of about `max_runs` runs or fewer."""
        _require_pool(connection, self.genomes)
        bounds = {"first": int(self.ids[0]), "last": int(self.ids[-1])}
        rows = connection.sql(sql_text("pool/run_counts"), params=bounds).to_arrow_table()
        chosen, counts = np.isin(rows["genome_id"].to_numpy(), self.ids), np.zeros(len(self.ids), np.int64)
        counts[self.ids.searchsorted(rows["genome_id"].to_numpy()[chosen])] = rows["runs"].to_numpy()[chosen]
        total = int(counts.sum()) + 1
        parts = (counts.cumsum() - counts) * -(-total // max_runs) // total
        return list(pairwise([*self.origins[np.flatnonzero(np.diff(parts, prepend=-1))].tolist(), self.size]))

    def copies(self, connection: Connection) -> "Copies":
        """Return the fragments on this axis. Lower case makes another fragment where it is seeded."""
        _require_pool(connection, self.genomes)
        rows, starts, ranks = self.rows(connection, "axis_fragments")
        masked = np.array([genome.masked for genome in self.genomes])[ranks]
        kinds = 2 * rows["fragment"].to_numpy() + masked
        return Copies(starts, rows["length"].to_numpy().astype(np.int64), kinds, rows["minus"].to_numpy())


@dataclass(frozen=True)
class Copies:
    """Stretches of an axis in order. Those of one `kind` have the same codes, with 32 more on each side.

    If they differ in `minus`, one is the other's reverse complement.
    """

    starts: Positions
    lengths: Positions
    kinds: Positions
    minus: np.ndarray


@dataclass(frozen=True)
class Runs:
    """The runs of the pool on an axis, in order. Each has the fragments from `firsts` on, of a genome's rank.

    `places` are their starts in the pool, oriented as positions in a query are (see `model.genome`).
    """

    starts: Positions
    stops: Positions
    places: Positions
    firsts: Positions
    counts: np.ndarray
    ranks: Positions


class Blocks:
    """Reads the bases of an axis. Threads may share this, each with a connection of its own."""

    def __init__(self, connection: Connection, axis: Axis) -> None:
        _require_pool(connection, axis.genomes)
        self._axis, self._masked = axis, np.array([genome.masked for genome in axis.genomes])
        self.release()

    def release(self) -> None:
        """Forget the runs that were read last, which are held with the ranks of their genomes."""
        self._held: tuple[range, Runs] = range(0), Runs(*np.empty((6, 0), np.int64))

    def fill(
        self,
        connection: Connection,
        codes: Codes,
        origin: int,
        stretches: tuple[Positions, Positions] | None = None,
        mask: bool = True,
    ) -> None:
        """Unpack all that `codes` has room for, or some stretches. It is zeros, and starts at `origin`."""
        wanted = Intervals.of([origin], [origin + len(codes)])
        wanted = wanted & Intervals.of(*stretches) if stretches else wanted
        self.copy(
            connection, wanted.starts, wanted.stops, codes, wanted.starts - origin, None if mask else False
        )

    def gather(self, connection: Connection, starts: Positions, ends: Positions) -> Codes:
        """Return stretches end to end, in the order given. Lower case is never SEEDABLE."""
        sizes = ends - starts
        codes = np.zeros(sizes.sum(), np.uint8)
        self.copy(connection, starts, ends, codes, np.cumsum(sizes) - sizes, True)
        return codes

    def stream(self, connection: Connection, low: int, high: int) -> Iterator[Codes]:
        """Yield a stretch of the axis in batches. Lower case is never SEEDABLE."""
        for start in range(low, high, STREAMED_BASES):
            yield self.gather(connection, np.array([start]), np.array([min(start + STREAMED_BASES, high)]))

    def copy(
        self,
        connection: Connection,
        starts: Positions,
        ends: Positions,
        codes: Codes,
        places: Positions,
        masked: bool | None,
    ) -> None:
        """Unpack each stretch to its place in `codes`, which is zeros. Stretches may overlap.

        `masked` tells whether lower case gives no seeds. With None, that is as each genome was indexed.
        """
        from seeddb.store.packing_kernel import copy_pieces

        if not len(starts):
            return
        runs = self.runs(connection, int(starts.min()), int(ends.max()))
        first = runs.stops.searchsorted(starts, "right")
        counts = np.maximum(runs.starts.searchsorted(ends) - first, 0) * (ends > starts)
        rows, stretch = run_rows(first, counts), np.repeat(np.arange(len(starts)), counts)
        order = np.argsort(runs.firsts[rows], kind="stable")
        rows, stretch = rows[order], stretch[order]
        run_start, run_end, minus = runs.starts[rows], runs.stops[rows], runs.places[rows] < 0
        first_id, count, rank = runs.firsts[rows], runs.counts[rows], runs.ranks[rows]
        low, high = np.maximum(starts[stretch], run_start), np.minimum(ends[stretch], run_end)
        skipped = np.where(minus, run_end - high, low - run_start)
        flags = SEEDABLE * ~(self._masked[rank] if masked is None else np.full(len(rank), masked))
        pieces = np.column_stack([skipped, high - low, places[stretch] + low - starts[stretch], minus, flags])
        for batch in read_fragments(connection, Intervals.of(first_id, first_id + count).positions(), False):
            held = slice(*first_id.searchsorted([batch.ids[0], batch.ids[-1] + 1]))
            pieces[held, 0] += batch.edges[batch.ids.searchsorted(first_id[held])]
            copy_pieces(frozen(batch.codes), pieces[held], codes)

    def runs(self, connection: Connection, low: int, high: int) -> Runs:
        """Return the runs of at least the genomes that lie in [low, high)."""
        first, last = np.maximum(self._axis.origins.searchsorted([low, high - 1], "right") - 1, 0).tolist()
        held, runs = self._held
        if first not in held or last not in held:
            rows, starts, ranks = self._axis.rows(connection, "axis_runs", slice(first, max(first, last) + 1))
            places, firsts, counts = (rows[name].to_numpy() for name in ("place", "first", "count"))
            runs = Runs(starts, starts + rows["length"].to_numpy(), places, firsts, counts, ranks)
            self._held = range(first, last + 1), runs
        return runs


def _require_pool(connection: Connection, genomes: Sequence[StoredGenome]) -> None:
    from seeddb.store.derived import require_pool

    require_pool(connection, genomes)
