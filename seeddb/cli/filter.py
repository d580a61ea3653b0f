"""seeddb filter"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api import filter_seeds
from seeddb.cli import flags
from seeddb.cli.messages import set_detail
from seeddb.model.keywords import FilterKeywords


@flags.keywords(*FilterKeywords.__annotations__)
def filter(
    seeds: Annotated[
        Path,
        typer.Argument(metavar="SEEDS", readable=False, help="PAF or LASTZ segments; - for standard input."),
    ],
    output: flags.Output = None,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Filter another tool's seeds, with no index. The lines that stay are written as they were."""
    set_detail(quiet)
    filter_seeds(seeds, output=output or "-", **options)
