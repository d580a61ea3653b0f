"""`seeddb evaluate`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail

if TYPE_CHECKING:
    from seeddb.tools.evaluation.measures import Evaluation


_SEARCH = "filter", "patterns", "preset", "strand", "cap", "evalue", "threshold", "raw", "align"


@flags.keywords(*_SEARCH, "threads", "memory")
def evaluate(
    result: Annotated[
        str | None,
        typer.Argument(
            help="Hits as PAF, TSV or Parquet. Without it, the search is run.", show_default=False
        ),
    ] = None,
    exons: Annotated[str | None, option("The target's exons as GFF3, GTF or BED.", "FILE")] = None,
    pairs: Annotated[
        str | None,
        option("Count only hits between these target and query sequences, a pair a line.", "FILE"),
    ] = None,
    false: Annotated[str | None, option("A result in which every hit is false.", "FILE")] = None,
    index: Annotated[str | None, option("The index that holds the genomes.", "DB")] = None,
    target: Annotated[str | None, option("The target: a genome in the index, or a file.", "GENOME")] = None,
    query: Annotated[str | None, option("The query: a genome in the index, or a file.", "GENOME")] = None,
    null: Annotated[
        str | None, option("Count false positives against such a copy of the query.", "reversed|random")
    ] = None,
    null_seed: Annotated[int, typer.Option(metavar="N", help="The seed of the random query.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON object.")] = False,
    quiet: flags.Quiet = False,
    **search: Any,
) -> None:
    """Measure the share of exons that a search finds, and its false positives."""
    from seeddb.tools.evaluation import run

    set_detail(quiet)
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
        **search,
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
