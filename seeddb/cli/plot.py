"""seeddb plot"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail


@flags.keywords(*flags.MACHINE)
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
    genome: Annotated[
        list[str] | None, option("A genome of a run of `align`; may be repeated. Default: all.", "NAME")
    ] = None,
    region: Annotated[
        str | None, option("Show this target sequence, or this part of it (1-based).", "SEQ:START-END")
    ] = None,
    query_region: Annotated[str | None, option("The same for the query.", "SEQ:START-END")] = None,
    min_shared: Annotated[
        float | None,
        option("A pair that is compared on less of the reference has no distance. Default: 0.5.", "SHARE"),
    ] = None,
    quiet: flags.Quiet = False,
    **machine: Any,
) -> None:
    """Draw a dot plot of a PAF file, a chain file or a saved run, or the tracks of a collection."""
    from seeddb.tools import plotting

    set_detail(quiet)
    plotting.plot(
        source, output, run, region=region, query_region=query_region, genomes=genome or (),
        min_shared=min_shared, **machine,
    )  # fmt: skip
