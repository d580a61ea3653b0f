"""The genotype columns of a VCF."""

import numpy as np
from numpy.typing import NDArray

from seeddb.io.formats.lines_kernel import put_digits
from seeddb.model.genome import Positions
from seeddb.runtime.jit import kernel

# At a long deletion or inversion, a genome gets 0 only if it lacks under one base in _BASES_PER_MISSING.
_BASES_PER_MISSING = 10


@kernel
def mark_missing(
    genotypes: NDArray[np.int32],
    positions: Positions,
    spans: Positions,
    bounds: Positions,
    starts: Positions,
    stops: Positions,
) -> None:
    """Turn 0 into -1 where a genome has no base to call the reference's allele with.

    `genotypes` has a row for each record, in order of position. The rest is `columns.Uncalled`.
    """
    for genome in range(genotypes.shape[1]):
        last = bounds[genome + 1]
        at = bounds[genome] + np.searchsorted(stops[bounds[genome] : last], positions[0], side="right")
        for record in range(len(positions)):
            low, high = positions[record], positions[record] + spans[record]
            while at < last and stops[at] <= low:
                at += 1
            missing, other = 0, at
            while other < last and starts[other] < high:
                missing += min(stops[other], high) - max(starts[other], low)
                other += 1
            lacking = missing and (starts[at] <= low or missing * _BASES_PER_MISSING >= high - low)
            if lacking and not genotypes[record, genome]:
                genotypes[record, genome] = -1


@kernel
def genotype_text(genotypes: NDArray[np.int32], digits: int) -> tuple[Positions, NDArray[np.uint8]]:
    """The offsets and bytes of the rows, with a tab before each genotype."""
    offsets, text = np.zeros(len(genotypes) + 1, np.int64), np.empty(genotypes.size * (digits + 1), np.uint8)
    at = 0
    for record in range(len(genotypes)):
        for genotype in genotypes[record]:
            text[at] = ord("\t")
            if genotype < 10:
                text[at + 1] = ord(".") if genotype < 0 else ord("0") + genotype
                at += 2
            else:
                at = put_digits(text, at + 1, genotype, 1)
        offsets[record + 1] = at
    return offsets, text[:at]
