"""The two-step method as published: tiles with three seeds, their neighbours, four patterns of weight 8."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice, arrays, part_ranges
from seeddb.search.candidates.limits import check_room
from seeddb.search.evidence.weighing import chance_rate
from seeddb.search.execution.found import Found
from seeddb.search.execution.run import Run
from seeddb.search.execution.worker import Worker
from seeddb.search.filters.geometric import SeedRate, tile_parts
from seeddb.search.filters.stages import filter_geometrically, seed_table
from seeddb.seeds.patterns.catalogue import resolve

_PATTERNS = resolve(["ebel-8x4"])
_LEAST_SEEDS = 3
# A tile is searched to 40 kb beyond the stretch of a first-step seed, which is about half a mammalian gene.
_STRETCH, _MARGIN = 20_000, 2
_QUERY_STRETCH = 60_000
_BANDS_AT_ONCE = 64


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
    from seeddb.search.anchors.bands import band_seeds

    options, pairs, size = worker.job.options, worker.genomes.pairs, worker.job.options.tiling.tile_size
    masks = np.array([pattern.window_mask for pattern in _PATTERNS], np.uint64)
    spans = np.array([pattern.span for pattern in _PATTERNS])
    pair, tile, stretch = arrays(
        worker.database.table("results/all_rows", rows=bands.parts(bounds)), "pair", "tile", "stretch"
    )
    # A wide tile is cut along the query, to fit the kernel's table.
    cuts = np.arange(0, size + _STRETCH, _QUERY_STRETCH)
    first_q = ((stretch * _STRETCH - (tile + 1) * size + 1)[:, None] + cuts).ravel()
    pair, tile, t = (np.repeat(column, len(cuts)) for column in (pair, tile, stretch * _STRETCH))
    (t_origin, q_origin), (t_size, q_size) = pairs.origins(pair), pairs.sizes(pair)
    q = np.maximum(first_q, 0)
    query_starts = np.minimum(first_q + _QUERY_STRETCH, t + _STRETCH - tile * size) - q
    height, width = (
        np.minimum(_STRETCH + spans.max(), t_size - t),
        np.minimum(query_starts + spans.max(), q_size - q),
    )
    lowest = tile * size + t_origin - q_origin
    columns = (
        t + t_origin,
        np.full(len(t), _STRETCH),
        height,
        q + q_origin,
        query_starts,
        width,
        lowest,
        lowest + size - 1,
    )
    rows = np.flatnonzero((height > 0) & (width > 0))
    for batch in np.array_split(rows, len(rows) // _BANDS_AT_ONCE + 1):
        own = np.stack([column[batch] for column in columns], axis=1)
        found = band_seeds(
            worker.genomes.target.codes, worker.genomes.query.codes, own, masks, spans, options.cap
        )
        band, i, j, number = found[:, found[1] != found[2]] if worker.job.same else found
        band = batch[band]
        yield seed_table(pair[band], i - t_origin[band], j - q_origin[band], spans[number], number, options)
