"""The output formats, and the choice among them.

A text format is a line of HIT_FORMATS and the module of its name beside this one. That has
`lines(rows, setting)`, `header(setting)` if its files begin with one, and `prepared(batches, setting)` if a
line needs a column that is derived from other rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from seeddb.errors import UsageError
from seeddb.io.output import is_stream


@dataclass(frozen=True)
class Format:
    """`order` is how rows must be sorted before they are written.

    target: by target sequence and start. query: by query sequence, plus before minus. score: falling.
    query_score: by query sequence, its target sequences by their best score, and then by falling score.

    With `genome_prefix`, sequences are written as `genome.sequence`.
    """

    name: str
    extensions: tuple[str, ...]
    order: Literal["target", "query", "score", "query_score"] = "target"
    holds: Literal["anchors", "alignments", "both"] = "both"
    genome_prefix: bool = False


TABLE_FORMATS = (
    Format("tsv", (".tsv",)),
    Format("csv", (".csv",)),
    Format("parquet", (".parquet", ".pq")),
    Format("json", (".json", ".jsonl", ".ndjson")),
)
_FASTA = Format("fasta", (".fa", ".fasta", ".fna", ".faa", ".fas"))
HIT_FORMATS = (
    Format("paf", (".paf",)),
    *TABLE_FORMATS,
    Format("segments", (".segments", ".seg"), order="query", holds="anchors"),
    Format("maf", (".maf",), holds="alignments"),
    Format("chain", (".chain",), order="score", holds="alignments"),
    Format("blast", (".blast", ".m8", ".b6"), order="query_score", holds="alignments"),
    Format("sam", (".sam",), order="query_score", holds="alignments"),
)


def choose_format(
    path: Path | None,
    name: str | None,
    aligned: bool,
    eqx: bool = False,
    cs: bool = False,
    genome_prefix: bool = False,
) -> Format:
    """The format for anchors or alignments: the named one, else the extension's, else PAF."""
    chosen = choose(path, name, HIT_FORMATS)
    if chosen.holds == "alignments" and not aligned:
        raise UsageError(f"The {chosen.name} format holds gapped alignments. Add --align.")
    if chosen.holds == "anchors" and aligned:
        raise UsageError(f"The {chosen.name} format holds gapless anchors. Leave out --align.")
    if (eqx or cs) and chosen.name not in ("paf", "sam"):
        raise UsageError(f"{'--eqx' if eqx else '--cs'} applies to PAF and SAM only, not to {chosen.name}.")
    if genome_prefix and chosen in TABLE_FORMATS:
        raise UsageError(f"--genome-prefix applies to MAF, PAF and the like, not to a {chosen.name} table.")
    return replace(chosen, genome_prefix=genome_prefix)


def choose_search_format(
    path: Path | None, name: str | None, eqx: bool, cs: bool, genome_prefix: bool
) -> Format:
    """Choose the format for the hits of short queries in any number of genomes."""
    chosen = choose(path, name, HIT_FORMATS)
    if chosen.name in ("chain", "segments"):
        raise UsageError(f"The {chosen.name} format compares two genomes. Use `seeddb query`, or choose PAF.")
    return choose_format(path, name, True, eqx, cs, genome_prefix)


def choose_table_format(path: Path | None, name: str | None, fasta: bool = False) -> str:
    """The format for any other table: the named one, else the extension's, else TSV."""
    return choose(path, name, (*TABLE_FORMATS, *[_FASTA] * fasta)).name


def choose(path: Path | None, name: str | None, choices: Sequence[Format]) -> Format:
    names = ", ".join(choice.name for choice in choices)
    if name is not None:
        for choice in choices:
            if choice.name == name.lower():
                return choice
        raise UsageError(f"--format {name} is not available here. Choose from {names}.")
    file_name = path.name.lower().removesuffix(".gz") if path else ""
    for choice in choices:
        if file_name.endswith(choice.extensions):
            return choice
    if is_stream(path):
        return choices[0]
    raise UsageError(f"The extension of {path} names no format. Give --format, or end it in one of {names}.")
