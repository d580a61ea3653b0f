"""What a run of N hides. Its length is a scaffolder's guess, so a gap beside it is no indel."""

import numpy as np
from numpy.typing import NDArray

from seeddb.collection.calling.blocks import ChainBlocks, forward
from seeddb.model.genome import Genome, Positions
from seeddb.runtime.arrays import frozen
from seeddb.runtime.intervals import Intervals

# A few bases may match by chance between a run of N and the gap that makes up for its length.
_REACH = 16


def near_assembly_gaps(genome: Genome, starts: Positions, stops: Positions) -> NDArray[np.bool_]:
    """Return whether each forward interval touches an N, or has a run of N in or near it."""
    from seeddb.collection.calling.fitting_kernel import ASSEMBLY_GAP

    touching = _count_unknown(genome, starts - 1, starts + 1) + _count_unknown(genome, stops - 1, stops + 1)
    return (touching > 0) | (_count_unknown(genome, starts - _REACH, stops + _REACH) >= ASSEMBLY_GAP)


def unknown_stretches(
    reference: Genome, query: Genome, blocks: ChainBlocks, guessed: NDArray[np.bool_]
) -> Intervals:
    """Return the target's positions that N may stand for.

    They are the chains' gaps of `guessed` length, and past a chain's end as many bases as the query has there
    unaligned, if those begin with N.
    """
    gaps, stretches = blocks.gaps, []
    stretches.append(Intervals.of(gaps.t[guessed], (gaps.t + gaps.deleted)[guessed]))
    free = Intervals.sequences(query.layout) - blocks.in_query
    firsts = np.setdiff1d(np.arange(len(blocks.t)), gaps.after)
    lasts = np.setdiff1d(np.arange(len(blocks.t)), gaps.after - 1)
    # Negated positions turn the way back from a chain's start into a way forward.
    t = np.append((blocks.t + blocks.length)[lasts], -blocks.t[firsts])
    q = np.append((blocks.q + blocks.length)[lasts], -blocks.q[firsts])
    ahead, edge = forward(q, np.ones_like(q))[0], np.abs(q)
    ends = free.contains(ahead) & near_assembly_gaps(query, edge, edge)
    sizes = (free.stops - free.starts)[free.starts.searchsorted(ahead[ends], "right") - 1]
    layout, t = reference.layout, t[ends]
    sequence, (starts, stops) = layout.locate(-t), forward(t, sizes)
    low = layout.starts[sequence]
    stretches.append(Intervals.of(np.maximum(starts, low), np.minimum(stops, low + layout.lengths[sequence])))
    return Intervals.union(stretches)


def _count_unknown(genome: Genome, starts: Positions, stops: Positions) -> Positions:
    """Count the N in forward intervals, each cut to the sequence that holds its middle."""
    from seeddb.collection.calling.variants_kernel import count_unknown

    layout = genome.layout
    sequence = layout.locate((starts + stops) // 2)
    low = layout.starts[sequence]
    return count_unknown(
        frozen(genome.codes), np.maximum(starts, low), np.minimum(stops, low + layout.lengths[sequence])
    )
