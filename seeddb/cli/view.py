"""seeddb view"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api import Index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail


@flags.keywords(*flags.MACHINE)
def view(
    db: flags.Database,
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run of `align` or `type`, or one of --save.")],
    genome: Annotated[
        list[str] | None, option("A genome of the run; may be repeated. Default: all.", "NAME")
    ] = None,
    region: Annotated[
        str | None, option("A stretch of the reference, counted from 1 as in samtools.", "SEQ:START-END")
    ] = None,
    exclude: Annotated[
        Path | None, option("vcf, fasta, distances: leave out these stretches of the reference.", "BED")
    ] = None,
    core: Annotated[
        float | None,
        option(
            "vcf, fasta, distances: keep the columns in which this share of the genomes has a base.", "SHARE"
        ),
    ] = None,
    snps: Annotated[bool, option("vcf, fasta: keep only substitutions.", None, "--snps")] = False,
    max_distance: Annotated[
        int | None,
        option("pairs: only those this close. clusters: the largest distance that links two.", "N"),
    ] = None,
    min_shared: Annotated[
        float | None,
        option(
            "A pair that is compared on less of the reference or the loci has no distance. Default: 0.5.",
            "SHARE",
        ),
    ] = None,
    output: flags.Output = None,
    format: Annotated[
        str | None,
        option(
            "Those of `query`, and for a run of `align` vcf, fasta, distances, pairs, clusters, aln, effects "
            "and gene_states. For one of `type`: a table, fasta, profiles, distances, pairs and clusters. "
            "Default: by the extension of -o, else as the run's command writes it.",
            "F",
        ),
    ] = None,
    eqx: flags.Eqx = False,
    cs: flags.Cs = False,
    genome_prefix: flags.GenomePrefix = False,
    resume: Annotated[
        Path | None, option("maf, aln: keep finished slices here, and go on from those it has.", "DIR")
    ] = None,
    cluster: Annotated[
        str | None, option("maf, aln: run the slices on Dask: local, or tcp://HOST:PORT.", "WHERE")
    ] = None,
    quiet: flags.Quiet = False,
    **machine: Any,
) -> None:
    """Write a saved run, or a region of it, in any format that fits."""
    set_detail(quiet)
    Index(db).view(
        run,
        output=output,
        format=format,
        genomes=genome or (),
        region=region,
        exclude=exclude,
        core=core,
        snps=snps,
        max_distance=max_distance,
        min_shared=min_shared,
        eqx=eqx,
        cs=cs,
        genome_prefix=genome_prefix,
        resume=resume,
        cluster=cluster,
        **machine,
    )
