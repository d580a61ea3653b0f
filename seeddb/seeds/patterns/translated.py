"""Patterns of amino acids, and those that seeddb chooses for itself."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from seeddb.errors import UsageError
from seeddb.model.proteins import GROUP_SHIFT, GROUPS
from seeddb.seeds.patterns.pattern import Pattern

_MOST_WEIGHT, _LONGEST_SPAN = 18, 64

# By weight. Each adds the most to those before it, on regions of 40 independent columns, so any prefix is a
# good set. `benchmarks/seeds/translated_patterns.py` found them.
_CHOSEN = {
    5: (
        "1101011 10100010011 11100101 1101000011 10110011 11000010101 1100100101 10000100111 10010001011 "
        "10101001001 111010001 11000100011"
    ),
    6: (
        "11101011 1100100001011 101001000111 11010001011 110111001 1010001010011 1100010010101 1110000111 "
        "1100110101 1010100001101 1011111 1101001010001"
    ),
    7: (
        "11100101011 110110010000011 110100110101 1010001001111 110001001000111 1110000110011 "
        "1101010001101 110111011 110100101100001 111010100001001 111000100010101 101000010100111"
    ),
    8: (
        "11101101011 111001001000111 1100101000101011 111000111101 1101010011001001 11010000101111 "
        "111000110010011 100101110111 1010101100001101 1011111000101 1100111001011 110101010010101"
    ),
    9: (
        "111011010111 11100100100001111 11100011011011 1101010100011011 110110001101011 10111110111 "
        "101111000010111 11100101010001011 101001101001111 11001101001000111 1111001100100011 "
        "10101010010100111"
    ),
    10: (
        "1101111010111 11110100010011011 1110011010010111 110010101100010111 111001110001000111 "
        "1110101111101 110110110000101101 101101000110101101 110101000011011011 1011001110011101 "
        "11010001011110011 11110100100110101"
    ),
    11: (
        "11011101011111 1111001100000101111 111101001010110011 11110101011000111 111100101110111 "
        "1101101100011001011 110111001111011 111010000111101011 1101110001000110111 101011011011010101 "
        "1101000101101001111 111011111101001"
    ),
}
# How many of them each preset takes.
_COUNTS = {"fast": 2, "default": 4, "sensitive": 12}
# One over the chance that two unrelated residues share a group.
_CHOICES = 8


@dataclass(frozen=True)
class TranslatedPattern(Pattern):
    """`1` stands for a codon whose amino acid is of the same group, under the genetic code `code`.

    A key has a decimal digit for each `1`, the first lowest. The span counts codons.
    """

    code: int

    def __post_init__(self) -> None:
        if "@" in self.text or self.weight > _MOST_WEIGHT or self.span > _LONGEST_SPAN:
            raise UsageError(
                f"{self.text} is no pattern for --translate. Write 1 for an amino acid that must match, up "
                f"to {_MOST_WEIGHT} times, and 0 for any, up to {_LONGEST_SPAN} in all."
            )

    @property
    def weight(self) -> float:
        return self.text.count("1")

    @property
    def bits(self) -> int:
        return (len(GROUPS) ** self.text.count("1") - 1).bit_length()

    @property
    def base_masks(self) -> bytes:
        return bytes((symbol == "1") * (15 << GROUP_SHIFT) for symbol in self.text)


def in_alphabet(patterns: Iterable[Pattern], code: int | None) -> tuple[Pattern, ...]:
    """Turn the patterns into patterns of amino acids, unless `code` is None."""
    return tuple(pattern if code is None else TranslatedPattern(pattern.text, code) for pattern in patterns)


def genetic_code(pattern: Pattern) -> int | None:
    return pattern.code if isinstance(pattern, TranslatedPattern) else None


def translated_chance(pattern: Pattern) -> float:
    """About how often two unrelated windows match."""
    return _CHOICES**-pattern.weight


def translated_weight(target: int, query: int) -> int:
    """The lowest weight that tells apart as many words as the smaller genome has bases.

    Chance candidates then grow linearly with size, and the cap samples only frequent words.
    """
    weight = math.ceil(math.log(max(min(target, query), 1), _CHOICES))
    return min(max(weight, min(_CHOSEN)), max(_CHOSEN))


def translated_patterns(weight: int, code: int, preset: str = "default") -> tuple[TranslatedPattern, ...]:
    return tuple(TranslatedPattern(text, code) for text in _CHOSEN[weight].split()[: _COUNTS[preset]])
