"""From bases to the residues of six frames (see `model.frames`), and from those to keys."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from seeddb.model.genome import KNOWN, SEEDABLE, Codes, Positions
from seeddb.model.proteins import GROUP_SHIFT, GROUPS
from seeddb.runtime.jit import kernel
from seeddb.seeds.hashing.keys import CHUNK, Words

_RADIX = len(GROUPS)
_ALL_BUT_SEEDABLE = 255 - SEEDABLE


@kernel
def translate(codes: Codes, codons: Codes, width: int, residues: Codes) -> None:
    """Fill `residues`, which holds zeros. A codon with a masked base is masked."""
    for codon in range(width):
        for phase in range(3):
            at = uint64(3 * codon + phase)
            first, second, third = codes[at], codes[at + uint64(1)], codes[at + uint64(2)]
            flags = first & second & third
            if flags & KNOWN:
                forward = (first & 3) << 4 | (second & 3) << 2 | third & 3
                backward = ((third & 3) << 4 | (second & 3) << 2 | first & 3) ^ 63
                residues[uint64(phase * width + codon)] = codons[uint64(forward)] & (
                    flags | _ALL_BUT_SEEDABLE
                )
                residues[uint64((phase + 4) * width - 1 - codon)] = codons[uint64(backward)] & (
                    flags | _ALL_BUT_SEEDABLE
                )


@kernel
def hash_residues(
    codes: Codes, start: int, stop: int, offsets: Positions, sums: NDArray, keys: Words, positions: Positions
) -> int:
    """Hash windows of residues. `offsets` are the places of the pattern's matches, and `sums` is scratch.

    Stops end a run of seeds every twenty residues or so, so all windows are hashed, without a branch.
    """
    flags, count = np.empty(CHUNK, np.uint8), 0
    for first in range(start, stop, CHUNK):
        size = min(CHUNK, stop - first)
        for at in range(size):
            sums[at], flags[at] = 0, SEEDABLE
        for offset in range(offsets[-1] + 1):
            source = codes[first + offset :]
            for at in range(size):
                flags[at] &= source[at]
        for place in range(len(offsets) - 1, -1, -1):
            source = codes[first + offsets[place] :]
            for at in range(size):
                sums[at] = sums[at] * _RADIX + (source[at] >> GROUP_SHIFT) - 1
        for at in range(size):
            keys[uint64(count)], positions[uint64(count)] = sums[at], first + at
            count += flags[at] // SEEDABLE
    return count
