"""Patterns by name."""

from collections.abc import Iterable

from seeddb.patterns.pattern import Pattern

CATALOGUE: dict[str, tuple[str, ...]] = {
    "ebel-15": ("11110010101011001101111",),
    "ebel-15x4": (
        "11101110110110101111",
        "1111101001010001100110111",
        "111101000100010010010100011111",
        "111100011001000100001000101001111",
    ),
    "ebel-19": ("11111011001110101101011111",),
    "ebel-8x4": ("110101011011", "111001000101011", "111000101000010011", "110100100000010000111"),
}


def resolve(written: Iterable[str]) -> tuple[Pattern, ...]:
    """Turn patterns and catalogue names into distinct patterns, in the order given."""
    texts = (text for item in written for text in CATALOGUE.get(item, (item,)))
    return tuple(dict.fromkeys(map(Pattern.parse, texts)))
