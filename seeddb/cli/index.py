"""seeddb index, and seeddb remove"""

from pathlib import Path
from typing import Annotated, Any

import typer

from seeddb.api import Index
from seeddb.cli import flags
from seeddb.cli.flags import option
from seeddb.cli.messages import set_detail


@flags.keywords("hasher", *flags.MACHINE)
def index(
    db: flags.Database,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="PATH...",
            readable=False,
            help="FASTA, FASTQ, GenBank, EMBL, GFF3 with ##FASTA or 2bit, compressed or not; "
            "a folder of those; - for standard input.",
        ),
    ] = None,
    name: Annotated[
        str | None, option("The genome's name. Default: its file's, less the extensions.", "NAME", "--name")
    ] = None,
    listing: Annotated[
        Path | None, option("A file with a path on each line, or a name and a path.", "FILE", "--list")
    ] = None,
    each_record: Annotated[bool, option("Make each record a genome.", None, "--each-record")] = False,
    annotation: Annotated[
        list[Path] | None,
        option("Add the features of a GFF3, GTF or BED file to the genome; may be repeated.", "FILE"),
    ] = None,
    sparse: Annotated[
        bool | None,
        option(
            "Store no seeds, which only SQL on them needs; or store them after all. "
            "Default: as the index is, and dense for a new one.",
            None,
            "--sparse/--dense",
        ),
    ] = None,
    pattern: Annotated[
        list[str] | None,
        option(
            "A pattern or a name from `seeddb patterns list`; may be repeated. "
            "Default: one that suits the genomes' size.",
            "P",
        ),
    ] = None,
    no_mask: Annotated[bool, option("Seed lower case too.", None, "--no-mask")] = False,
    replace: Annotated[bool, option("Replace a genome of the same name.", None, "--replace")] = False,
    fingerprint: Annotated[
        int | None, option("Store keys modulo a random prime of BITS bits.", "BITS")
    ] = None,
    translate: Annotated[
        bool, option("Also store seeds of amino acids. --pattern then names those.", None, "--translate")
    ] = False,
    code: Annotated[
        int | None,
        option("NCBI's genetic code, for --translate and for features that state none. Default: 1.", "N"),
    ] = None,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Add genomes, annotation or patterns to an index, creating it if need be."""
    set_detail(quiet)
    Index(db).add(
        *files or (),
        name=name,
        list=listing,
        each_record=each_record,
        annotation=annotation or (),
        sparse=sparse,
        patterns=pattern or (),
        mask=not no_mask,
        replace=replace,
        fingerprint=fingerprint,
        translate=translate,
        code=code,
        **options,
    )


@flags.keywords("code", *flags.MACHINE)
def remove(
    db: flags.Database,
    genomes: Annotated[
        list[str] | None, typer.Argument(metavar="GENOME...", help="Genomes to remove.")
    ] = None,
    pattern: Annotated[list[str] | None, option("A pattern to remove; may be repeated.", "P")] = None,
    run: Annotated[list[str] | None, option("A saved run to remove; may be repeated.", "NAME")] = None,
    translate: Annotated[
        bool, option("Remove the seeds of amino acids: all, or those of --pattern.", None, "--translate")
    ] = False,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Remove genomes, patterns or saved runs from an index."""
    set_detail(quiet)
    Index(db).remove(
        *genomes or (),
        patterns=pattern or (),
        runs=run or (),
        translate=translate,
        **options,
    )
