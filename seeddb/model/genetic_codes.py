"""NCBI's genetic codes. A codon's number is 16 * first + 4 * second + third, with A, C, G, T as 0 to 3."""

from seeddb.errors import UsageError

STANDARD = 1

_STANDARD = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"
# How each differs from the standard code. A codon that is a stop only at the end of a gene is an amino acid.
_CHANGES = {
    1: "",
    2: "AGA* AGG* ATAM TGAW",
    3: "ATAM CTAT CTCT CTGT CTTT TGAW",
    4: "TGAW",
    5: "AGAS AGGS ATAM TGAW",
    6: "TAAQ TAGQ",
    9: "AAAN AGAS AGGS TGAW",
    10: "TGAC",
    11: "",
    12: "CTGS",
    13: "AGAG AGGG ATAM TGAW",
    14: "AAAN AGAS AGGS TAAY TGAW",
    15: "TAGQ",
    16: "TAGL",
    21: "AAAN AGAS AGGS ATAM TGAW",
    22: "TAGL TCA*",
    23: "TTA*",
    24: "AGAS AGGK TGAW",
    25: "TGAG",
    26: "CTGA",
    27: "TAAQ TAGQ TGAW",
    28: "TAAQ TAGQ TGAW",
    29: "TAAY TAGY",
    30: "TAAE TAGE",
    31: "TAAE TAGE TGAW",
    32: "TAGW",
    33: "AGAS AGGK TAAY TGAW",
}


def check_code(code: int) -> None:
    if code not in _CHANGES:
        raise UsageError(
            f"--code must be one of NCBI's genetic codes, 1 to 6, 9 to 16 or 21 to 33, not {code}."
        )


def chosen_code(translate: bool, code: int | None) -> int | None:
    """Return the genetic code that --translate and --code ask for, or None for no translation."""
    code = STANDARD if code is None else code
    check_code(code)
    if code != STANDARD and not translate:
        raise UsageError("--code has an effect only with --translate. Add that, or leave --code out.")
    return code if translate else None


def amino_acids(code: int) -> str:
    """The letter of each codon, with * for a stop."""
    letters = list(_STANDARD)
    for change in _CHANGES[code].split():
        letters[sum("ACGT".index(base) * weight for base, weight in zip(change, (16, 4, 1)))] = change[3]
    return "".join(letters)
