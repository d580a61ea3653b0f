"""seeddb search"""

import logging
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api.searching import SearchOutput, search_index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail
from seeddb.runtime.resources import Resources

log = logging.getLogger(__name__)


@flags.keywords("code", *flags.MACHINE)
def search(
    db: flags.Database,
    queries: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            readable=False,
            help="Genes, probes or contigs, as for `index`, or protein FASTA; - for standard input.",
        ),
    ],
    genome: Annotated[
        list[str] | None, option("A genome to search; may be repeated. Default: all.", "NAME")
    ] = None,
    translate: Annotated[
        bool, option("Compare DNA by the amino acids of its six frames.", None, "--translate")
    ] = False,
    evalue: Annotated[
        float | None, option("Keep what chance would give a query at most this often. Default: 0.01.", "E")
    ] = None,
    max_hits: Annotated[
        int | None, option("Keep only the best N hits of each query. Default: all.", "N")
    ] = None,
    mismatches: Annotated[
        int | None,
        option(
            "Find every site with at most N. Default for probes: 0 from 15 bases, 1 from 18, "
            "2 from 22, 3 from 30.",
            "N",
        ),
    ] = None,
    summary: Annotated[
        bool, option("Write one row for each query and genome, in place of the hits.", None, "--summary")
    ] = False,
    best: Annotated[
        bool,
        option("Write each locus once, with the query that fits it best. Default: as tsv.", None, "--best"),
    ] = False,
    min_identity: Annotated[
        float | None,
        option("Keep hits of at least this identity. Default: 0, or 0.9 for --summary.", "SHARE"),
    ] = None,
    min_coverage: Annotated[
        float | None,
        option("Keep what covers this share of a query. Default: 0, or 0.8 for --summary.", "SHARE"),
    ] = None,
    keep_low_complexity: Annotated[
        bool, option("Search for simple repeats too.", None, "--keep-low-complexity")
    ] = False,
    save: Annotated[
        str | None, option("Keep the hits as a run, and search only the genomes that it lacks.", "NAME")
    ] = None,
    replace: Annotated[bool, option("Start a saved run of that name anew.", None, "--replace")] = False,
    output: flags.Output = None,
    format: Annotated[
        str | None,
        option(
            "paf, tsv, csv, parquet, json, blast, sam or maf. Default: by the extension of -o, else paf.", "F"
        ),
    ] = None,
    eqx: flags.Eqx = False,
    cs: flags.Cs = False,
    genome_prefix: flags.GenomePrefix = False,
    quiet: flags.Quiet = False,
    code: int | None = None,
    **machine: Any,
) -> None:
    """Align genes, probes, contigs or proteins against the genomes of an index."""
    from seeddb.search.options import SearchOptions

    set_detail(quiet)
    started = time.monotonic()
    options = SearchOptions.given(
        genomes=tuple(genome or ()),
        translate=translate,
        code=code,
        evalue=evalue,
        max_hits=max_hits,
        mismatches=mismatches,
        summary=summary,
        best=best,
        min_identity=min_identity,
        min_coverage=min_coverage,
        keep_low_complexity=keep_low_complexity,
    )
    written = SearchOutput(output or Path("-"), format, eqx, cs, genome_prefix)
    resources = Resources.choose(**machine)
    with search_index(db, queries, options, written, resources, save, replace) as result:
        log.info("%s in %.1f s", result.describe(), time.monotonic() - started)
