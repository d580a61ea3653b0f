"""The two-step method as published: tiles with three seeds, their neighbours, four patterns of weight 8."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pyarrow as pa

from seeddb.query.candidates.limits import check_room
from seeddb.query.evidence.weighing import chance_rate
from seeddb.query.execution.found import Found
from seeddb.query.execution.run import Run
from seeddb.query.execution.worker import Worker
from seeddb.query.filters.geometric import SeedRate, tile_parts
from seeddb.query.filters.stages import filter_geometrically, seed_table
from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, part_ranges
from seeddb.seeds.patterns.catalogue import resolve

_PATTERNS = resolve(["ebel-8x4"])
_LEAST_SEEDS = 3
# A tile is searched to 40 kb beyond the stretch of a first-step seed, which is about half a mammalian gene.
_STRETCH, _MARGIN = 20_000, 2
# The query bases of a wide tile that are searched at once, so that the hash table stays in the cache.
_QUERY_STRETCH = 60_000


def paper_method(run: Run, seeds: Rows) -> Found:
    job = run.job
    bands = run.stage("choosing tiles", _band_slice, [(0,)], seeds)
    rate = chance_rate(job, _PATTERNS)
    expected = int(bands.count * _STRETCH * job.options.tiling.tile_size * rate)
    check_room(expected, run.folder, "The second step of --preset paper gives", "another preset")
    found = run.stage("second step", _seed_slice, part_ranges(run.slice_count(expected)), bands)
    return filter_geometrically(run, found, SeedRate(rate, job.area))


def _band_slice(worker: Worker, bounds: Slice, seeds: Rows) -> Iterator[pa.Table]:
    tiling = worker.job.options.tiling
    inputs = {"seeds": seeds, "least": _LEAST_SEEDS, "stretch": _STRETCH, "margin": _MARGIN}
    for table in worker.database.tables("anchors/plan_bands", tile_size=tiling.tile_size, **inputs):
        pair, tile = arrays(table, "pair", "tile")
        yield table.append_column(
            "part", [tile_parts(pair, tile * tiling.tile_size, np.zeros_like(tile), tiling)]
        )


def _seed_slice(worker: Worker, bounds: Slice, bands: Rows) -> Iterator[pa.Table]:
    """Seed some tiles. A word with more partners than the cap in a piece of a tile gives no seed."""
    from seeddb.query.anchors.rectangles import Rectangle, find_seeds, new_seeding

    options, pairs, size = worker.job.options, worker.genomes.pairs, worker.job.options.tiling.tile_size
    pair, tile, stretch = arrays(worker.database.read(bands.parts(bounds)), "pair", "tile", "stretch")
    seeding, columns = (
        new_seeding(worker, 1),
        (pair, tile, stretch * _STRETCH, *pairs.origins(pair), *pairs.sizes(pair)),
    )
    seeds = np.empty((1, 2), np.int32)
    yield seed_table(pair[:0], pair[:0], pair[:0], 0, 0, options)
    for pair_id, tile, t, t_origin, q_origin, t_size, q_size in np.column_stack(columns).tolist():
        q_end = min(t + _STRETCH - tile * size, q_size) if t < t_size else 0
        for q, (number, pattern) in product(
            range(max(t - (tile + 1) * size + 1, 0), q_end, _QUERY_STRETCH), enumerate(_PATTERNS)
        ):
            span, lowest = pattern.span, tile * size - t + q
            height = min(_STRETCH + span - 1, t_size - t)
            width = min(min(_QUERY_STRETCH, q_end - q) + span - 1, q_size - q)
            box, mask = (
                Rectangle(t + t_origin, q + q_origin, height, width, 0),
                np.uint64(pattern.window_mask),
            )
            band = mask, span, lowest, lowest + size - 1, options.cap + 1 if options.cap else width
            while (count := find_seeds(seeding, box, *band, seeds)) >= len(seeds):
                seeds = np.empty((2 * count, 2), np.int32)
            i, j = seeds[:count].T
            kept = np.bincount(i)[i] <= (options.cap or width)
            kept &= (i - j != box.q - box.t) | (not worker.job.same)
            i, j = i[kept] + np.int64(t), j[kept] + np.int64(q)
            yield seed_table(np.full(len(i), pair_id), i, j, span, number, options)
