"""The neighbour filter and YASS's group criterion: the parameters of their queries."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from seeddb.errors import UsageError
from seeddb.query.filters.geometric import Relation
from seeddb.query.options import Grouping, Neighbourhood
from seeddb.runtime.database import Database

_LONGEST_WAIT = 1_000_000
_WORD = (1 << 64) - 1
_MASK_SCHEMA = pa.schema(
    {
        "pattern": pa.int32(),
        "shift": pa.int64(),
        "word": pa.int64(),
        "matched": pa.uint64(),
        "touched": pa.uint64(),
    }
)


def keep_neighbours(database: Database, seeds: Relation, neighbourhood: Neighbourhood) -> Iterator[pa.Table]:
    reach, neighbours = neighbourhood.distance // 2, neighbourhood.neighbours
    return database.tables("filters/neighbour", seeds=seeds, reach=reach, neighbours=neighbours)


def keep_groups(
    database: Database, seeds: Relation, patterns: Mapping[int, str], weight: float, grouping: Grouping
) -> Iterator[pa.Table]:
    """`patterns` gives the text for each value of the column `pattern`. Rho and the size follow `weight`."""
    rho, delta = group_bounds(weight, grouping)
    size = group_size(weight, grouping)
    weights = {number: text.count("1") + text.count("@") / 2 for number, text in patterns.items()}
    masks = [
        row for number, text in patterns.items() if weights[number] < size for row in _masks(number, text)
    ]
    return database.tables(
        "filters/group",
        seeds=seeds,
        weights=pa.table(
            {"pattern": pa.array(weights, pa.int32()), "weight": pa.array(weights.values(), pa.float32())}
        ),
        masks=pa.Table.from_pylist(masks, _MASK_SCHEMA),
        rho=rho,
        delta=delta,
        size=size,
    )


def group_size(weight: float, grouping: Grouping) -> int:
    """Return the bases that a group must match: by default 1.5 seeds, as YASS's 13 for weight 9."""
    return grouping.group_size or math.floor(1.5 * weight)


def group_reach(weight: float, grouping: Grouping) -> int:
    """A group that reaches so far from a seed has the size by then: each link adds half a base or more."""
    return (2 * group_size(weight, grouping) + 1) * group_bounds(weight, grouping)[0]


def group_bounds(weight: float, grouping: Grouping) -> tuple[int, int]:
    rho = waiting_time(math.ceil(weight), 1 - grouping.mutation_rate, grouping.epsilon)
    return rho, walk_spread(rho, grouping.indel_rate, grouping.epsilon)


def waiting_time(run: int, identity: float, epsilon: float) -> int:
    """Return rho: the columns within which `run` matches in a row occur with a chance of 1 - epsilon."""
    first = identity**run
    # done[x] is the chance of a run within x columns. A later first run follows a mismatch, and no run.
    done = [0.0] * run + [first]
    while done[-1] < 1 - epsilon:
        if len(done) > _LONGEST_WAIT:
            raise UsageError(
                f"At --mutation-rate {1 - identity:g}, seeds of weight {run} lie more than {_LONGEST_WAIT:,} "
                "bases apart, and form no groups. Lower the rate or the weight."
            )
        done.append(done[-1] + (1 - identity) * first * (1 - done[-run - 1]))
    return len(done) - 1


def walk_spread(steps: int, indel_rate: float, epsilon: float) -> int:
    """Return delta: how near its start a walk of `steps` ends, with a chance of 1 - epsilon."""
    points = 2 * steps + 1
    transform = 1 - 2 * indel_rate * (1 - np.cos(2 * np.pi * np.arange(steps + 1) / points))
    chances = np.fft.irfft(transform**steps, points)[: steps + 1]
    within = 2 * np.cumsum(chances) - chances[0]
    return min(steps, int(np.searchsorted(np.maximum.accumulate(within), 1 - epsilon)))


def _masks(number: int, text: str) -> Iterator[dict[str, int]]:
    matched, touched = (int(text[::-1].replace("@", digit), 2) for digit in "01")
    for shift in range(64):
        for word in range((shift + len(text) + 63) // 64):
            bits = [mask << shift >> 64 * word & _WORD for mask in (matched, touched)]
            yield {"pattern": number, "shift": shift, "word": word, "matched": bits[0], "touched": bits[1]}
