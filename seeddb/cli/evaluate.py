"""`seeddb evaluate`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seeddb.cli import flags
from seeddb.cli.messages import set_detail

if TYPE_CHECKING:
    from seeddb.tools.evaluation.measures import Evaluation


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def _search_option(name: str, metavar: str | None = None) -> Any:
    return typer.Option(
        name, metavar=metavar, help="As for `seeddb query`.", show_default=False, rich_help_panel="Search"
    )


def evaluate(
    result: Annotated[
        str | None,
        typer.Argument(
            help="Hits as PAF, TSV or Parquet. Without it, the search is run.", show_default=False
        ),
    ] = None,
    exons: Annotated[str | None, _option("FILE", "The target's exons as GFF3, GTF or BED.")] = None,
    pairs: Annotated[
        str | None,
        _option("FILE", "Count only hits between these target and query sequences, a pair a line."),
    ] = None,
    false: Annotated[str | None, _option("FILE", "A result in which every hit is false.")] = None,
    index: Annotated[str | None, _option("DB", "The index that holds the genomes.")] = None,
    target: Annotated[str | None, _option("GENOME", "The target: a genome in the index, or a file.")] = None,
    query: Annotated[str | None, _option("GENOME", "The query: a genome in the index, or a file.")] = None,
    null: Annotated[
        str | None, _option("reversed|random", "Count false positives against such a copy of the query.")
    ] = None,
    null_seed: Annotated[int, typer.Option(metavar="N", help="The seed of the random query.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON object.")] = False,
    filter_name: Annotated[str | None, _search_option("--filter", "NAME")] = None,
    patterns: Annotated[list[str] | None, _search_option("--pattern", "P")] = None,
    preset: Annotated[str | None, _search_option("--preset", "NAME")] = None,
    strand: Annotated[str | None, _search_option("--strand", "both|plus|minus")] = None,
    cap: Annotated[int | None, _search_option("--cap", "N")] = None,
    evalue: Annotated[float | None, _search_option("--evalue", "E")] = None,
    threshold: Annotated[float | None, _search_option("--threshold", "T")] = None,
    raw: Annotated[bool, _search_option("--raw")] = False,
    align: Annotated[bool, _search_option("--align")] = False,
    threads: Annotated[int | None, _search_option("--threads", "N")] = None,
    memory: Annotated[str | None, _search_option("--memory", "SIZE")] = None,
    quiet: flags.Quiet = False,
) -> None:
    """Measure the share of exons that a search finds, and its false positives."""
    from seeddb.tools.evaluation import run

    set_detail(quiet)
    search: dict[str, Any] = {
        "filter": filter_name,
        "patterns": patterns or None,
        "preset": preset,
        "strand": strand,
        "cap": cap,
        "evalue": evalue,
        "threshold": threshold,
        "raw": raw or None,
        "align": align or None,
        "threads": threads,
        "memory": memory,
    }
    evaluation = run.evaluate(
        result,
        exons=exons,
        pairs=pairs,
        false=false,
        index=index,
        target=target,
        query=query,
        null=null,
        null_seed=null_seed,
        **{name: value for name, value in search.items() if value is not None},
    )
    print(json.dumps(asdict(evaluation), indent=2) if as_json else _report(evaluation))


def _report(evaluation: "Evaluation") -> str:
    lines = {}
    if evaluation.sensitivity is not None:
        lines["hits"] = f"{evaluation.hits:,}"
        lines["exons supported"] = f"{evaluation.supported_exons:,} of {evaluation.exons:,}"
        lines["sensitivity"] = f"{evaluation.sensitivity:.4f}"
    if evaluation.false_positives is not None:
        rate = evaluation.normalised_false_positives
        lines["false positives"] = f"{evaluation.false_positives:,}"
        lines["normalised rate"] = "needs --target and --query" if rate is None else f"{rate:.4g}"
    return "\n".join(f"{name:<17}{value}" for name, value in lines.items())
