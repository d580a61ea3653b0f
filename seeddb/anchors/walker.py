"""The arguments of the second step's kernels."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from seeddb.anchors.presets import EFFORTS
from seeddb.candidates.evidence import caution, score_table, statistics
from seeddb.job import Context
from seeddb.patterns.defaults import SECOND_STEP
from seeddb.patterns.pattern import Pattern
from seeddb.sequences.genome import Positions

if TYPE_CHECKING:
    from seeddb.kernels.matches import Search

# The gaps that call for these are so narrow that one short word does.
_LIGHTEST = {0: ("111",), 1: ("111",), 2: ("111",), 3: ("111",), 4: ("11011",)}


def new_search(context: Context, genome_wide: bool) -> "Search":
    from seeddb.kernels.matches import Search

    effort = EFFORTS[context.job.options.preset]
    return Search(
        context.target.codes,
        context.query.codes,
        score_table(),
        *statistics(),
        *pattern_table(effort.patterns),
        float(effort.hits_per_base),
        caution(context.job, genome_wide),
        context.job.same,
    )


def room(
    context: Context, pair: Positions, t: Positions, q: Positions, step: Positions | int
) -> tuple[Positions, Positions]:
    """The bases from each corner to the ends of its two sequences."""
    (t_origin, q_origin), (t_size, q_size) = context.pairs.origins(pair), context.pairs.sizes(pair)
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
