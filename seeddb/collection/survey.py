"""A quick look at every pair of small genomes, which settles the unrelated pairs and the close ones.

Each genome's seeds become a table once. The others are walked along it: at a seed, the best gapless match is
taken, and the walk goes on from its end. These are the matches of the first step, without the second.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Codes
from seeddb.runtime.progress import Progress
from seeddb.runtime.resources import Resources
from seeddb.runtime.threads import as_finished
from seeddb.search.evidence.weighing import statistics
from seeddb.search.options import DEFAULT_EVALUE, Options
from seeddb.seeds.choice import first_step_pattern
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import Seeder
from seeddb.store.catalog import StoredGenome

# The table of a genome of this size fits in the least memory, and its keys in 32 bits. Beside a larger
# one, the fixed cost of a search hardly shows.
LARGEST = 1 << 23
_TABLE_BYTES_PER_BASE = 26
# The usual border of a species. Above it the second step adds little to the coverage.
_CLOSE = 0.95


@dataclass(frozen=True)
class Survey:
    """Row r, column c: the bases of r in matches with c, and the equal ones; -1 if not looked at."""

    covered: NDArray[np.int32]
    matches: NDArray[np.int32]

    def settled(self, options: Options) -> NDArray[np.bool_]:
        """The pairs for which a search with these options would give next to the same."""
        close = (self.covered > 0) & (self.matches >= _CLOSE * self.covered) & _is_plain(options)
        return close & close.T | (self.covered == 0) & (self.covered.T == 0)


def can_survey(options: Options) -> bool:
    """Whether the search starts from the seeds of a survey, and need not keep its hits."""
    own = options.filter, options.preset, options.patterns, options.strand, options.save
    default = own == ("two-step", "default", (), "both", None)
    return default and not options.keep_low_complexity and not options.keywords().get("translate")


def survey(
    genomes: Sequence[StoredGenome], codes: dict[int, Codes], options: Options, resources: Resources
) -> Survey:
    """`codes` has the genomes that are to be looked at, by their rank."""
    # Under a stricter cut a search still joins such matches into significant ones, so they must be seen.
    evalue = max(options.evalue_cut, DEFAULT_EVALUE)
    result = Survey(*np.full((2, len(genomes), len(genomes)), -1, np.int32))
    keyspaces = {rank: Keyspace(first_step_pattern(genomes[rank].seedable)) for rank in codes}

    def look(column: int, rows: list[int]) -> None:
        for bits in sorted({max(keyspaces[column].bits, keyspaces[row].bits) for row in rows}):
            keyspace = next(own for own in keyspaces.values() if own.bits == bits)
            table = _table(codes[column], genomes[column].seedable, keyspace)
            for row in rows:
                if max(keyspaces[column].bits, keyspaces[row].bits) == bits:
                    area = 2.0 * max(1, genomes[row].seedable) * max(1, genomes[column].seedable)
                    nats = math.log(area) - math.log(evalue)
                    found = _walk(codes[row], codes[column], keyspace, table, nats)
                    result.covered[row, column], result.matches[row, column] = found
            del table

    room = resources.slice_memory + resources.database_memory
    largest = max((len(own) for own in codes.values()), default=1)
    threads = max(1, min(resources.threads, room // (_TABLE_BYTES_PER_BASE * largest)))
    progress = Progress("surveying", len(codes))
    for _ in as_finished(
        lambda column: look(column, [row for row in codes if row != column]), codes, threads
    ):
        progress.advance()
    return result


def _is_plain(options: Options) -> bool:
    usual = replace(options, evalue=None, hasher="auto", seed=0, replace=False) == Options()
    return usual and options.evalue_cut >= DEFAULT_EVALUE


def _table(codes: Codes, seedable: int, keyspace: Keyspace) -> tuple:
    """The seeds of both strands, by a counting sort into buckets of about two."""
    from seeddb.collection.survey_kernel import count_keys, place_seeds

    buckets = min(max(seedable.bit_length(), 3), keyspace.bits)
    bits = min(buckets + 5, keyspace.bits)
    shifts = np.uint64(keyspace.bits - buckets), np.uint64(keyspace.bits - bits)
    edges, present = np.zeros((1 << buckets) + 1, np.uint32), np.zeros(1 << bits - 3, np.uint8)
    seeders = [Seeder(codes, [keyspace], minus, "auto") for minus in (False, True)]
    for seeder in seeders:
        for keys, _ in seeder.blocks():
            count_keys(keys, *shifts, edges, present)
    seeds = np.empty((int(np.cumsum(edges, out=edges)[-1]), 2), np.int32)
    for minus, seeder in enumerate(seeders):
        for keys, positions in seeder.blocks():
            place_seeds(
                keys, -positions - keyspace.pattern.span if minus else positions, shifts[0], edges, seeds
            )
    return (*shifts, edges, present, seeds)


def _walk(codes: Codes, other: Codes, keyspace: Keyspace, table: tuple, nats: float) -> tuple[int, int]:
    from seeddb.collection.survey_kernel import walk_seeds

    decay, log_k = statistics()
    state, least = np.zeros(3, np.int64), int((nats + log_k) / decay)
    for keys, positions in Seeder(codes, [keyspace], False, "auto").blocks():
        walk_seeds(codes, other, keys, positions, *table, keyspace.pattern.span // 2, least, state)
    return int(state[1]), int(state[2])
