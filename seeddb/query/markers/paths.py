"""The steps from markers to paths. `stage.py` runs them in slices, and `--all` on whole genomes."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from seeddb.aligner.paths import Paths
from seeddb.model.genome import Codes, Positions
from seeddb.model.scoring import MATCH, Scoring
from seeddb.query.options import Options
from seeddb.runtime.arrays import frozen
from seeddb.runtime.database import Database
from seeddb.runtime.rows import Rows
from seeddb.runtime.workspace import arrays
from seeddb.seeds.markers import MARKER_LENGTH, find_markers

# A path with so many markers that the cap has left explains its bases. Another copy then has most of those
# markers too, or else differs in so many places that it takes nothing from the mapping quality. So chains of
# half as many are kept, as rivals.
EXPLAINING_MARKERS = 16
_RIVAL_MARKERS = EXPLAINING_MARKERS // 2
# No shorter stretch holds a significant match of its own, and a shorter block may be there by chance.
SHORTEST_MATCH = 24
# Runs end at the multiples of 2 ** WINDOW_BITS of the query, where slices may.
WINDOW_BITS = 18


def marker_table(codes: Codes, start: int, stop: int) -> pa.Table:
    """The markers that begin in a stretch of the axis."""
    markers = find_markers(codes[start : stop + MARKER_LENGTH - 1])
    return pa.table({"key": markers.keys, "position": markers.positions + start, "minus": markers.minus})


def join_markers(
    database: Database, target: Rows | pa.Table, query: Rows | pa.Table, options: Options
) -> pa.Table:
    """Whatever the cap, the frequent markers are left to the full search."""
    cap = min(options.cap or Options.cap, Options.cap)
    inputs = {"target_markers": target, "query_markers": query, "cap": cap, "length": MARKER_LENGTH}
    matches = database.table("markers/join_markers", **inputs)
    if options.strand == "both":
        return matches
    return matches.filter((matches["q"].to_numpy() < 0) == (options.strand == "minus"))


def merged_runs(
    target: Codes, query: Codes, matches: pa.Table, window_bits: int = WINDOW_BITS
) -> NDArray[np.int64]:
    """Rows (t, q, length, markers)."""
    from seeddb.query.markers.kernels import merge_matches

    t, q = arrays(matches, "t", "q")
    order = np.argsort(q, kind="stable")
    return merge_matches(frozen(target), frozen(query), t[order], q[order], window_bits).copy()


def filled_paths(target: Codes, query: Codes, runs: NDArray, pair: Positions) -> tuple[Paths, Positions]:
    """Also gives the markers of each path. `pair` has each run's pair of sequences."""
    from seeddb.aligner.chaining import best_chains
    from seeddb.aligner.gap_costs import chain_costs
    from seeddb.aligner.wavefront import new_fronts
    from seeddb.query.markers.kernels import MARKERS, fill_chains

    groups = np.unique(pair, return_inverse=True)[1]
    enough = np.bincount(groups, runs[:, MARKERS])[groups] >= _RIVAL_MARKERS
    if not enough.any():
        return Paths.single(np.empty((0, 3), np.int64)), np.empty(0, np.int64)
    runs, (t, q, length, markers) = runs[enough], runs[enough].T
    boxes = np.column_stack([t, q, t + length, q + length])
    chains = best_chains(boxes, length * MATCH, pair[enough], chain_costs("loose", Scoring()))
    totals = np.add.reduceat(markers[chains.members], chains.offsets[:-1])
    chains = chains.take(np.flatnonzero(totals >= _RIVAL_MARKERS))
    blocks, offsets, markers = fill_chains(
        frozen(target), frozen(query), runs[chains.members], chains.offsets, new_fronts()
    )
    return Paths(blocks, offsets), markers


def path_table(target: Codes, query: Codes, runs: NDArray, pair: Positions) -> pa.Table:
    """The filled paths, cut where they leave room for another match. Each part has its path's `markers`.

    What a path skips may have moved there from elsewhere. The wavefront scatters short blocks over a long
    gap, so they are left out, and the aligner finds the true ones again.
    """
    paths, markers = filled_paths(target, query, runs, pair)
    kept = paths.blocks[:, 2] >= SHORTEST_MATCH
    blocks, origins = paths.blocks[kept], np.arange(len(paths)).repeat(np.diff(paths.offsets))[kept]
    gaps = (blocks[1:, :2] - blocks[:-1, :2] - blocks[:-1, 2:]).max(axis=1)
    firsts = np.flatnonzero(np.append(True, (np.diff(origins) > 0) | (gaps >= SHORTEST_MATCH))[: len(blocks)])
    return Paths(blocks, np.append(firsts, len(blocks))).table(markers=markers[origins[firsts]])
