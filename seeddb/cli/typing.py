"""seeddb type"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api.typing import type_index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail
from seeddb.cli.tables import table_output
from seeddb.runtime.resources import Resources


@flags.keywords(*flags.MACHINE)
def type(
    db: flags.Database,
    scheme: Annotated[
        Path,
        typer.Argument(
            metavar="SCHEME",
            readable=False,
            help="A folder with a FASTA file for each locus, and maybe a table of profiles.",
        ),
    ],
    genome: Annotated[
        list[str] | None, option("A genome to type; may be repeated. Default: all.", "NAME")
    ] = None,
    save: Annotated[str | None, option("The name of the run. Default: the folder's.", "NAME")] = None,
    replace: Annotated[bool, option("Start a saved run of that name anew.", None, "--replace")] = False,
    output: flags.Output = None,
    format: Annotated[
        str | None,
        option(
            "tsv, csv, parquet, json, fasta (the new alleles), profiles, distances or pairs. "
            "Default: by the extension of -o, else tsv.",
            "F",
        ),
    ] = None,
    quiet: flags.Quiet = False,
    **machine: Any,
) -> None:
    """Call the alleles and the ST of each genome by an MLST or cgMLST scheme, and keep them in the index."""
    set_detail(quiet)
    resources = Resources.choose(**machine)
    with type_index(db, scheme, genome or [], save, replace, output, format, resources) as saved:
        if output is None and format is None:
            with table_output(None, None, [db]) as write:
                write(saved.table())
