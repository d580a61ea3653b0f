"""`--all --preset fast`: coverage and identity from the markers that genomes share, with no base compared."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.collection.pairs.cells import COVERAGE, IDENTITY, Cells
from seeddb.model.genome import Codes, Positions
from seeddb.query.execution.decoded import decoded_codes
from seeddb.query.execution.job import Member
from seeddb.runtime.database import Database
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import for_each
from seeddb.runtime.workspace import arrays
from seeddb.seeds.markers import MARKER_LENGTH, MARKER_SPACING, find_markers
from seeddb.store.file import Connection
from seeddb.store.loading import fitting_codes
from seeddb.store.markers import marker_keys

# A marker's key, row and bits, in both inputs of the join and in its result.
_MARKER_BYTES = 100
# Where a longer run of N is, the other genome counts as not covered.
_SHORT_RUN = 1000
_BASES_AT_ONCE = 1 << 24


@dataclass(frozen=True)
class Loader:
    connection: Connection
    resources: Resources
    scratch: Path

    def codes(self, member: Member) -> Codes:
        if member.decoded:
            return decoded_codes(member, self.resources, 0)
        return fitting_codes(self.connection, member.genome, self.resources, self.scratch)


def estimate_pairs(cells: Cells, loader: Loader, database: Database) -> None:
    _estimate(cells.targets, cells.queries, cells.of_target, loader, database)
    if cells.is_square:
        cells.of_target[np.diag_indices(len(cells.targets))] = 1
    else:
        _estimate(cells.queries, cells.targets, cells.of_query.transpose(1, 0, 2), loader, database)
    cells.open[:] = False


def _estimate(
    rows: list[Member], columns: list[Member], values: NDArray, loader: Loader, database: Database
) -> None:
    """How each row's genome sees each column's. The columns go 64 at a time, as the bits of a word."""
    from seeddb.collection.pairs.estimates_kernel import estimate_identities

    def groups(members: list[Member], most_members: int) -> list[NDArray[np.intp]]:
        sizes = [member.genome.size // MARKER_SPACING for member in members]
        most = loader.resources.slice_memory // _MARKER_BYTES
        count = -(-len(members) // max(1, min(most_members, most // max(sizes))))
        return np.array_split(np.arange(len(members)), count)

    def estimate(masks: Positions, edges: Positions, found: NDArray, share: NDArray) -> None:
        estimate_identities(masks, edges[share[0] : share[-1] + 2], found[share[0] :])

    progress, threads = Progress("estimating", len(rows) * len(columns)), loader.resources.threads
    for others in groups(columns, 64):
        keys, edges = _keys(loader, columns, others)
        bits = np.repeat(1 << np.arange(len(others)), np.diff(edges))
        owners = database.table("markers/key_owners", markers=pa.table({"key": keys, "bit": bits}))
        # The markers that an N has taken from a genome are no sign of a difference.
        kept = np.array([*_kept_shares(loader, columns, others)]) ** (1 / MARKER_LENGTH)
        for ranks in groups(rows, len(rows)):
            keys, edges = _keys(loader, rows, ranks)
            markers = pa.table({"key": keys, "place": np.arange(len(keys))})
            masks, found = np.zeros(len(keys), np.int64), np.zeros((len(ranks), 64, 2))
            for table in database.tables("markers/marker_owners", markers=markers, owners=owners):
                places, masks[places] = arrays(table, "place", "bits")
            shares = np.array_split(np.arange(len(ranks)), min(threads, len(ranks)))
            for_each(partial(estimate, masks, edges, found), shares, threads)
            block, (covered, equal) = np.ix_(ranks, others), found[:, : len(others)].transpose(2, 0, 1)
            values[..., COVERAGE][block] = covered / np.maximum(np.diff(edges) - 1, 1)[:, None]
            values[..., IDENTITY][block] = np.minimum(equal / np.where(covered, covered, np.nan) / kept, 1)
            progress.advance(covered.size)


def _keys(loader: Loader, members: Sequence[Member], ranks: NDArray[np.intp]) -> tuple[NDArray, Positions]:
    """Return the keys of the genomes' markers in order, and where each genome's begin. A file is alone."""
    if members[ranks[0]].decoded:
        keys = find_markers(loader.codes(members[ranks[0]])).keys
        return keys, np.array([0, len(keys)])
    return marker_keys(loader.connection, [members[rank].genome for rank in ranks])


def _kept_shares(loader: Loader, members: Sequence[Member], ranks: NDArray[np.intp]) -> Iterator[float]:
    """For each genome, the share of its k-mers that no short run of N has taken."""
    for rank in ranks:
        genome, lost = members[rank].genome, 0
        if (known := sum(genome.composition)) < genome.length:
            lengths = _runs_of_n(loader.codes(members[rank]))
            lost = int((lengths[lengths <= _SHORT_RUN] + MARKER_LENGTH - 1).sum())
        yield max(1 - lost / max(known, 1), 1 / MARKER_LENGTH)


def _runs_of_n(codes: Codes) -> Positions:
    """Return the lengths of the runs between two known bases, where the end of a sequence counts as an N."""
    parts = (codes[start : start + _BASES_AT_ONCE + 1] > 0 for start in range(0, len(codes), _BASES_AT_ONCE))
    edges = np.concatenate(
        [
            np.flatnonzero(known[1:] != known[:-1]) + number * _BASES_AT_ONCE
            for number, known in enumerate(parts)
        ]
    )
    return np.diff(edges)[1::2]
