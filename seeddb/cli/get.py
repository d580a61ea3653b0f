"""seeddb get"""

from pathlib import Path
from typing import Annotated

import typer

from seeddb.api import Index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail


def get(
    db: flags.Database,
    genomes: Annotated[list[str], typer.Argument(metavar="GENOME...", help="Genomes of the index.")],
    region: Annotated[
        str | None, option("Only this sequence, or this part of it: from 1, with both ends.", "SEQ:START-END")
    ] = None,
    genome_prefix: flags.GenomePrefix = False,
    output: flags.Output = None,
    quiet: flags.Quiet = False,
) -> None:
    """Write genomes as the FASTA that they were indexed from."""
    set_detail(quiet)
    Index(db).get(genomes, region=region, genome_prefix=genome_prefix, output=output or Path("-"))
