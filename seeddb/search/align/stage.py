"""The steps from anchors to alignments, in their order and cut into slices."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from seeddb.runtime.database import Rows
from seeddb.runtime.workspace import Slice
from seeddb.search.align.aligner import Aligner, score_laws
from seeddb.search.align.links import joined, link_pieces
from seeddb.search.align.pieces import PIECE_BITS, SECTION, pieces, pins
from seeddb.search.align.report import described, significant, trimmed
from seeddb.search.run import Run
from seeddb.search.worker import Worker

_WHOLE: list[Slice] = [()]
_QUERY_STRETCH = 512
_JOIN_BOX = 1024
_MOST_SECTIONS = 16
_SLICES_PER_THREAD = 4


def align(run: Run, anchors: Rows) -> Rows:
    """From rows with t, q and length to rows with those, query_length, score, matches, evalue and cigar."""
    # Simulated here once, or else each thread would do it at the same time.
    score_laws(run.job)
    files = [(number,) for number in range(len(anchors.paths))]
    placed = run.stage("scoring anchors", _pin_slice, files, anchors)
    ranked = run.stage("ranking anchors", _lead_slice, _WHOLE, placed)
    slices = _section_slices(run, ranked)
    extended = run.stage("extending", _piece_slice, slices, ranked)
    members = run.stage("linking", _series_slice, _WHOLE, extended)
    paths = run.stage("filling series", _fill_slice, slices, extended, members)
    stretches = run.stage("resolving overlaps", _stretch_slice, _WHOLE, paths)
    return run.stage("trimming", _trim_slice, slices, paths, stretches)


def _section_slices(run: Run, ranked: Rows) -> list[Slice]:
    """Ranges that cover all sections. Only sections with pins count towards their size."""
    occupied = run.worker.database.table("align/occupied", pins=ranked, section_size=SECTION)[
        "section"
    ].to_numpy()
    wanted = _SLICES_PER_THREAD * run.threads if run.threads > 1 else 1
    step = min(max(len(occupied) // wanted, 1), _MOST_SECTIONS)
    return list(
        pairwise([0, *occupied[step::step].tolist(), run.worker.genomes.layout(0).size // SECTION + 1])
    )


def _names(bounds: Slice) -> tuple[int, int]:
    """The range of the names of the pieces, series and paths that belong to a range of sections."""
    return bounds[0] << PIECE_BITS, bounds[1] << PIECE_BITS


def _pin_slice(worker: Worker, bounds: Slice, anchors: Rows) -> Iterator[pa.Table]:
    return pins(Aligner.of(worker), worker.database, replace(anchors, paths=(anchors.paths[bounds[0]],)))


def _lead_slice(worker: Worker, bounds: Slice, placed: Rows) -> Iterator[pa.Table]:
    return worker.database.tables("align/leads", pins=placed, stretch=_QUERY_STRETCH)


def _piece_slice(worker: Worker, bounds: Slice, ranked: Rows) -> Iterator[pa.Table]:
    return pieces(Aligner.of(worker), worker.database, ranked, *bounds)


def _series_slice(worker: Worker, bounds: Slice, extended: Rows) -> Iterator[pa.Table]:
    return link_pieces(Aligner.of(worker), worker.database, extended)


def _fill_slice(worker: Worker, bounds: Slice, extended: Rows, members: Rows) -> Iterator[pa.Table]:
    aligner, (low, high) = Aligner.of(worker), _names(bounds)
    paths = significant(
        aligner, joined(aligner, worker.database, extended, members.between("series", low, high))
    )
    yield paths.append_column("path", pa.array(low + np.arange(len(paths))))


def _stretch_slice(worker: Worker, bounds: Slice, paths: Rows) -> Iterator[pa.Table]:
    if worker.job.options.best:
        return worker.database.tables("align/best", paths=paths)
    return worker.database.tables("align/shared", paths=paths, box_size=_JOIN_BOX)


def _trim_slice(worker: Worker, bounds: Slice, paths: Rows, stretches: Rows) -> Iterator[pa.Table]:
    aligner = Aligner.of(worker)
    own = (rows.between("path", *_names(bounds)) for rows in (paths, stretches))
    yield described(aligner, trimmed(aligner, worker.database, *own))
