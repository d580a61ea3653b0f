"""`seeddb patterns`: list, score and design seed patterns."""

import json
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from seeddb.seeds.patterns.catalogue import CATALOGUE, resolve

app = typer.Typer(help="List, score and design seed patterns.", no_args_is_help=True)

Length = Annotated[int, typer.Option(help="Columns of the gapless region to be hit.")]
Identity = Annotated[float | None, typer.Option(help="Share of columns that match.", show_default="0.7")]
Transitions = Annotated[
    float | None,
    typer.Option(help="Share of all columns that are transitions.", show_default="half of the mismatches"),
]
Alignment = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Train a Markov model on this MAF, aligned FASTA or PAF with cs tags."),
]
Order = Annotated[int | None, typer.Option(help="Order of the Markov model, 0 to 5.", show_default="3")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@app.command("list")
def list_catalogue(as_json: Json = False) -> None:
    """Show the named patterns. A name works wherever a pattern does."""
    if as_json:
        entries = [
            {"name": name, **_describe([name]), "source": entry.source} for name, entry in CATALOGUE.items()
        ]
        print(json.dumps(entries, indent=2))
        return
    rows = [("name", "weight", "span", "pattern", "source")]
    for name, entry in CATALOGUE.items():
        for number, pattern in enumerate(resolve([name])):
            label, source = ("", "") if number else (name, entry.source)
            rows.append((label, f"{pattern.weight:g}", str(pattern.span), pattern.text, source))
    _print_table(rows)


@app.command()
def score(
    patterns: Annotated[list[str], typer.Argument(help="Patterns or names, scored as one set.")],
    length: Length = 64,
    identity: Identity = None,
    transitions: Transitions = None,
    alignment: Alignment = None,
    order: Order = None,
    as_json: Json = False,
) -> None:
    """Work out the exact chance that at least one of the patterns hits a region."""
    from seeddb.seeds.patterns.sensitivity import score_patterns

    sensitivity = score_patterns(
        patterns, length=length, identity=identity, transitions=transitions, alignment=alignment, order=order
    )
    _report(patterns, length, sensitivity, True, as_json)


@app.command()
def design(
    weight: Annotated[float, typer.Option(help="Weight of each pattern: 1 for a match, 0.5 for @.")],
    count: Annotated[int, typer.Option(help="Patterns in the set.")] = 1,
    transition_positions: Annotated[bool, typer.Option("--transition-positions", help="Allow @.")] = False,
    max_span: Annotated[
        int | None, typer.Option(help="Longest span to try.", show_default="32, or 1.5 times the weight")
    ] = None,
    length: Length = 64,
    identity: Identity = None,
    transitions: Transitions = None,
    alignment: Alignment = None,
    order: Order = None,
    effort: Annotated[float, typer.Option(help="How long to search: 2 doubles the work.")] = 1.0,
    seed: Annotated[int, typer.Option(help="The same seed gives the same patterns.")] = 0,
    as_json: Json = False,
) -> None:
    """Search for a sensitive pattern or set of patterns."""
    from seeddb.seeds.patterns.design import design_patterns

    found = design_patterns(
        weight,
        count=count,
        transition_positions=transition_positions,
        max_span=max_span,
        length=length,
        identity=identity,
        transitions=transitions,
        alignment=alignment,
        order=order,
        effort=effort,
        seed=seed,
    )
    _report(found.patterns, length, found.sensitivity, found.exact, as_json)


def _describe(written: Iterable[str]) -> dict[str, object]:
    patterns = resolve(written)
    return {
        "patterns": [pattern.text for pattern in patterns],
        "weights": [pattern.weight for pattern in patterns],
        "spans": [pattern.span for pattern in patterns],
    }


def _report(written: Sequence[str], length: int, sensitivity: float, exact: bool, as_json: bool) -> None:
    if as_json:
        result = {**_describe(written), "length": length, "sensitivity": sensitivity, "exact": exact}
        print(json.dumps(result, indent=2))
        return
    rows = [(pattern.text, f"{pattern.weight:g}", str(pattern.span)) for pattern in resolve(written)]
    _print_table([("pattern", "weight", "span"), *rows])
    print(
        f"sensitivity {sensitivity:.6f}" if exact else f"sensitivity about {sensitivity:.3f}, from a sample"
    )


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip())
