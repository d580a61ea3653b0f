"""Comparing profiles: rows of numbers, one for each locus, that are equal for equal alleles."""

import numpy as np
from numpy.typing import NDArray

from seeddb.runtime.jit import kernel


@kernel
def compare_profiles(
    first: NDArray[np.int32], second: NDArray[np.int32]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return for each pair the loci that differ, and those compared. A negative number is left out."""
    differences = np.empty((len(first), len(second)), np.int64)
    compared = np.empty((len(first), len(second)), np.int64)
    for b in range(len(second)):
        for a in range(len(first)):
            unequal = shared = 0
            for locus in range(first.shape[1]):
                both = (first[a, locus] | second[b, locus]) >= 0
                unequal += both & (first[a, locus] != second[b, locus])
                shared += both
            differences[a, b], compared[a, b] = unequal, shared
    return differences, compared
