"""Searches whose hits are kept, so that those of a genome must not depend on the genomes beside it.

The threshold of a search follows from the size and composition of all its genomes. Here it follows from
each genome's own, rounded so that genomes of one species are still searched together.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import limit
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.search.options import SearchOptions
from seeddb.search.queries import QuerySet
from seeddb.search.spill import Spill
from seeddb.search.steps import Search
from seeddb.search.targets import Targets
from seeddb.store.catalog import StoredGenome
from seeddb.store.file import reading

# E-values are those of a search of this many such genomes. With one, chance would give every hundredth
# genome a hit of each query.
_GENOMES = 64
_GC_STEPS = 20


def search_separately(
    index: Path,
    queries: QuerySet,
    genomes: Sequence[StoredGenome],
    options: SearchOptions,
    resources: Resources,
    strictness: int = 1,
) -> Iterator[pa.Table]:
    """Yield the table of `search` in parts. It lacks `mapq`, which compares the hits of different genomes.

    With a `strictness`, the thresholds are those of that many times the bases.
    """
    groups = defaultdict(list)
    for genome in genomes:
        groups[_rounded_composition(genome)].append(genome.name)
    for composition, names in groups.items():
        with scratch_folder(resources.temp_dir) as scratch, reading(index, patient=True) as connection:
            limit(connection, 1, resources.database_memory, scratch / "spill")
            targets, spill = Targets(connection, index, names, resources), Spill(resources, scratch)
            targets.composition = strictness * _GENOMES * np.array(composition)
            with closing(spill.database):
                for hits in Search(queries, targets, options, resources, spill).run().table():
                    yield pa.table(hits).drop_columns("mapq")


def _rounded_composition(genome: StoredGenome) -> tuple[int, ...]:
    """Return counts of A, C, G and T. The size goes up to a power of 4, as for the choice of seeds."""
    known = max(sum(genome.composition), 1)
    size = 4 ** math.ceil(math.log(known, 4))
    gc = round(_GC_STEPS * sum(genome.composition[1:3]) / known) / _GC_STEPS
    return tuple(round(size * share / 2) for share in (1 - gc, gc, gc, 1 - gc))
