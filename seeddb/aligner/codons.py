"""Paths of residues as paths of bases, and back. Among bases a path has a `frame`: that of its target."""

import numpy as np
import pyarrow as pa

from seeddb.aligner.paths import Paths, derived, integers
from seeddb.model.frames import FramePairs, whole_codons
from seeddb.model.genome import Positions


def in_bases(frames: FramePairs, paths: Paths) -> tuple[Paths, Positions]:
    *blocks, path_frames = frames.in_bases(*paths.blocks.T)
    path_frames = path_frames[paths.offsets[:-1]]
    return _turned(Paths(np.column_stack(blocks), paths.offsets), path_frames >= 3), path_frames


def in_residues(frames: FramePairs, paths: Paths, path_frames: Positions) -> Paths:
    """The paths have whole codons."""
    t, q, length = paths.blocks.T
    blocks = frames.in_residues(t, q, length, np.repeat(path_frames, np.diff(paths.offsets)))
    return _turned(Paths(np.column_stack(blocks), paths.offsets), path_frames >= 3)


def trimmed(table: pa.Table) -> pa.Table:
    """Drop the parts of codons that a cut has left, and the paths that had nothing else."""
    paths, (path_frames,) = Paths.of(table["blocks"]), integers(table, "frame")
    owners = np.repeat(np.arange(len(paths)), np.diff(paths.offsets))
    t, q, length = paths.blocks.T
    blocks = np.column_stack(whole_codons(t, q, length, path_frames[owners]))
    filled = blocks[:, 2] > 0
    rows, firsts = np.unique(owners[filled], return_index=True)
    return derived(table, rows, Paths(blocks[filled], np.append(firsts, np.count_nonzero(filled))))


def mirrored(paths: Paths, chosen: np.ndarray) -> Paths:
    """The chosen paths as their mirror images."""
    t, q, length = paths.blocks.T
    images = np.column_stack([-t - length, -q - length, length])
    blocks = np.where(np.repeat(chosen, np.diff(paths.offsets))[:, None], images, paths.blocks)
    return _turned(Paths(blocks, paths.offsets), chosen)


def _turned(paths: Paths, backward: np.ndarray) -> Paths:
    """What is read backward on the target has its blocks in the other order."""
    sizes, rows = np.diff(paths.offsets), np.arange(len(paths.blocks))
    opposite = np.repeat(paths.offsets[:-1] + paths.offsets[1:] - 1, sizes) - rows
    return Paths(paths.blocks[np.where(np.repeat(backward, sizes), opposite, rows)], paths.offsets)
