"""seeddb align"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api.collecting import align_index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail
from seeddb.cli.tables import table_output
from seeddb.runtime.resources import Resources


@flags.keywords(*flags.MACHINE)
def align(
    db: flags.Database,
    reference: Annotated[str, typer.Argument(metavar="REFERENCE", help="A genome in the index.")],
    genomes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[GENOME...]", help="Default: all others.", show_default=False),
    ] = None,
    save: Annotated[str | None, option("The name of the run. Default: the reference's.", "NAME")] = None,
    replace: Annotated[bool, option("Start a saved run of that name anew.", None, "--replace")] = False,
    tree: Annotated[
        Path | None, option("A guide tree in Newick format, for the multiple alignment.", "FILE")
    ] = None,
    output: Annotated[
        Path | None,
        option("Write the run as `seeddb view` does, in place of its summary.", "FILE", "--output", "-o"),
    ] = None,
    format: Annotated[
        str | None, option("As for `seeddb view`. Default: by the extension of -o.", "F")
    ] = None,
    cluster: Annotated[
        str | None, option("Align the genomes on Dask: local, or tcp://HOST:PORT.", "WHERE")
    ] = None,
    quiet: flags.Quiet = False,
    **machine: Any,
) -> None:
    """Align genomes with a reference, and keep their variants in the index."""
    set_detail(quiet)
    resources = Resources.choose(cluster=cluster, **machine)
    summary = align_index(db, reference, genomes or (), save, replace, tree, output, format, resources)
    if output is None and format is None:
        with table_output(None, None, [db]) as write:
            write(summary.to_reader())
