"""The residues of a genome, and their keys. Numba is imported on first use."""

import numpy as np

from seeddb.model.frames import Frames
from seeddb.model.genome import Codes, Positions
from seeddb.model.proteins import codon_codes
from seeddb.runtime.arrays import frozen
from seeddb.seeds.patterns.translated import TranslatedPattern


def six_frames(codes: Codes, code: int, residues: Codes | None = None) -> Codes:
    """Translate an axis of bases in all six frames. `residues` is room for them, filled with zeros."""
    from seeddb.seeds.hashing.residues import translate

    frames = Frames(len(codes))
    residues = np.zeros(frames.size, np.uint8) if residues is None else residues
    translate(frozen(codes), codon_codes(code), frames.width, residues)
    return residues


def hash_translated(
    pattern: TranslatedPattern, codes: Codes, start: int, stop: int, keys: np.ndarray, positions: Positions
) -> int:
    from seeddb.seeds.hashing.keys import CHUNK
    from seeddb.seeds.hashing.residues import hash_residues

    offsets = np.flatnonzero(np.frombuffer(pattern.base_masks, np.uint8))
    sums = np.empty(CHUNK, np.uint32 if pattern.bits <= 32 else np.uint64)
    return hash_residues(frozen(codes), start, stop, offsets, sums, keys, positions)
