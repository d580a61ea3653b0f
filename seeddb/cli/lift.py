"""seeddb lift"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api.collecting import MIN_COVERAGE
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail
from seeddb.runtime.resources import Resources


@flags.keywords(*flags.MACHINE)
def lift(
    db: flags.Database,
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run of `align`, or a saved one with chains.")],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="BED, GFF3 or GTF on the run's reference.", readable=False)
    ],
    genome: Annotated[
        list[str] | None, option("A genome of the run; may be repeated. Default: all.", "NAME")
    ] = None,
    min_coverage: Annotated[
        float, option(f"The share of a feature that must be aligned. Default: {MIN_COVERAGE}.", "SHARE")
    ] = MIN_COVERAGE,
    unlifted: Annotated[
        Path | None, option("Write the other lines here, each with the reason.", "FILE")
    ] = None,
    output: flags.Output = None,
    format: Annotated[
        str | None,
        option(
            "That of FILE, fasta, cds, protein, or a table such as tsv. "
            "Default: by the extension of -o, else FILE's.",
            "F",
        ),
    ] = None,
    quiet: flags.Quiet = False,
    **machine: Any,
) -> None:
    """Carry genes or intervals from the reference into the other genomes of a run."""
    from seeddb.genes.lifting.lift import LiftRequest, lift

    set_detail(quiet)
    request = LiftRequest(file, genome or (), min_coverage, True, output, format, unlifted)
    lift(db, run, request, Resources.choose(**machine))
