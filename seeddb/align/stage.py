"""The steps from anchors to alignments, in their order and cut into slices."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from seeddb.align.aligner import Aligner, job_chances
from seeddb.align.chains import chains, joined
from seeddb.align.pieces import PIECE_BITS, TILE, pieces, pins
from seeddb.align.report import described, significant, trimmed
from seeddb.engine.database import Rows
from seeddb.engine.workspace import Slice
from seeddb.job import Context
from seeddb.run import Run

_WHOLE: list[Slice] = [()]
_QUERY_STRETCH = 512
_JOIN_CELL = 1024
_MOST_TILES = 16
_SLICES_PER_WORKER = 4


def align(run: Run, anchors: Rows) -> Rows:
    """From rows with t, q and length to rows with those, query_length, score, matches, evalue and cigar."""
    # Simulated here once, or else each thread would do it at the same time.
    job_chances(run.job)
    files = [(number,) for number in range(len(anchors.paths))]
    placed = run.stage("scoring anchors", _pin_slice, files, anchors)
    ranked = run.stage("ranking anchors", _lead_slice, _WHOLE, placed)
    slices = _tile_slices(run, ranked)
    extended = run.stage("extending", _piece_slice, slices, ranked)
    members = run.stage("chaining", _chain_slice, _WHOLE, extended)
    paths = run.stage("filling chains", _fill_slice, slices, extended, members)
    stretches = run.stage("resolving overlaps", _stretch_slice, _WHOLE, paths)
    return run.stage("trimming", _trim_slice, slices, paths, stretches)


def _tile_slices(run: Run, ranked: Rows) -> list[Slice]:
    """Ranges that cover all tiles. Only tiles with pins count towards their size."""
    occupied = run.context.database.table("align_occupied", pins=ranked, tile_size=TILE)["tile"].to_numpy()
    wanted = _SLICES_PER_WORKER * run.workers if run.workers > 1 else 1
    step = min(max(len(occupied) // wanted, 1), _MOST_TILES)
    return list(pairwise([0, *occupied[step::step].tolist(), run.context.layout(0).size // TILE + 1]))


def _names(piece: Slice) -> tuple[int, int]:
    """The range of the names of the pieces, chains and paths that belong to a range of tiles."""
    return piece[0] << PIECE_BITS, piece[1] << PIECE_BITS


def _pin_slice(context: Context, piece: Slice, anchors: Rows) -> Iterator[pa.Table]:
    return pins(Aligner.of(context), context.database, replace(anchors, paths=(anchors.paths[piece[0]],)))


def _lead_slice(context: Context, piece: Slice, placed: Rows) -> Iterator[pa.Table]:
    return context.database.tables("align_leads", pins=placed, stretch=_QUERY_STRETCH)


def _piece_slice(context: Context, piece: Slice, ranked: Rows) -> Iterator[pa.Table]:
    return pieces(Aligner.of(context), context.database, ranked, *piece)


def _chain_slice(context: Context, piece: Slice, extended: Rows) -> Iterator[pa.Table]:
    return chains(Aligner.of(context), context.database, extended)


def _fill_slice(context: Context, piece: Slice, extended: Rows, members: Rows) -> Iterator[pa.Table]:
    aligner, (low, high) = Aligner.of(context), _names(piece)
    paths = significant(
        aligner, joined(aligner, context.database, extended, members.between("chain", low, high))
    )
    yield paths.append_column("path", pa.array(low + np.arange(len(paths))))


def _stretch_slice(context: Context, piece: Slice, paths: Rows) -> Iterator[pa.Table]:
    if context.job.options.best:
        return context.database.tables("align_best", paths=paths)
    return context.database.tables("align_shared", paths=paths, cell_size=_JOIN_CELL)


def _trim_slice(context: Context, piece: Slice, paths: Rows, stretches: Rows) -> Iterator[pa.Table]:
    aligner = Aligner.of(context)
    own = (rows.between("path", *_names(piece)) for rows in (paths, stretches))
    yield described(aligner, trimmed(aligner, context.database, *own))
