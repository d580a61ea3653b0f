"""Filtering another tool's seeds, with no index and no bases."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from seeddb.errors import UsageError
from seeddb.io.tables.alignments import read_paf_or_segments
from seeddb.model.genome import Layout, Positions
from seeddb.model.pairs import Pairs
from seeddb.model.scoring import HOXD70
from seeddb.query.evidence.weighing import statistics
from seeddb.query.filters import geometric, local
from seeddb.query.filters.stages import seed_table
from seeddb.query.options import Options
from seeddb.runtime.database import Database
from seeddb.runtime.resources import Resources
from seeddb.runtime.scratch import scratch_folder
from seeddb.runtime.workspace import arrays

log = logging.getLogger(__name__)

FOREIGN_FILTERS = ("geometric", "neighbour", "group")

_MATCH = float(HOXD70.diagonal().mean())
_MISMATCH = float((HOXD70.sum() - HOXD70.trace()) / 12)
# Longer seeds than this say nothing more about the pattern that found them.
_HEAVIEST = 28


@dataclass(frozen=True)
class _Seeds:
    pairs: Pairs
    table: pa.Table
    matches: Positions
    scores: NDArray[np.float64]


def filter_file(path: Path, options: Options, resources: Resources) -> pl.DataFrame:
    """The rows that stay, in their order, with their text in the column `line`."""
    if options.filter not in FOREIGN_FILTERS:
        raise UsageError(f"--filter must be one of {', '.join(FOREIGN_FILTERS)} here, not {options.filter}.")
    kind, rows = read_paf_or_segments(path)
    frame = pl.DataFrame(rows)
    if frame.is_empty():
        return frame
    seeds = _seeds(rows, kind == "paf", options)
    with scratch_folder(resources.temp_dir) as scratch:
        database = Database(resources.threads, resources.database_memory, scratch / "spill")
        try:
            kept = _keep(database, seeds, options)
        finally:
            database.close()
    places = ["pair", "t", "q"]
    numbered = pl.DataFrame(seeds.table.select(places)).with_row_index()
    staying = numbered.join(pl.DataFrame(kept.select(places)), on=places, how="semi")["index"].sort()
    log.info("%s of %s seeds stay.", f"{len(staying):,}", f"{len(frame):,}")
    return frame[staying]


def _seeds(rows: pa.Table, paf: bool, options: Options) -> _Seeds:
    """Segments state no sequence lengths, so there the last position seen stands in for each."""
    t, t_end, q, q_end = arrays(rows, "target_start", "target_end", "query_start", "query_end")
    minus, length = pc.equal(rows["strand"], "-").to_numpy(), np.maximum(t_end - t, 1)
    target, target_id = _layout(rows["target_seq"], rows["target_size"].to_numpy() if paf else t_end)
    query, query_id = _layout(rows["query_seq"], rows["query_size"].to_numpy() if paf else q_end)
    if paf:
        q, matches = np.where(minus, query.lengths[query_id] - q_end, q), rows["matches"].to_numpy()
        scores = matches * _MATCH + (length - matches) * _MISMATCH
    else:
        matches, scores = length, np.nan_to_num(rows["score"].to_numpy().astype(float))
    pair = 2 * (target_id * len(query.lengths) + query_id) + minus
    return _Seeds(
        Pairs(target, query), seed_table(pair, t, q, length, 0, options), np.maximum(matches, 1), scores
    )


def _layout(names: pa.ChunkedArray, ends: Positions) -> tuple[Layout, Positions]:
    coded = names.combine_chunks().dictionary_encode()
    ids, lengths = coded.indices.to_numpy().astype(np.int64), np.ones(len(coded.dictionary), np.int64)
    np.maximum.at(lengths, ids, ends)
    return Layout.of(coded.dictionary, lengths), ids


def _keep(database: Database, seeds: _Seeds, options: Options) -> pa.Table:
    if options.filter == "geometric":
        return _keep_tiles(database, seeds, options)
    if options.filter == "neighbour":
        return pa.concat_tables(local.keep_neighbours(database, seeds.table, options.neighbourhood))
    # A seed counts as a word of its matches, and the usual seed sets rho and the default size.
    weight = min(math.floor(np.median(seeds.matches)), _HEAVIEST)
    words = np.minimum(seeds.matches, local.group_size(weight, options.grouping)).astype(np.int32)
    table = seeds.table.drop_columns("pattern").append_column("pattern", [words])
    patterns = {size: "1" * size for size in np.unique(words).tolist()}
    return pa.concat_tables(local.keep_groups(database, table, patterns, weight, options.grouping))


def _keep_tiles(database: Database, seeds: _Seeds, options: Options) -> pa.Table:
    """The rate of chance seeds is unknown, so all anchors are counted as chance ones, which is cautious."""
    decay, log_k = statistics()
    # merge_seeds.sql keeps the least value of this column: here, the most nats of any seed.
    table = seeds.table.drop_columns("evalue").append_column("evalue", [log_k - decay * seeds.scores])
    anchors, pairs = database.table("filters/merge_seeds", seeds=table), seeds.pairs
    area = float(pairs.target.lengths.sum()) * float(pairs.query.lengths.sum()) * len(options.strands)
    chance = geometric.SeedRate(len(anchors) / area, area)
    anchors = anchors.append_column("surprise", chance.surprise(-anchors["evalue"].to_numpy()))
    tiling = options.tiling
    if options.threshold is None:
        significant = geometric.judge_chunks(database, anchors, chance, tiling, options.evalue_cut)
        kept = geometric.near_significant(database, anchors, significant, tiling)
    else:
        tiles = pa.concat_tables(geometric.score_tiles(database, table, anchors, pairs, chance, tiling))
        decided = geometric.decide_tiles(database, tiles, pc.sum(tiles["seeds"]).as_py(), pairs, options)
        kept = geometric.in_kept_tiles(database, anchors, pa.concat_tables(decided), tiling)
    return database.table("filters/seeds_in_anchors", seeds=table, anchors=kept)
