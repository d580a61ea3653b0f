"""Geometric hashing (M5): the parameters of its queries, for our own seeds and for another tool's."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.model.genome import Positions
from seeddb.model.pairs import Pairs
from seeddb.query.options import Options, Tiling
from seeddb.runtime.database import Database, Rows
from seeddb.runtime.workspace import arrays, part_of

Relation: TypeAlias = Rows | pa.Table

# An anchor whose bases are this much simpler than random ones, in nats, is no evidence for its chunk.
_SIMPLE = 5.0
# How far along a tile a significant chunk keeps anchors, in tile widths.
REACH = 2


@dataclass(frozen=True)
class SeedRate:
    """`rate` is the chance that a position pair is a seed, and `area` the number of pairs searched."""

    rate: float
    area: float

    def surprise(self, nats: NDArray, simple: NDArray | float = 0.0) -> pa.Array:
        """How far each anchor's evidence passes that of any seed. NULL for those that must not count."""
        excess = np.maximum(nats + np.log(self.rate), 0)
        return pa.array(excess, mask=(excess == 0) & (simple > _SIMPLE))

    def parameters(self, tiling: Tiling) -> dict[str, float]:
        size = max(1.0, tiling.chunk_area / 2)
        return asdict(tiling) | {"rate": self.rate * size, "chunks": max(1.0, self.area / size)}


def tile_parts(pair: Positions, t: Positions, q: Positions, tiling: Tiling) -> NDArray[np.uint8]:
    return part_of(pair, (t - q) // tiling.tile_size)


def placed(hits: pa.Table, pairs: Pairs, tiling: Tiling) -> pa.Table:
    """Hits on the axes, with their pair, their positions i and j within that, and the part of their tile."""
    t, q = arrays(hits, "t", "q")
    pair = pairs.of(t, q)
    i, j = np.subtract((t, q), pairs.origins(pair))
    places = {"pair": pair, "i": i, "j": j, "part": tile_parts(pair, i, j, tiling)}
    return pa.table(dict(zip(hits.column_names, hits.columns)) | places)


def size_inputs(pairs: Pairs) -> dict[str, object]:
    tables = [
        pa.table({"id": np.arange(len(side.lengths)), "size": side.lengths})
        for side in (pairs.target, pairs.query)
    ]
    return {"target_sizes": tables[0], "query_sizes": tables[1], "query_count": len(pairs.query.lengths)}


def prefilter_anchors(database: Database, anchors: pa.Table, chance: SeedRate, options: Options) -> pa.Table:
    parameters = chance.parameters(options.tiling)
    return database.table(
        "filters/prefilter_anchors", anchors=anchors, evalue=options.evalue_cut, **parameters
    )


def judge_chunks(
    database: Database, anchors: pa.Table, chance: SeedRate, tiling: Tiling, evalue: float = math.inf
) -> pa.Table:
    return database.table("filters/judge_chunks", anchors=anchors, evalue=evalue, **chance.parameters(tiling))


def score_tiles(
    database: Database, seeds: Relation, anchors: pa.Table, pairs: Pairs, chance: SeedRate, tiling: Tiling
) -> Iterator[pa.Table]:
    chunks = judge_chunks(database, anchors, chance, tiling)
    return database.tables(
        "filters/score_tiles", seeds=seeds, chunks=chunks, **size_inputs(pairs), **asdict(tiling)
    )


def decide_tiles(
    database: Database, tiles: Relation, seeds: int, pairs: Pairs, options: Options
) -> Iterator[pa.Table]:
    """`seeds` is L: the number of seeds in all tiles of the comparison."""
    area = float(pairs.target.lengths.sum()) * float(pairs.query.lengths.sum()) * len(options.strands)
    expected = options.tiling.chunk_area * max(seeds, 1) / max(area, 1)
    return database.tables(
        "filters/decide_tiles",
        tiles=tiles,
        threshold=options.threshold,
        evalue=options.evalue_cut,
        **{"lambda": expected},
    )


def near_significant(
    database: Database, anchors: pa.Table, significant: pa.Table, tiling: Tiling
) -> pa.Table:
    """`significant` are the chunks that reached the E-value."""
    reach = REACH * tiling.tile_size
    return database.table(
        "filters/keep_anchors", anchors=anchors, significant=significant, reach=reach, **asdict(tiling)
    )


def in_kept_tiles(database: Database, anchors: pa.Table, tiles: Relation, tiling: Tiling) -> pa.Table:
    return database.table("filters/tile_anchors", anchors=anchors, tiles=tiles, tile_size=tiling.tile_size)
