"""The samples of keys with more pairs than the cap. Their cross products are never built.

A sample depends on a seed for each key, and so not on how the keys were sliced.
"""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.arrays import run_rows

# Among many copies on both sides, those at every so-manieth position get a partner. So an exact match this
# much longer than the pattern always has a seed, and an Alu has about ten.
STRIDE = 16
# A side with _DEEP times the copies of the other is deep: each of its copies gets a partner.
_DEEP = 4
# A key with _MANY copies on both sides pairs them in order, shifted by less than _SHIFTS. In a tandem
# array, random partners would each have a diagonal of their own, as long as the array.
_MANY, _SHIFTS = 128, 8


def _draw(seeds: NDArray[np.uint64], number: NDArray | int, count: NDArray | int) -> NDArray[np.int64]:
    """Each seed's random number of this `number`, below `count`, by SplitMix64 (Steele and others 2014)."""
    value = seeds + np.multiply(number, 0x9E3779B97F4A7C15, dtype=np.uint64, casting="unsafe")
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9
    value = (value ^ value >> 27) * 0x94D049BB133111EB
    return ((value ^ value >> 31) >> 1).view(np.int64) % count


def even_sample(sizes: NDArray[np.int64], seeds: NDArray[np.uint64], cap: int) -> NDArray[np.int64]:
    """For each row of `sizes`, `cap` distinct tuples of ranks below those. Each tuple is as likely as any.

    The tuples are numbered from a random one on, and one is drawn from each of `cap` equal ranges. Members
    that would take the numbers past 62 bits get a random rank.
    """
    numbered = np.cumprod(sizes, axis=1, dtype=float) < 2.0**62
    radices, seeds = np.where(numbered, sizes, 1), seeds[:, None]
    total, draws = radices.prod(axis=1, keepdims=True), np.arange(1, cap + 1)
    numbers = _draw(seeds, 0, total) + draws * (total // cap) + _draw(seeds, draws, total // cap)
    ranks = np.empty((len(sizes), cap, sizes.shape[1]), np.int64)
    for member in range(sizes.shape[1]):
        numbers, ranks[..., member] = np.divmod(numbers, radices[:, [member]])
        if len(rest := np.flatnonzero(~numbered[:, member])):
            ranks[rest, :, member] = _draw(seeds[rest], draws + cap * member, sizes[rest, member, None])
    return ranks


def even_pairs(runs: NDArray, seeds: NDArray, cap: int, mirrored: bool) -> tuple[NDArray, NDArray]:
    """The left and right rows of `cap` pairs of each of the `shared_runs`. If `mirrored`, none is trivial."""
    ranks = even_sample(runs[:, 1::2] - [0, mirrored], seeds, cap)
    ranks[..., 1] += mirrored & (ranks[..., 1] >= ranks[..., 0])
    return (runs[:, :1] + ranks[..., 0]).ravel(), (runs[:, 2:3] + ranks[..., 1]).ravel()


def covering_pairs(
    runs: NDArray, seeds: NDArray, cap: int, mirrored: bool, positions: tuple[NDArray, NDArray]
) -> tuple[NDArray, NDArray]:
    """Sample pairs like `even_pairs`, but leave no copy of a repeat without a partner.

    A fixed number of pairs would starve each of a thousand reads of one place. So the sample grows with the
    larger side: each of its copies gets `cap` partners, divided by the copies of the other side.
    """
    sides, sparse = [], runs[:, 1::2].min(axis=1) - mirrored > cap
    for side, (start, copies, other_start, others) in enumerate((runs.T, runs.T[[2, 3, 0, 1]])):
        larger, others = copies + side > others, others - mirrored
        total = np.maximum(
            np.minimum(cap * copies // others, copies * others) * larger, copies * (copies >= _DEEP * others)
        )
        # The pairs are dealt out to the copies in turn, from a random one on.
        run, number = np.repeat(np.arange(len(runs)), total), run_rows(np.zeros_like(total), total)
        turn, copy = np.divmod(number * np.maximum(copies, total)[run] // total[run], copies[run])
        copy = (copy + _draw(seeds, 0, copies)[run]) % copies[run]
        # Those at every STRIDE-th position get one more.
        lacking = np.flatnonzero(sparse & (total < copies))
        rows = run_rows(start[lacking], copies[lacking])
        chosen = np.flatnonzero(positions[side][rows] % STRIDE == 0)
        more = lacking[np.cumsum(copies[lacking]).searchsorted(chosen, "right")]
        run, copy = np.append(run, more), np.append(copy, rows[chosen] - start[more])
        turn = np.append(turn, np.zeros_like(more))
        in_order = np.minimum(copies, others)[run] > _MANY
        first = np.where(
            in_order,
            copy + _draw(seeds, 1 + side, _SHIFTS)[run],
            _draw(seeds[run], 3 + 2 * copy + side, others[run]),
        )
        partner = (first + turn) % others[run]
        sides.append((start[run] + copy, other_start[run] + partner + (mirrored & (partner >= copy))))
    return np.append(sides[0][0], sides[1][1]), np.append(sides[0][1], sides[1][0])
