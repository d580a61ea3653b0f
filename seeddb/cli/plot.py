"""seeddb plot"""

from pathlib import Path
from typing import Annotated

import typer


def plot(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A PAF or chain file (- for standard input), or an index with a saved run."
        ),
    ],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A picture (.png, .svg or .pdf), or a page to explore (.html).",
        ),
    ],
    run: Annotated[
        str | None, typer.Argument(metavar="RUN", help="The saved run, if the index has several.")
    ] = None,
    region: Annotated[
        str | None,
        typer.Option(
            metavar="SEQ:START-END", help="Show this target sequence, or this part of it (1-based)."
        ),
    ] = None,
    query_region: Annotated[
        str | None, typer.Option(metavar="SEQ:START-END", help="The same for the query.")
    ] = None,
) -> None:
    """Draw a dot plot of a PAF file, a chain file or a saved run, or the tracks of a collection."""
    from seeddb.tools import plotting

    plotting.plot(source, output, run, region=region, query_region=query_region)
