"""Genome names as each format can hold them. Syntax becomes `_`, and the names stay distinct."""

import re
from collections.abc import Sequence

_NEWICK = r"\s()\[\]',:;"


def prefix_names(genomes: Sequence[str]) -> list[str]:
    """The names for `genome.sequence`, which is one word and may start a line."""
    return _replaced(genomes, r"\s|^#")


def fasta_names(genomes: Sequence[str]) -> list[str]:
    """The names of the rows of a FASTA alignment, which become the leaves of a tree."""
    return _replaced(genomes, f"[{_NEWICK}]")


def maf_names(genomes: Sequence[str]) -> list[str]:
    """The names in a multiple MAF and its tree. Readers split at a dot, and phast parses # and !."""
    return _replaced(genomes, f"[{_NEWICK}.#!]")


def _replaced(genomes: Sequence[str], syntax: str) -> list[str]:
    """Replace each match by `_`. A changed name that is already taken gets further `_` at its end."""
    taken, written = set(genomes), {}
    for genome in sorted(taken):
        name = re.sub(syntax, "_", genome)
        while name != genome and name in taken:
            name += "_"
        taken.add(name)
        written[genome] = name
    return [written[genome] for genome in genomes]
