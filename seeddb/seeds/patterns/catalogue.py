"""Patterns by name."""

from collections.abc import Iterable
from typing import NamedTuple

from seeddb.seeds.patterns.defaults import FIRST_STEP, LIGHTER, SECOND_STEP
from seeddb.seeds.patterns.pattern import Pattern


class Entry(NamedTuple):
    source: str
    patterns: tuple[str, ...]


def _entry(source: str, *patterns: str) -> Entry:
    return Entry(source, patterns)


_EBEL = "Ebel, Migliorelli and Stanke 2022"
_BERNOULLI = "Noé and Kucherov 2004, Bernoulli model"
_MARKOV = "Noé and Kucherov 2004, Markov model"

CATALOGUE: dict[str, Entry] = {
    "ebel-15": _entry(_EBEL, "11110010101011001101111"),
    "ebel-15x4": _entry(
        _EBEL,
        "11101110110110101111",
        "1111101001010001100110111",
        "111101000100010010010100011111",
        "111100011001000100001000101001111",
    ),
    "ebel-19": _entry(_EBEL, "11111011001110101101011111"),
    "ebel-8x4": _entry(
        _EBEL, "110101011011", "111001000101011", "111000101000010011", "110100100000010000111"
    ),
    "yass": _entry("Noé and Kucherov 2004, the default of YASS", "#@#__##__#_##@#"),
    "yass-b9": _entry(_BERNOULLI, "##_##_#_#___###"),
    "yass-b9-tr": _entry(_BERNOULLI, "##@_#@#__#_###"),
    "yass-b10": _entry(_BERNOULLI, "##_##___##_#_###"),
    "yass-b10-tr": _entry(_BERNOULLI, "#@#_#_@#_@#__@###"),
    "yass-b11": _entry(_BERNOULLI, "###_#__#_#__##_###"),
    "yass-b11-tr": _entry(f"{_BERNOULLI}; printed as weight 11", "#@#_#@__##_#_@@##"),
    "yass-m9": _entry(_MARKOV, "##_##_##_###"),
    "yass-m9-tr": _entry(_MARKOV, "##@##_##@##"),
    "yass-m10": _entry(_MARKOV, "##_##_##___##_##"),
    "yass-m10-tr": _entry(_MARKOV, "#@@##_##_##@#@"),
    "yass-m11": _entry(_MARKOV, "##_##_##_##_###"),
    "yass-m11-tr": _entry(_MARKOV, "##@##_##_##@##"),
    "patternhunter": _entry("Ma, Tromp and Li 2002", "111010010100110111"),
    "patternhunter-11x4": _entry(
        "Li, Ma, Kisman and Tromp 2004, the first four",
        "111010010100110111",
        "111100110010100001011",
        "110100001100010101111",
        "1110111010001111",
    ),
    "lastz-12of19": _entry("LASTZ, without its one free transition", "1110100110010101111"),
    "lastz-14of22": _entry("LASTZ, without its one free transition", "1110101100110010101111"),
    **{f"seeddb-{weight}": _entry("seeddb, first step", text) for weight, text in FIRST_STEP.items()},
    **{
        f"seeddb-{weight}x4": _entry("seeddb, first step with its lighter", FIRST_STEP[weight], *texts)
        for weight, texts in LIGHTER.items()
    },
    **{
        f"seeddb-short-{weight}": _entry("seeddb, second step", *texts)
        for weight, texts in SECOND_STEP.items()
    },
}


def resolve(written: Iterable[str]) -> tuple[Pattern, ...]:
    """Turn patterns and catalogue names into distinct patterns, in the order given."""
    texts = (text for item in written for text in (CATALOGUE[item].patterns if item in CATALOGUE else [item]))
    return tuple(dict.fromkeys(map(Pattern.parse, texts)))
