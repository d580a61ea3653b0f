"""seeddb query"""

import logging
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api import Index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail
from seeddb.errors import UsageError
from seeddb.model.keywords import QueryKeywords
from seeddb.runtime.descriptors import is_database

log = logging.getLogger(__name__)


@flags.keywords(*QueryKeywords.__annotations__)
def query(
    db: flags.Database,
    genomes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="TARGET QUERY [MORE...]",
            help="Genomes in the index, or sequence files. With two files, DB may be left out.",
        ),
    ] = None,
    every_pair: Annotated[
        bool,
        option(
            "Write the coverage of every pair in the index, or of TARGET and each other genome.",
            None,
            "--all",
        ),
    ] = False,
    identity: Annotated[
        bool, option("all: write the identity of each pair instead.", None, "--identity")
    ] = False,
    output: flags.Output = None,
    format: Annotated[
        str | None,
        option(
            "paf, tsv, csv, parquet, json, segments, maf, chain, blast or sam. "
            "Default: by the extension of -o, else paf.",
            "F",
        ),
    ] = None,
    eqx: flags.Eqx = False,
    cs: flags.Cs = False,
    genome_prefix: flags.GenomePrefix = False,
    show_sql: Annotated[
        bool, option("Print each query, with its parameters, as it first runs.", None, "--show-sql")
    ] = False,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Find anchors, seeds or alignments between genomes."""
    set_detail(quiet, show_sql)
    if every_pair:
        if len(genomes or ()) > 1 or eqx or cs or genome_prefix:
            raise UsageError(
                "--all compares every pair, or one genome with all others, and writes a table. Name at most "
                "one genome, and no --eqx, --cs or --genome-prefix."
            )
        _write_pairs(db, genomes[0] if genomes else None, identity, output, format, options)
        return
    if identity:
        raise UsageError("--identity has an effect only with --all. Add that, or leave --identity out.")
    if genomes and len(genomes) == 1 and _is_sequence_file(db) and _is_sequence_file(Path(genomes[0])):
        if "save" in options:
            raise UsageError("--save needs an index. Give it first: seeddb query DB TARGET QUERY.")
        db, genomes = Path(os.devnull), [str(db), *genomes]
    if not genomes or len(genomes) < 2:
        raise UsageError("Name a target and a query, or give --all. `seeddb info DB` lists the genomes.")
    summary = Index(db).export(
        *genomes, output=output, format=format, eqx=eqx, cs=cs, genome_prefix=genome_prefix, **options
    )
    counts = f"{summary.candidates:,} candidates, {summary.tiles:,} tiles, {summary.rows:,} {summary.kind}"
    log.info("%s in %.1f s", counts, summary.seconds)


def _is_sequence_file(path: Path) -> bool:
    return str(path) == "-" or (path.exists() and not is_database(path))


def _write_pairs(
    db: Path, target: str | None, identity: bool, output: Path | None, format: str | None, options: Any
) -> None:
    from seeddb.cli.tables import table_output

    with table_output(output, format, [db]) as write:
        write(Index(db)._pair_table(target, identity, options).to_reader())
