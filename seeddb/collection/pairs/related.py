"""Which genomes, or pieces of them, share a significant HSP. The seeds of many are joined at once.

Markers would not do: two genomes that are 70% identical may share none.
"""

from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.pairs.batches import Batch, Loader, are_small
from seeddb.collection.pairs.cells import Cells
from seeddb.model.genome import MARGIN, SEEDABLE, Codes, Positions
from seeddb.query.evidence.weighing import statistics
from seeddb.query.options import DEFAULT_EVALUE
from seeddb.runtime.arrays import frozen
from seeddb.runtime.progress import Progress
from seeddb.runtime.threads import for_each
from seeddb.seeds.choice import first_step_weight
from seeddb.seeds.hashing.keyspace import Keyspace
from seeddb.seeds.hashing.seeder import KeyFilter, Seeder, Seeds
from seeddb.seeds.patterns.defaults import FIRST_STEP
from seeddb.seeds.patterns.pattern import Pattern

# At the E-value of a search, one pair in a hundred would have an HSP by chance, and need a search.
RELATED_EVALUE = 1e-6
# With a lighter pattern, the chance seeds of small genomes would cost more than all else.
_LEAST_WEIGHT = 12

# Codes, the edges between their genomes or pieces, and their seeds on one strand.
_Seeded = tuple[Codes, Positions, Seeds]


def settle_unrelated_pairs(cells: Cells, loader: Loader) -> None:
    """A pair's pattern is that of the first step of its search."""
    sides, threads = (cells.targets, cells.queries), loader.resources.threads
    bases = [np.array([max(member.genome.seedable, 1) for member in side]) for side in sides]
    weights = [np.array([_weight(own) for own in side], np.int8) for side in bases]
    small = cells.open & np.outer(*map(are_small, sides))
    progress = Progress("looking for related pairs", int(small.sum()))

    def with_seeds(keyspace: Keyspace, batch: Batch) -> tuple[NDArray, _Seeded]:
        return batch.ranks, _seeded(batch.codes, batch.edges, keyspace, False, threads)

    for weight in {*weights[0].tolist(), *weights[1].tolist()}:
        keyspace, wanted = _keyspace(weight), small & (np.maximum.outer(*weights) == weight)
        for (ranks, targets), batch in loader.batch_pairs(
            cells, wanted, partial(with_seeds, keyspace), lambda own: own
        ):
            block = np.ix_(ranks, batch.ranks)
            unrelated, least = (
                wanted[block],
                _least_scores(bases[0][ranks], bases[1][batch.ranks], RELATED_EVALUE),
            )
            count = int(unrelated.sum())
            for minus in (False, True):
                if unrelated.any():
                    queries = _seeded(batch.codes, batch.edges, keyspace, minus, threads)
                    _join(targets, queries, keyspace, threads, minus, least, unrelated, np.empty(0, np.uint8))
                    del queries
            cells.open[block] &= ~unrelated
            progress.advance(count)


def matched_bases(codes: Codes, starts: Positions, stops: Positions, genome: Codes) -> Positions:
    """For intervals of the codes: their bases in significant HSPs with a genome, and then the equal ones."""
    from seeddb.collection.pairs.kernels import EQUAL
    from seeddb.query.markers.kernels import copy_stretches

    edges, bases = np.append(0, np.cumsum(stops - starts + 2 * MARGIN)), np.count_nonzero(genome >= SEEDABLE)
    pieces, keyspace = np.zeros(edges[-1], np.uint8), _keyspace(_weight(int(bases)))
    copy_stretches(codes, starts, stops, pieces, edges[:-1] + MARGIN)
    strands = [_seeded(frozen(pieces), edges, keyspace, minus, 1) for minus in (False, True)]
    key_filter = KeyFilter.of([seeds for _, _, seeds in strands], *keyspace.key_range(0, keyspace.bins))
    seeds = Seeder(genome, keyspace, False, "auto").filtered(key_filter, 0, keyspace.bins)
    sought, marks = np.ones((1, len(starts)), bool), np.zeros(len(pieces), np.uint8)
    least = _least_scores(np.array([bases]), np.full(len(starts), bases), DEFAULT_EVALUE)
    targets = genome, np.array([0, len(genome)]), seeds
    for minus, queries in enumerate(strands):
        _join(targets, queries, keyspace, 1, bool(minus), least, sought, marks)
    return np.stack([np.add.reduceat(own, edges[:-1], dtype=np.int64) for own in (marks > 0, marks == EQUAL)])


def _weight(bases: int) -> int:
    return max(first_step_weight(bases), _LEAST_WEIGHT)


def _keyspace(weight: int) -> Keyspace:
    return Keyspace(Pattern.parse(FIRST_STEP[weight]))


def _least_scores(target_bases: NDArray, query_bases: NDArray, evalue: float) -> NDArray[np.float64]:
    decay, log_k = statistics()
    return (np.log(np.outer(target_bases, query_bases) * (2 / evalue)) + log_k) / decay


def _seeded(codes: Codes, edges: Positions, keyspace: Keyspace, minus: bool, threads: int) -> _Seeded:
    seeder = Seeder(codes, keyspace, minus, "auto")
    return codes, edges, seeder.sorted(seeder.count(threads), 0, keyspace.bins)


def _join(targets: _Seeded, queries: _Seeded, keyspace: Keyspace, threads: int, *arguments: object) -> None:
    """`kernels.find_related` with its last arguments, and a range of the keys for each thread."""
    from seeddb.collection.pairs.kernels import STEP_BITS, Side, find_related

    def join_range(bins: tuple[int, int]) -> None:
        sides = []
        for codes, edges, seeds in (targets, queries):
            seeds = seeds.between(*keyspace.key_range(*bins))
            owners = edges.searchsorted(np.arange(0, len(codes), 1 << STEP_BITS), "right") - 1
            sides.append(Side(codes, seeds.keys, seeds.positions, edges, owners))
        find_related(*sides, keyspace.pattern.span, *arguments)

    for_each(join_range, pairwise(keyspace.bins * share // threads for share in range(threads + 1)), threads)
