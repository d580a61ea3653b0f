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


def query(
    context: typer.Context,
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
    filter: Annotated[
        str | None, option("two-step (default), geometric, neighbour, group or none.", "NAME")
    ] = None,
    preset: Annotated[str | None, option("two-step: default, fast, sensitive or paper.", "NAME")] = None,
    pattern: Annotated[
        list[str] | None, option("May be repeated. Default: the patterns of the index.", "P")
    ] = None,
    strand: Annotated[str | None, option("both (default), plus or minus.", "WHICH")] = None,
    cap: Annotated[
        int | None, option("Sample N pairs of a frequent key; 0 for all. Default: 10.", "N")
    ] = None,
    seed: Annotated[int | None, option("The random seed of that sample. Default: 0.", "N")] = None,
    evalue: flags.Evalue = None,
    threshold: flags.Threshold = None,
    keep_low_complexity: Annotated[
        bool,
        option("Let simple repeats and skewed composition count as evidence.", None, "--keep-low-complexity"),
    ] = False,
    no_mask: Annotated[
        bool, option("Seed lower case too, in genomes given as files.", None, "--no-mask")
    ] = False,
    raw: Annotated[bool, option("Write seeds instead of anchors.", None, "--raw")] = False,
    align: Annotated[bool, option("Write gapped alignments instead of anchors.", None, "--align")] = False,
    chain: Annotated[bool, option("Link alignments into chains. Implies --align.", None, "--chain")] = False,
    gap_costs: Annotated[str | None, option("chain: loose (default) or medium.", "NAME")] = None,
    net: Annotated[bool, option("Keep each target base once. Implies --chain.", None, "--net")] = False,
    one_to_one: Annotated[
        bool, option("Keep each base of both genomes once. Implies --chain.", None, "--one-to-one")
    ] = False,
    best: Annotated[
        bool, option("align: keep each query base once, in its best alignment.", None, "--best")
    ] = False,
    translate: Annotated[
        bool, option("Compare the amino acids of all six frames.", None, "--translate")
    ] = False,
    code: flags.Code = None,
    match: Annotated[int | None, option("align: the score of a match. Default: HOXD70.", "N")] = None,
    mismatch: Annotated[int | None, option("align: the penalty for a mismatch.", "N")] = None,
    transition: Annotated[int | None, option("align: the penalty for a transition.", "N")] = None,
    gap_open: Annotated[int | None, option("align: the penalty for a gap. Default: 400.", "N")] = None,
    gap_extend: Annotated[
        int | None, option("align: the penalty for each base of a gap. Default: 30.", "N")
    ] = None,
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
    save: Annotated[str | None, option("Also keep the run in the index, for SQL and plots.", "NAME")] = None,
    replace: Annotated[bool, option("Replace a saved run of that name.", None, "--replace")] = False,
    tile_size: flags.TileSize = None,
    sub_tiles: flags.SubTiles = None,
    chunk_length: flags.ChunkLength = None,
    norm: flags.Norm = None,
    distance: flags.Distance = None,
    neighbours: flags.Neighbours = None,
    group_size: flags.GroupSize = None,
    mutation_rate: flags.MutationRate = None,
    indel_rate: flags.IndelRate = None,
    epsilon: flags.Epsilon = None,
    unverified: Annotated[
        bool, option("Keep fingerprint matches without checking the bases.", None, "--unverified")
    ] = False,
    hasher: flags.Hasher = "auto",
    threads: flags.Threads = None,
    memory: flags.Memory = None,
    temp_dir: flags.TempDir = None,
    resume: Annotated[
        Path | None, option("Keep finished slices here, and go on from those it has.", "DIR")
    ] = None,
    cluster: Annotated[
        str | None, option("Run the slices on Dask: local, or tcp://HOST:PORT.", "WHERE")
    ] = None,
    show_sql: Annotated[
        bool, option("Print each query, with its parameters, as it first runs.", None, "--show-sql")
    ] = False,
    quiet: flags.Quiet = False,
) -> None:
    """Find anchors, seeds or alignments between genomes."""
    options: Any = {
        name: value for name, value in context.params.items() if name in QueryKeywords.__optional_keys__
    }
    options |= {"patterns": pattern or None, "mask": not no_mask}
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
        if save is not None:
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
