"""Codons with unknown bases. A base is 0 to 3 or N, and a codon is 25 * first + 5 * second + third."""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from seeddb.model.genetic_codes import amino_acids

N = 4
BACTERIAL = 11
LETTERS = "ACGTN"
BASE_NUMBERS = np.array([LETTERS.find(chr(byte)) % (N + 1) for byte in range(256)], np.uint8)
STOP, UNKNOWN, METHIONINE = map(ord, "*XM")

# The start codons beside ATG of each of NCBI's genetic codes.
_STARTS = {
    **dict.fromkeys([6, 10, 14, 15, 16, 22, 27, 28, 29, 30, 31], ""),
    **dict.fromkeys([11, 32], "TTG CTG ATT ATC ATA GTG"),
    **dict.fromkeys([24, 33], "TTG CTG GTG"),
    **dict.fromkeys([9, 21], "GTG"),
    **dict.fromkeys([12, 26], "CTG"),
    1: "TTG CTG",
    2: "ATT ATC ATA GTG",
    3: "ATA GTG",
    4: "TTA TTG CTG ATT ATC ATA GTG",
    5: "TTG ATT ATC ATA GTG",
    13: "TTG ATA GTG",
    23: "ATT GTG",
    25: "TTG GTG",
}
CODES = sorted(_STARTS)


def codon_number(codon: str) -> int:
    first, second, third = map(LETTERS.index, codon)
    return 25 * first + 5 * second + third


@cache
def codon_tables() -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Return, for each genetic code and codon, the amino acid's letter and whether it is a start."""
    residues = np.full((CODES[-1] + 1, 125), UNKNOWN, np.uint8)
    starts = np.zeros(residues.shape, bool)
    known = [codon_number("".join(codon)) for codon in product("ACGT", repeat=3)]
    for code, codons in _STARTS.items():
        residues[code, known] = list(amino_acids(code).encode())
        starts[code, [*map(codon_number, ["ATG", *codons.split()])]] = True
    return residues, starts
