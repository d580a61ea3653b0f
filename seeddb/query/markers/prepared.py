"""A small target that many queries are compared with. Its markers and its seeds are found once.

What the markers leave of a close query is a few thousand bases. Looking their seeds up takes a small part of
the time of the full search, which would hash the target three times. Only the first step is run on them.
The search within chains still finds what is faint and in its place.
"""

import threading

import numpy as np
import pyarrow as pa

from seeddb.model.genome import Codes, Genome, Positions
from seeddb.query.anchors.first_step import floor_nats
from seeddb.query.evidence.weighing import statistics, weigh
from seeddb.query.execution.worker import Worker
from seeddb.query.markers.paths import merged_runs, path_table
from seeddb.query.options import Options
from seeddb.runtime.arrays import frozen, run_rows
from seeddb.runtime.rows import Rows
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import Seeder, Seeds
from seeddb.seeds.markers import MARKER_LENGTH, find_markers

# For both genomes. The seeds of such a target take 130 MB.
LARGEST_GENOME = 1 << 24
# With a larger share of the query left, or more pairs of seeds, the full search runs. It can sample repeats.
MOST_LEFT, _MOST_CANDIDATES = 0.05, 1 << 20


class PreparedTarget:
    """Threads may share this."""

    def __init__(self, genome: Genome) -> None:
        self._codes, self._lock = genome.codes, threading.Lock()
        self._seeds: dict[Keyspace, Seeds] = {}
        markers = find_markers(genome.codes)
        order = np.argsort(markers.keys, kind="stable")
        self._t, self._minus = markers.positions[order], markers.minus[order]
        # A last key that is above all markers ends every search.
        keys = np.append(markers.keys[order], np.uint64(1 << 2 * MARKER_LENGTH))
        self._keys, self._first, copies = np.unique(keys, return_index=True, return_counts=True)
        self._copies = copies * (copies <= Options.cap)

    def marker_paths(self, worker: Worker) -> Rows:
        """What `stage.marker_paths` gives with the default options, in one piece."""
        query = worker.genomes.query.codes
        markers = find_markers(query)
        known = self._keys.searchsorted(markers.keys)
        counts = self._copies[known] * (self._keys[known] == markers.keys)
        rows, q = run_rows(self._first[known], counts), np.repeat(markers.positions, counts)
        q = np.where(self._minus[rows] == np.repeat(markers.minus, counts), q, -q - MARKER_LENGTH)
        runs = merged_runs(self._codes, query, pa.table({"t": self._t[rows], "q": q}))
        table = path_table(self._codes, query, runs, worker.genomes.pairs.of(runs[:, 0], runs[:, 1]))
        return Rows((table,), len(table), len(q))

    def hsps(self, worker: Worker) -> pa.Table | None:
        """With the worker's query: t, q and length. None if it has too many candidates."""
        from seeddb.query.evidence.gapless import CENTRAL_SHARE, extend_seeds, screen_seeds

        target, query = worker.genomes.target.codes, worker.genomes.query.codes
        candidates = [
            self._pair(own.keyspace, query, minus) for own in worker.job.lookups for minus in (0, 1)
        ]
        paired = [own for own in candidates if own is not None]
        if len(paired) < len(candidates):
            return None
        t, q = np.hstack(paired)
        (decay, log_k), floor = statistics(), floor_nats(worker.job)
        least = int((floor + log_k) / decay)
        passed = screen_seeds(target, t, query, q, int(CENTRAL_SHARE * least), least)
        order = np.flatnonzero(passed)[np.lexsort((t[passed], (t - q)[passed]))]
        t, q, length = extend_seeds(target, frozen(t[order]), query, frozen(q[order]))
        return pa.table({"t": t, "q": q, "length": length}).filter(weigh(worker, t, q, length).nats >= floor)

    def _pair(self, keyspace: Keyspace, query: Codes, minus: int) -> Positions | None:
        """The middles of equal seeds: a row of t, and one of q."""
        with self._lock:
            if keyspace not in self._seeds:
                self._seeds[keyspace] = _sorted_seeds(self._codes, keyspace, False)
        known, sought = self._seeds[keyspace], _sorted_seeds(query, keyspace, bool(minus))
        first = known.keys.searchsorted(sought.keys)
        counts, span = known.keys.searchsorted(sought.keys, "right") - first, keyspace.pattern.span
        if counts.sum() > _MOST_CANDIDATES:
            return None
        q = np.repeat(sought.positions, counts).astype(np.int64)
        return np.stack([known.positions[run_rows(first, counts)], -q - span if minus else q]) + span // 2


def _sorted_seeds(codes: Codes, keyspace: Keyspace, minus: bool) -> Seeds:
    seeder = Seeder(codes, keyspace, minus, "auto")
    return seeder.sorted(seeder.count(1), 0, keyspace.bins)
