"""The arguments of the second step's kernels."""

from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.runtime.workspace import Slice
from seeddb.search.anchors.presets import Effort
from seeddb.search.evidence.weighing import caution, statistics
from seeddb.search.execution.worker import Worker
from seeddb.seeds.patterns.defaults import SECOND_STEP
from seeddb.seeds.patterns.pattern import Pattern

if TYPE_CHECKING:
    from seeddb.search.anchors.matches import Search

# The gaps that call for these are so narrow that one short word does.
_LIGHTEST = {0: ("111",), 1: ("111",), 2: ("111",), 3: ("111",), 4: ("11011",)}


def new_search(worker: Worker, effort: Effort, genome_wide: bool) -> "Search":
    from seeddb.search.anchors.matches import MOST_PARTNERS, Search
    from seeddb.search.anchors.windows import LONGEST

    return Search(
        worker.genomes.target.codes,
        worker.genomes.query.codes,
        *statistics(),
        *pattern_table(effort.patterns),
        float(effort.hits_per_base),
        caution(worker.job, genome_wide),
        worker.job.same,
        MOST_PARTNERS if worker.job.options.cap else LONGEST,
    )


def room(
    worker: Worker, pair: Positions, t: Positions, q: Positions, step: Positions | int
) -> tuple[Positions, Positions]:
    """The bases from each corner to the ends of its two sequences."""
    (t_origin, q_origin), (t_size, q_size) = (
        worker.genomes.pairs.origins(pair),
        worker.genomes.pairs.sizes(pair),
    )
    ahead = np.asarray(step) > 0
    return np.where(ahead, t_origin + t_size - t, t - t_origin), np.where(
        ahead, q_origin + q_size - q, q - q_origin
    )


@cache
def pattern_table(count: int) -> tuple[NDArray[np.uint64], Positions]:
    texts = _LIGHTEST | SECOND_STEP
    masks, spans = np.zeros((len(texts), count), np.uint64), np.zeros((len(texts), count), np.int64)
    for weight, own in texts.items():
        for number, pattern in enumerate(map(Pattern.parse, own[:count])):
            masks[weight, number], spans[weight, number] = pattern.window_mask, pattern.span
    return masks, spans


def axis_ranges(size: int, count: int) -> list[Slice]:
    return list(pairwise(size * number // count for number in range(count + 1)))
